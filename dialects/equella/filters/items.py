"""These filters read the query parameters that narrow and order a search for items."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from django.db.models import F, OrderBy, Q, QuerySet
from django.forms import TextInput
from django.http import QueryDict
from django_filters import CharFilter, DateFilter, FilterSet

from dialects.equella.context import Context
from dialects.equella.serializers.params import lenient_flag
from dialects.equella.services.dynamic_collections import dynamic_collections
from dialects.equella.services.selections import in_collections
from repository import search
from repository.access.actors import Actor
from repository.access.rulebook import access_facts_of
from repository.db.sql import Ids
from repository.errors import Invalid, NotFound
from repository.models import Bitstream, Item
from repository.models.status import ITEM_STATUSES, PUBLISHED
from repository.paging import Page, page_of

Items = QuerySet[Item]

ORDERS: dict[str, tuple[str | OrderBy, ...]] = {
    "modified": ("-edited", "-pk"),
    "created": ("-created", "-pk"),
    "rating": (F("rating").desc(nulls_last=True), "-pk"),
    "name": (F("title_key").asc(nulls_last=True), "omeka_id", "pk"),
}
#: These keys of `musts` name a field of EQUELLA's index. Any other key is a path.
MUSTS = {
    "uuid": "/item/@id",
    "version": "/item/@version",
    "itemdefid": "/item/@itemdefid",
    "itemstatus": "/item/@itemstatus",
    "owner": "/item/owner",
}


def list_param(params: QueryDict, name: str) -> list[str]:
    """Return the values of a parameter that is comma-separated, and may also be repeated."""
    words = ",".join(params.getlist(name)).split(",")
    return [word.strip() for word in words if word.strip()]


def statuses_of(params: QueryDict) -> frozenset[str]:
    """Return the statuses to search. EQUELLA ignores `status` if any of its words is unknown."""
    named = frozenset(word.lower() for word in list_param(params, "status"))
    if named and named <= ITEM_STATUSES:
        return named
    return ITEM_STATUSES if lenient_flag(params, "showall") else PUBLISHED


def owned_by(user_id: str, actor: Actor) -> Q:
    """Match the items that a user owns or collaborates on. A guest has none."""
    classes = access_facts_of(actor.institution.pk).items()
    shared = Q(access_class__among=Ids(pk for pk, s in classes if user_id in s.collaborators))
    return (Q(owner=user_id) | shared) if user_id else shared


def ordered(items: Items, params: QueryDict, query: search.Query = search.EVERYTHING) -> Items:
    order = _named_order(params)
    if order is None and query != search.EVERYTHING:
        order = (search.relevance(query).desc(), "pk")
    items = items.order_by(*(order or ORDERS["modified"]))
    return items.reverse() if lenient_flag(params, "reverse") else items


def _named_order(params: QueryDict) -> tuple[str | OrderBy, ...] | None:
    return ORDERS.get(params.get("order", "").lower().removeprefix("date"))


class BasicFilter(FilterSet):
    """Every search accepts these parameters."""

    q = CharFilter(method="unchanged")  # `matching_items` and `page` apply it.
    where = CharFilter(method="by_clause")

    def __init__(self, items: Items, params: QueryDict, context: Context) -> None:
        super().__init__(params, items)
        self.actor, self.zone = context.actor, context.zone

    @cached_property
    def query(self) -> search.Query:
        return search.parse_strict(self.data.get("q", ""))

    def matching_items(self) -> Items:
        """Return the matching items, or raise Invalid for a bad parameter."""
        items = self.filtered_items()
        if self.query == search.EVERYTHING:
            return items
        return items.filter(search.matching(self.query, self.actor))

    def page(self, start: int, length: int) -> Page:
        """Return one page of the matching items, in the order that the parameters ask for."""
        items, params = self.filtered_items(), self.data
        is_ranked = self.query != search.EVERYTHING and _named_order(params) is None
        if is_ranked and not lenient_flag(params, "reverse"):
            return search.Ranking(items, self.query, self.actor, "pk").page(start, length)
        return page_of(ordered(self.matching_items(), params, self.query), start, length)

    def filtered_items(self) -> Items:
        """Return the items that pass every parameter but `q`."""
        for name, messages in self.errors.items():
            raise Invalid(f"The parameter '{name}' is not valid. {messages[0]}")
        items: Items = self.qs
        # django-filter passes over an empty value, which here matches nothing.
        if "collections" in self.data:
            uuids = list_param(self.data, "collections")
            items = items.filter(in_collections(uuids, self.actor.institution))
        return items

    def unchanged(self, items: Items, name: str, text: str) -> Items:
        return items

    def by_clause(self, items: Items, name: str, clause: str) -> Items:
        return items.filter(search.where(clause, self.actor.institution))


class DayFilter(DateFilter):
    def __init__(self, method: str) -> None:
        messages = {"invalid": "Write a date as yyyy-MM-dd."}
        super().__init__(method=method, input_formats=["%Y-%m-%d"], error_messages=messages)


class DatedFilter(BasicFilter):
    #: This says whether `modifiedBefore` includes its own day.
    includes_last_day = False

    owner = CharFilter(method="by_owner")
    modifiedAfter = DayFilter("from_day")
    modifiedBefore = DayFilter("before_day")

    def by_owner(self, items: Items, name: str, user_id: str) -> Items:
        return items.filter(owned_by(user_id, self.actor))

    def from_day(self, items: Items, name: str, day: date) -> Items:
        return items.filter(edited__gte=search.start_of(day, self.zone))

    def before_day(self, items: Items, name: str, day: date) -> Items:
        """The day itself always counts if `modifiedAfter` names it too."""
        first = self.form.cleaned_data["modifiedAfter"]
        if first and first > day:
            raise Invalid("'modifiedAfter' cannot be later than 'modifiedBefore'.")
        end = search.start_of(day, self.zone) + timedelta(
            days=self.includes_last_day or first == day
        )
        return items.filter(edited__lt=end)


class SearchFilter(DatedFilter):
    dynacollection = CharFilter(method="by_dynamic_collection")
    advancedsearch = CharFilter(method="by_saved_search")

    def by_dynamic_collection(self, items: Items, name: str, compound_id: str) -> Items:
        criteria = dynamic_collections.resolve(self.actor, compound_id).criteria
        return items.filter(criteria.as_filter(self.actor))

    def by_saved_search(self, items: Items, name: str, uuid: str) -> Items:
        raise NotFound(f"There is no advanced search '{uuid}'.")


class _AllValues(TextInput):
    """Django reads a parameter's last value, so a blank one would switch the whole filter off."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> str:
        return "".join(data.getlist(name))


class FacetFilter(DatedFilter):
    mimeTypes = CharFilter(method="by_media_types", widget=_AllValues)
    musts = CharFilter(method="by_musts", widget=_AllValues)

    def by_media_types(self, items: Items, name: str, joined: str) -> Items:
        files = Bitstream.objects.filter(
            is_content=True, media_type__in=list_param(self.data, name)
        )
        return items.filter(pk__in=files.values("item"))

    def by_musts(self, items: Items, name: str, joined: str) -> Items:
        """Every key must have one of the values that are given for it."""
        for key, values in _by_key(self.data.getlist(name)).items():
            items = items.filter(self.with_value(key, values))
        return items

    def with_value(self, key: str, values: list[str]) -> Q:
        return search.with_value(MUSTS.get(key, key), values, self.actor.institution)


def _by_key(musts: Iterable[str]) -> dict[str, list[str]]:
    values = defaultdict(list)
    for must in filter(None, musts):
        key, _, value = must.partition(":")
        if not key or not value:
            raise Invalid(f"The parameter 'musts' takes key:value, not '{must}'.")
        values[key].append(value)
    return values
