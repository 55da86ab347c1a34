"""Finds items by the exact characters of the values in one metadata field."""

import unicodedata
from typing import NamedTuple

from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import StrIndex
from django.db.models.lookups import GreaterThan

from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.errors import Invalid
from repository.models import ElementText
from repository.search.databases import MAX_PATTERN_LENGTH, database
from repository.text import storable


class FieldSelector(NamedTuple):
    """Selects values by their field. A part that is None may be anything."""

    element_id: int | None = None
    qualifier: str | None = None
    language: str | None = None


def values_seen_by(actor: Actor, field: FieldSelector) -> QuerySet[ElementText]:
    """Return the items' values in a field. A hidden one counts only for its item's editors."""
    wanted = {name: part for name, part in field._asdict().items() if part is not None}
    values = ElementText.objects.filter(item__isnull=False, **wanted)
    if not actor.policy.holds_anywhere(EDIT_ITEM):
        return values.filter(hidden=False)
    return values.filter(Q(hidden=False) | actor.policy.items(EDIT_ITEM, through="item"))


def equal_to(text: str) -> Q:
    """Return a filter for the values that are this text, case included."""
    return Q(text__in=_spellings(text))


def including(text: str) -> Q:
    """Return a filter for the values that have this text in them, case included."""
    found = (GreaterThan(StrIndex("text", Value(each)), 0) for each in _spellings(text))
    return Q(*found, _connector=Q.OR) if text else Q()


def fitting(pattern: str) -> Q:
    """Return a filter for the values that match a pattern of SQL's `LIKE`, case included."""
    if len(pattern) > MAX_PATTERN_LENGTH:
        raise Invalid(f"The pattern is longer than {MAX_PATTERN_LENGTH} characters.")
    return Q(
        *(database().sql_like(F("text"), each) for each in _spellings(pattern)), _connector=Q.OR
    )


def _spellings(text: str) -> list[str]:
    """Return the text as it was sent, and with its accents composed and decomposed."""
    text = storable(text)
    return sorted({text, unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text)})
