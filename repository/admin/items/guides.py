"""Provides the help and the pick-list with which the item forms present a field."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.http import JsonResponse

from repository.models import Element, ItemTypeElement
from repository.models.taxonomy import SEPARATOR, TaxonomyTerm
from repository.text import caseless, storable

#: A taxonomy with more terms than this is searched, and not shown as a menu.
LONGEST_MENU = 200
MOST_MATCHES = 20


class Field(NamedTuple):
    element: int
    qualifier: str = ""


class PickList:
    """The terms of one taxonomy. A choice is a term's value and its path, for a label."""

    def __init__(self, taxonomy_id: int) -> None:
        self.terms = TaxonomyTerm.objects.filter(taxonomy=taxonomy_id)

    @cached_property
    def menu(self) -> list[tuple[str, str]] | None:
        """Return every choice, or None if there are too many."""
        if self.terms[LONGEST_MENU:].exists():
            return None
        return _choices(self.terms.order_by("path_key", "id"))

    def matches(self, typed: str) -> list[tuple[str, str]]:
        """Return the first choices that contain the text, led by those that start with it."""
        key = caseless(storable(typed).strip())
        terms, starts = self.terms.order_by("value_key", "id"), Q(value_key__startswith=key)
        found = _choices(terms.filter(starts)[:MOST_MATCHES])
        others = terms.filter(~starts, value_key__contains=key)
        return found + _choices(others[: MOST_MATCHES - len(found)])

    def spelling_of(self, typed: str) -> str | None:
        """Return the term that was typed, in any case, as the taxonomy spells it."""
        alike = self.terms.filter(value_key=caseless(typed.strip())).values_list("value", flat=True)
        return min(alike, key=lambda value: value != typed, default=None)


class Guide(NamedTuple):
    help: str = ""
    pick_list: PickList | None = None


def guides_of(institution_id: int) -> dict[int, Guide]:
    """Return the guides of the elements that have any, by element id."""
    elements = Element.objects.filter(institution=institution_id)
    guided = elements.exclude(comment="", description="", taxonomy=None)
    return {
        pk: Guide(comment or description, PickList(taxonomy_id) if taxonomy_id else None)
        for pk, comment, description, taxonomy_id in guided.values_list(
            "pk", "comment", "description", "taxonomy"
        )
    }


def fields_of_type(institution_id: int, item_type_id: object) -> list[Field]:
    """Return a type's fields in their order. The id may be any text that was submitted."""
    slots = ItemTypeElement.objects.filter(item_type__institution=institution_id)
    chosen = slots.filter(item_type=to_id(item_type_id))
    return [Field(pk) for pk in chosen.values_list("element", flat=True)]


def matching_terms(institution_id: int, query: Mapping[str, object]) -> JsonResponse:
    """Answer a form's script, which asks for `?terms=ELEMENT&q=TEXT` as someone types."""
    pick_list = guides_of(institution_id).get(to_id(query.get("terms")), Guide()).pick_list
    return JsonResponse({"terms": pick_list.matches(str(query.get("q", ""))) if pick_list else []})


def to_id(sent: object) -> int:
    """Return a submitted id as a number, or 0 if it is none."""
    return int(str(sent)[:18]) if str(sent).isdecimal() else 0


def _choices(terms: QuerySet[TaxonomyTerm]) -> list[tuple[str, str]]:
    rows = terms.values_list("value", "path")
    return [(value, path.replace(SEPARATOR, " › ")) for value, path in rows]
