"""These filters narrow each list. They combine with AND, and a blank one is ignored."""

import re
from collections.abc import Mapping
from copy import copy
from datetime import UTC, datetime, timedelta
from functools import cache, lru_cache
from typing import Any

import django_filters
from django import forms
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django_filters.widgets import SuffixedMultiWidget

from dialects.common.params import integer
from dialects.omeka import advanced, errors
from dialects.omeka.context import Context
from dialects.omeka.query import as_id, in_range, is_true
from repository import search
from repository.db.sql import Prepared
from repository.errors import Invalid
from repository.models import Bitstream, ItemTypeElement, Tag, Tagging, User
from repository.models.taggings import tagged_with
from repository.structure import structure_of
from repository.text import caseless, sort_key

Rows = QuerySet[Any]


class _MultipleValuesField(forms.Field):
    widget = forms.SelectMultiple

    def to_python(self, value: Any) -> list[str]:
        return [each.strip() for each in value if each.strip()]


class _FlagField(forms.CharField):
    def to_python(self, value: Any) -> Any:
        return is_true(text) if (text := super().to_python(value)) else None


class _IntegerField(forms.CharField):
    def to_python(self, value: Any) -> Any:
        if not (text := super().to_python(value)):
            return None
        if (number := integer(text)) is None:
            raise forms.ValidationError("Not an integer.")
        return number


class _NextSecondField(forms.CharField):
    """This field reads a date, and returns the first whole second after it."""

    def to_python(self, value: Any) -> Any:
        if not (text := super().to_python(value)):
            return None
        if re.fullmatch(r"[0-9]{4}(-[0-9]{2})?", text):
            text = f"{text}-01-01"[:10]
        # An unescaped + arrives as a space.
        text = re.sub(r"([T ][0-9:.,]+) ([0-9:]+)$", r"\1+\2", text)
        try:
            when = datetime.fromisoformat(text).replace(microsecond=0)
        except ValueError:
            raise forms.ValidationError("Not a date.") from None
        when = when.replace(tzinfo=when.tzinfo or UTC)
        try:
            return when.astimezone(UTC) + timedelta(seconds=1)
        except OverflowError:
            return (datetime.min if when.year == 1 else datetime.max).replace(tzinfo=UTC)


class MultipleValues(django_filters.Filter):
    field_class = _MultipleValuesField


class Flag(django_filters.Filter):
    field_class = _FlagField


class Integer(django_filters.Filter):
    field_class = _IntegerField


class Since(django_filters.Filter):
    """This filter matches strictly later times, in the whole seconds that callers see."""

    field_class = _NextSecondField

    def filter(self, rows: Rows, value: datetime | None) -> Rows:
        return rows.filter(**{f"{self.field_name}__gte": value}) if value else rows


class Id(django_filters.CharFilter):
    """This filter matches an id. A value that is not an id matches nothing."""

    def filter(self, rows: Rows, value: str) -> Rows:
        return rows.filter(**{self.field_name: as_id(value)}) if value else rows


class Order(django_filters.CharFilter):
    def filter(self, rows: Rows, value: str) -> Rows:
        if not value:
            return rows
        if (order := integer(value)) is None and value != "null":
            raise errors.invalid_parameter("order")
        return rows.filter(order=order)


class Name(django_filters.CharFilter):
    """This filter matches a name in any letter case, and suits only small tables.

    It compares in Python, because SQLite ignores the case of ASCII letters only.
    """

    def filter(self, rows: Rows, value: str) -> Rows:
        if not value:
            return rows
        names = rows.values_list("pk", self.field_name)
        return rows.filter(pk__in=[pk for pk, name in names if caseless(name) == caseless(value)])


class Filters(django_filters.FilterSet):
    """This is a FilterSet whose methods can use `self.context`."""

    def __init__(self, context: Context, rows: Rows) -> None:
        # A FilterSet copies each of its filters and builds a form field for it, used or not.
        declared, names = self.declared(), self.parameters()
        self.base_filters = {
            name: declared[name] for parameter, name in names.items() if parameter in context.query
        }
        super().__init__(context.query, rows)
        self.context = context

    @classmethod
    def declared(cls) -> dict[str, django_filters.Filter]:
        filters: dict[str, django_filters.Filter] = vars(cls)["base_filters"]
        return filters

    @classmethod
    @cache
    def parameters(cls) -> dict[str, str]:
        """Map each query parameter to its filter. A range reads two, such as `price_min`."""
        names: dict[str, str] = {}
        for name, declared in cls.declared().items():
            # Building the form field could run a query, and this runs at start-up.
            widget = declared.extra.get("widget", declared.field_class.widget)
            kind = widget if isinstance(widget, type) else type(widget)
            suffixes = widget.suffixes if issubclass(kind, SuffixedMultiWidget) else [""]
            names |= {f"{name}_{suffix}" if suffix else name: name for suffix in suffixes}
        return names

    def filtered(self) -> Rows:
        for name in self.errors:
            raise errors.invalid_parameter(name)
        rows: Rows = self.qs
        return rows


class OwnedFilters(Filters):
    def by_owner(self, rows: Rows, name: str, value: str) -> Rows:
        owners = User.objects.filter(
            institution=self.context.actor.institution, omeka_id=as_id(value)
        )
        return rows.filter(owner__in=owners.values("uuid"))


class CollectionFilters(OwnedFilters):
    public = Flag(method="by_public")
    featured = Flag()
    added_since = Since("created")
    modified_since = Since("modified")
    owner = django_filters.CharFilter(method="by_owner")

    def by_public(self, rows: Rows, name: str, value: bool) -> Rows:
        public = self.context.actor.public.policy.collections()
        return rows.filter(public if value else ~public)


class ItemFilters(OwnedFilters):
    collection = MultipleValues(method="by_collection")
    item_type = MultipleValues(method="by_item_type")
    featured = Flag()
    public = Flag(method="by_public")
    added_since = Since("created")
    modified_since = Since("modified")
    owner = django_filters.CharFilter(method="by_owner")
    tags = MultipleValues(method="with_all_tags")
    excludeTags = MultipleValues(method="without_tags")
    hasImage = Flag(method="by_image")
    range = MultipleValues(method="by_range")
    search = django_filters.CharFilter(method="by_search", strip=False)
    advanced = MultipleValues(method="by_rows")

    def get_form_class(self) -> type[forms.Form]:
        return self._form_for(tuple(self.filters))

    @classmethod
    @lru_cache(32)
    def _form_for(cls, names: tuple[str, ...]) -> type[forms.Form]:
        """Build the form for a choice of filters once. Its fields depend on nothing else."""
        fields = {name: copy(cls.declared()[name]).field for name in names}
        return type("ItemFiltersForm", (forms.Form,), fields)

    def by_collection(self, rows: Rows, name: str, values: list[str]) -> Rows:
        omeka_ids = set(map(as_id, values))
        collections = structure_of(self.context.actor.institution.pk).collections
        ids = [pk for pk, each in collections.items() if each.omeka_id in omeka_ids]
        return rows.filter(_among("collection", ids, or_none=0 in omeka_ids))

    def by_item_type(self, rows: Rows, name: str, values: list[str]) -> Rows:
        omeka_ids = set(map(integer, values))
        names = {caseless(value) for value in values if integer(value) is None}
        ids = [
            each.id
            for each in self.context.vocabulary.item_types.values()
            if each.omeka_id in omeka_ids or caseless(each.name) in names
        ]
        return rows.filter(_among("item_type", ids, or_none=0 in omeka_ids))

    def by_public(self, rows: Rows, name: str, value: bool) -> Rows:
        public = self.context.actor.public.policy.items()
        return rows.filter(public if value else ~public)

    def with_all_tags(self, rows: Rows, name: str, values: list[str]) -> Rows:
        if not (names := self._tag_names(name, values)):
            return rows
        # One name matches several tags if they differ only in their accents.
        if len(names) == 1 and len(ids := self._tag_ids(names)) == 1:
            return rows.filter(tagged_with(*ids))
        tagged = self._tagged(names)
        if len(names) > 1:
            counted = tagged.annotate(tag_count=Count("tag__folded", distinct=True))
            tagged = counted.filter(tag_count=len(names)).values("item_id")
        return rows.filter(pk__in=tagged)

    def without_tags(self, rows: Rows, name: str, values: list[str]) -> Rows:
        return rows.exclude(pk__in=self._tagged(self._tag_names(name, values)))

    def by_image(self, rows: Rows, name: str, value: bool) -> Rows:
        files = Bitstream.objects.filter(
            _has_derivatives(value), item=OuterRef("pk"), is_content=True
        )
        return rows.filter(Exists(files))

    def by_range(self, rows: Rows, name: str, values: list[str]) -> Rows:
        try:
            return rows.filter(in_range("omeka_id", ",".join(values)))
        except Invalid:
            raise errors.invalid_parameter(name) from None

    def by_search(self, rows: Rows, name: str, value: str) -> Rows:
        if not value.strip():
            return rows
        names = {sort_key(each) for each in (value.strip(), *value.split())}
        tagged = self._tagged(names) if self._tag_ids(names) else None
        return rows.filter(search.containing(value, or_among=tagged))

    def by_rows(self, rows: Rows, name: str, values: list[str]) -> Rows:
        table = self.context.query.rows(name)
        return rows.filter(advanced.condition(table, self.context.vocabulary))

    def _tag_names(self, parameter: str, values: list[str]) -> set[str]:
        """Return the tag names to match. A name with a comma can only be sent as `tags[]=`."""
        if not self.context.query.is_array(parameter):
            values = values[0].split(",")
        return {sort_key(name.strip()) for name in values if name.strip()}

    def _tag_ids(self, names: set[str]) -> list[int]:
        return [pk for (pk,) in _tags_named(self.context.actor.institution.pk, *names)]

    def _tagged(self, names: set[str]) -> QuerySet[Any, Mapping[str, Any]]:
        return Tagging.objects.filter(
            tag__institution=self.context.actor.institution, tag__folded__in=names
        ).values("item_id")


class FileFilters(Filters):
    item = Id("item__omeka_id")
    order = Order()
    size_greater_than = Integer("size", "gt")
    has_derivative_image = Flag(method="by_derivatives")
    mime_type = django_filters.CharFilter("media_type", "iexact")
    modified_since = Since("modified")
    added_since = Since("created")

    def by_derivatives(self, rows: Rows, name: str, value: bool) -> Rows:
        return rows.filter(_has_derivatives(value))


class ItemTypeFilters(Filters):
    name = Name()


class ElementFilters(Filters):
    element_set = Id("element_set__omeka_id")
    name = Name()
    item_type = django_filters.CharFilter(method="by_item_type")
    order = Order()

    def by_item_type(self, rows: Rows, name: str, value: str) -> Rows:
        slots = ItemTypeElement.objects.filter(item_type__omeka_id=as_id(value))
        return rows.filter(pk__in=slots.values("element"))


class ElementSetFilters(Filters):
    name = Name()
    record_type = Name()


@Prepared
def _tags_named(institution_id: int, *names: str) -> QuerySet[Tag, tuple[int]]:
    return Tag.objects.filter(institution_id=institution_id, folded__in=names).values_list("pk")


def _among(column: str, ids: list[int], *, or_none: bool) -> Q:
    among = Q((f"{column}__in", ids))
    return among | Q((column, None)) if or_none else among


def _has_derivatives(value: bool) -> Q:
    """Match files with or without derivatives. A file whose bytes were not imported has no blob."""
    return Q(blob__has_thumbnails=True) if value else ~Q(blob__has_thumbnails=True)
