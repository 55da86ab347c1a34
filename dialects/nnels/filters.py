"""This module applies `filter[FIELD]` and `sort`. It compares values as the API shows them."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import django_filters
from django import forms
from django.db.models import Case, CharField, F, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Cast, Coalesce, Lower
from django.http import QueryDict

from dialects.common.params import integer
from dialects.nnels import aliases
from dialects.nnels.crosswalk import LANGUAGES
from repository.errors import Invalid
from repository.metadata.vocabulary import vocabulary_of
from repository.models import ElementText, Item
from repository.search.substrings import among_texts_containing
from repository.search.values import ISBN_PATH, values_at
from repository.text import folded, sort_key

Items = QuerySet[Item]

_LOOKUPS = {
    "=": "exact",
    ">": "gt",
    ">=": "gte",
    "<": "lt",
    "<=": "lte",
    "CONTAINS": "contains",
    "STARTS_WITH": "startswith",
    "LIKE": "like",
}
_NEGATIONS = {"!=": "=", "<>": "=", "NOT IN": "IN"}
OPERATORS = (*_LOOKUPS, *_NEGATIONS, "IN", "BETWEEN")
_MULTI_VALUE = ("IN", "NOT IN", "BETWEEN")
MAX_COMPARISONS = 10


class Comparison(NamedTuple):
    operator: str
    values: list[Any]

    def on(self, column: str) -> Q:
        operator = _NEGATIONS.get(self.operator, self.operator)
        if operator == "IN":
            test = Q((f"{column}__in", self.values))
        elif operator == "BETWEEN":
            test = Q((f"{column}__range", (self.values[0], self.values[-1])))
        else:
            test = Q((f"{column}__{_LOOKUPS[operator]}", self.values[0]))
        return ~test if self.operator in _NEGATIONS else test

    def converted(self, convert: Callable[[str], Any]) -> "Comparison":
        return self._replace(values=[convert(value) for value in self.values])


class ComparisonWidget(forms.Widget):
    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[Comparison]:
        """Return the field's comparisons. An unknown operator is no error, and gives none."""
        values = _array(data, f"filter[{name}][value]") or data.getlist(f"filter[{name}]")[-1:]
        operators = [each.upper() for each in _array(data, f"filter[{name}][operator]")] or ["="]
        if not values or any(each not in OPERATORS for each in operators):
            return []
        if operators[0] in _MULTI_VALUE:
            return [Comparison(operators[0], values)]
        if len(values) > MAX_COMPARISONS:
            raise Invalid(f'The filter "{name}" may make at most {MAX_COMPARISONS} comparisons.')
        operators += operators[-1:] * len(values)
        return [Comparison(each, [value]) for each, value in zip(operators, values, strict=False)]


def _array(query: QueryDict, name: str) -> list[str]:
    """Return the values of `name[0]`, `name[1]` in order, or of `name[]`, or else of `name`."""
    pattern = re.compile(rf"{re.escape(name)}\[([0-9]*)\]")
    indexes = {key: integer(found[1]) or 0 for key in query if (found := pattern.fullmatch(key))}
    keys = sorted(indexes, key=indexes.__getitem__) or [name]
    return [value for key in keys for value in query.getlist(key)]


class ComparisonFilter(django_filters.Filter):
    def __init__(self, apply: Callable[[Items, Comparison, dict[str, int]], Items]) -> None:
        super().__init__(widget=ComparisonWidget)
        self.apply = apply

    def filter(self, qs: Items, value: list[Comparison]) -> Items:
        for comparison in value or ():
            qs = self.apply(qs, comparison, self.parent.dc)
        return qs


def _shown_texts() -> QuerySet[ElementText]:
    return ElementText.objects.filter(hidden=False)


def _by_id(items: Items, test: Comparison, dc: dict[str, int]) -> Items:
    if test.operator in ("CONTAINS", "STARTS_WITH", "LIKE"):
        return items.alias(digits=Cast("nnels_id", CharField())).filter(test.on("digits"))
    return items.filter(test.converted(lambda value: integer(value) or 0).on("nnels_id"))


def _by_uuid(items: Items, test: Comparison, dc: dict[str, int]) -> Items:
    return items.alias(lower=Lower("uuid")).filter(test.converted(str.lower).on("lower"))


def _by_label(items: Items, test: Comparison, dc: dict[str, int]) -> Items:
    test = test.converted(sort_key)
    if all(test.values):
        return items.filter(test.on("title_key"))
    untitled_as_blank = Coalesce("title_key", Value(""), output_field=CharField())
    return items.alias(label=untitled_as_blank).filter(test.on("label"))


def _by_abstract(items: Items, test: Comparison, dc: dict[str, int]) -> Items:
    candidates = _shown_texts().filter(
        item=OuterRef("pk"), element=dc["description"], qualifier__in=["abstract", ""]
    )
    abstract = Subquery(candidates.order_by("-qualifier", "position").values("folded")[:1])
    return items.alias(abstract=abstract).filter(test.converted(folded).on("abstract"))


def _by_creator(items: Items, test: Comparison, dc: dict[str, int]) -> Items:
    creators = Q(element=dc["creator"]) | Q(element=dc["contributor"], qualifier="author")
    texts = _shown_texts().filter(creators, test.converted(folded).on("folded"))
    if test.operator in ("=", "CONTAINS", "STARTS_WITH"):
        texts = texts.filter(among_texts_containing(folded(test.values[0])))
    return items.filter(pk__in=texts.values("item_id"))


def _by_language(items: Items, test: Comparison, dc: dict[str, int]) -> Items:
    known = (
        When(Q(folded__in=[short, name]) | Q(folded__startswith=f"{short}-"), then=Value(code))
        for code, (short, name) in LANGUAGES.items()
    )
    texts = _shown_texts().filter(element=dc["language"])
    texts = texts.alias(code=Case(*known, default=F("folded"), output_field=CharField()))
    return items.filter(pk__in=texts.filter(test.converted(folded).on("code")).values("item_id"))


def _by_isbn(items: Items, test: Comparison, dc: dict[str, int]) -> Items:
    numbers = values_at(ISBN_PATH).filter(test.converted(str.upper).on("head"))
    return items.filter(pk__in=numbers.values("item_id"))


def _by_path(items: Items, query: QueryDict, institution_id: int) -> Items:
    if any(operator != "=" for operator in _array(query, "filter[path_alias][operator]")):
        raise Invalid('The filter "path_alias" takes only the operator "=".')
    for comparison in ComparisonWidget().value_from_datadict(query, None, "path_alias"):
        items = items.filter(aliases.at_path(institution_id, comparison.values[0]))
    return items


class CatalogueFilter(django_filters.FilterSet):
    id = ComparisonFilter(_by_id)
    uuid = ComparisonFilter(_by_uuid)
    label = ComparisonFilter(_by_label)
    title = ComparisonFilter(_by_label)
    abstract = ComparisonFilter(_by_abstract)
    creators = ComparisonFilter(_by_creator)
    languages = ComparisonFilter(_by_language)
    isbn = ComparisonFilter(_by_isbn)

    def __init__(self, query: QueryDict, items: Items, institution_id: int) -> None:
        super().__init__(query, items)
        self.dc = vocabulary_of(institution_id).dc


def filtered(items: Items, query: QueryDict, institution_id: int) -> Items:
    if not any(name.startswith("filter[") for name in query):
        return items
    found: Items = CatalogueFilter(query, items, institution_id).qs
    return _by_path(found, query, institution_id)


def ordered(items: Items, query: Mapping[str, Any]) -> Items:
    """Apply a parameter such as `sort=-label,id`. Other names are ignored, and id breaks ties."""
    order: list[Any] = []
    for name in query.get("sort", "").split(",")[:10]:
        descending = name.startswith("-")
        if name.lstrip("-") in ("label", "title"):
            key = F("title_key")
            order.append(key.desc(nulls_last=True) if descending else key.asc(nulls_first=True))
        elif name.lstrip("-") == "id":
            return items.order_by(*order, "-nnels_id" if descending else "nnels_id")
    return items.order_by(*order, "nnels_id")
