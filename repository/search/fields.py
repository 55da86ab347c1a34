"""Finds items by the exact characters of the values in one metadata field, case included."""

import unicodedata
from enum import Enum, auto
from typing import Any, NamedTuple

from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import StrIndex
from django.db.models.lookups import GreaterThan

from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.errors import Invalid
from repository.models import ElementText
from repository.search.databases import MAX_PATTERN_LENGTH, database
from repository.search.substrings import among_texts_containing
from repository.text import folded, storable


class FieldSelector(NamedTuple):
    """Selects values by their field. A part that is None may be anything."""

    element_id: int | None = None
    qualifier: str | None = None
    language: str | None = None


class ValueTest(Enum):
    EXISTS = auto()
    EQUALS = auto()
    CONTAINS = auto()
    #: The text is a pattern of SQL's `LIKE`.
    LIKE = auto()


def values_seen_by(actor: Actor, field: FieldSelector) -> list[QuerySet[ElementText]]:
    """Return the items' shown values in a field, and then any hidden ones that the actor sees."""
    wanted = {name: part for name, part in field._asdict().items() if part is not None}
    values, policy = ElementText.objects.filter(item__isnull=False, **wanted), actor.policy
    if not policy.holds_anywhere(EDIT_ITEM):
        return [values.filter(hidden=False)]
    editable = policy.items(EDIT_ITEM, through="item")
    return [values.filter(hidden=False), values.filter(editable, hidden=True)]


def with_field(actor: Actor, field: FieldSelector, test: ValueTest, text: str = "") -> Q:
    """Return a filter for the items that have a value in the field that passes the test."""
    text = storable(text)
    passing = _passing(test, text)
    if test in (ValueTest.EQUALS, ValueTest.CONTAINS):
        passing &= among_texts_containing(folded(text))
    shown, *hidden = (each.filter(passing) for each in values_seen_by(actor, field))
    return Q(pk__in=shown.values("item").union(*(each.values("item") for each in hidden), all=True))


def _passing(test: ValueTest, text: str) -> Q:
    spellings = sorted({text, *(unicodedata.normalize(form, text) for form in ("NFC", "NFD"))})
    tests: list[Any] = []
    if test is ValueTest.EQUALS:
        tests = [Q(text__in=spellings)]
    elif test is ValueTest.CONTAINS and text:
        tests = [GreaterThan(StrIndex("text", Value(each)), 0) for each in spellings]
    elif test is ValueTest.LIKE:
        if len(text) > MAX_PATTERN_LENGTH:
            raise Invalid(f"The pattern is longer than {MAX_PATTERN_LENGTH} characters.")
        tests = [database().sql_like(F("text"), each) for each in spellings]
    return Q(*tests, _connector=Q.OR)
