"""Finds items by the characters of their element texts, ignoring case and accents."""

from enum import Enum, auto
from typing import Any

from django.db.models import Expression, F, Q, QuerySet, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import Right, StrIndex
from django.db.models.lookups import Exact, GreaterThan

from repository.errors import Invalid
from repository.metadata.identifiers import isbn
from repository.models import ElementText, Item
from repository.search import limits, old_index
from repository.search.databases import MAX_PATTERN_LENGTH, TRIGRAM_LENGTH, Sql, database
from repository.search.values import isbn_holders
from repository.text import composed, folded, storable


class TextTest(Enum):
    CONTAINS = auto()
    EQUALS = auto()
    STARTS_WITH = auto()
    ENDS_WITH = auto()
    #: The value is a regular expression.
    MATCHES = auto()
    #: The element has any text at all.
    PRESENT = auto()


def containing(text: str, or_among: QuerySet[Any, Any] | None = None) -> Q:
    """Return a filter for the items with `text` inside one of their element texts.

    `or_among` selects the ids of further items to include. Joining two filters with `|` instead
    would make the database scan every item.
    """
    selects = [*map(_items_containing, _needles(storable(text)))]
    if isbn(text):
        selects.append(Sql.of(isbn_holders(text)))
    if or_among is not None:
        selects.append(Sql.of(or_among))
    return Q(pk__in=RawSQL(*Sql.union(selects)))


def with_text(element_id: int, test: TextTest, value: str = "") -> Q:
    """Return a filter for the items with a text of that element that passes `test`.

    Raises Invalid for a bad regular expression.
    """
    texts = ElementText.objects.filter(element_id=element_id, item__isnull=False, hidden=False)
    value = storable(value)
    if test is TextTest.MATCHES:
        found = limits.scan(Sql.of(texts.values_list("item", "text")), composed(value))
        return Q(pk__in=RawSQL(*database().numbers(found)))
    if test is not TextTest.PRESENT:
        tests = (_filter_for(test, needle) for needle in _needles(value))
        texts = texts.filter(Q(*tests, _connector=Q.OR))
    return Q(pk__in=texts.values("item"))


def like(column: F, pattern: str) -> Expression:
    """Return an expression that tests a whole column against `pattern`, case-sensitively.

    `*` matches any run of characters. Raises Invalid if the pattern is too long.
    """
    if len(pattern) > MAX_PATTERN_LENGTH:
        raise Invalid(f"The pattern is longer than {MAX_PATTERN_LENGTH} characters.")
    return database().like(column, storable(pattern), single=False)


def among_texts_containing(needle: str) -> Q:
    """Return a filter that narrows element texts to those that may contain a folded `needle`."""
    if len(needle) < TRIGRAM_LENGTH:
        return Q()
    source = database().texts_containing(needle)
    return Q(pk__in=RawSQL(f"SELECT t.id {source.text}", source.params))


def _items_containing(needle: str) -> Sql:
    if not needle:
        return Sql.of(Item.objects.values("pk"))
    source = database().texts_containing(needle)
    shown = "t.item_id IS NOT NULL AND NOT t.hidden"
    return Sql(f"SELECT t.item_id {source.text} AND {shown}", source.params)


def _needles(text: str) -> list[str]:
    """Return the text as the index holds it, which during an upgrade may be in two ways."""
    needle, earlier = folded(text), old_index.folded(text)
    return [needle, earlier] if earlier != needle and old_index.is_in_use() else [needle]


def _filter_for(test: TextTest, needle: str) -> Q:
    if not needle:
        return Q(folded="") if test is TextTest.EQUALS else Q()
    position = StrIndex("folded", Value(needle))
    passes = {
        TextTest.CONTAINS: GreaterThan(position, 0),
        TextTest.EQUALS: Q(folded=needle),
        TextTest.STARTS_WITH: Exact(position, 1),
        TextTest.ENDS_WITH: Exact(Right("folded", len(needle)), needle),
    }[test]
    return Q(passes, among_texts_containing(needle))
