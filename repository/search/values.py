"""Finds and counts items by the exact values at the paths of their XML.

Most items have no XML of their own, and most of their values are exactly one of their Dublin Core
texts. Such a text is marked `is_field_value`. Every other value has a row in `FieldValue`.
"""

import hashlib
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, cast

from django.db import connection
from django.db.models import Case, Model, Q, QuerySet, Value, When
from django.db.models.expressions import RawSQL
from django.db.models.functions import Concat, Length, Substr
from django.db.models.lookups import Exact

from repository.errors import Invalid
from repository.metadata.documents.generated import CORE, core_paths
from repository.metadata.identifiers import isbn_forms
from repository.metadata.texts import Text
from repository.metadata.vocabulary import DUBLIN_CORE, Vocabulary
from repository.metadata.xml import writable
from repository.models import Element, ElementText, Item
from repository.models.base import KeyField
from repository.models.items import ItemQuerySet
from repository.models.search import FieldValue
from repository.search.databases import Sql
from repository.search.limits import time_limit
from repository.text import composed, storable

#: An item's normalised ISBNs are indexed under this path, which no XML node can have.
ISBN_PATH = "(isbn)"
MAX_FACET_PATHS = 8
NUMBER = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")

#: Only a text whose head is full has a tail, so a short one is read from the index alone.
_TAIL = Case(
    When(
        Exact(Length("head"), FieldValue.HEAD_LENGTH),
        then=Substr("text", FieldValue.HEAD_LENGTH + 1),
    ),
    default=Value(""),
    output_field=KeyField(),
)


@lru_cache(maxsize=2000)
def path_digest(path: str) -> int:
    digest = hashlib.blake2b(_bare(path).encode(), digest_size=8)
    return int.from_bytes(digest.digest(), signed=True)


def _bare(path: str) -> str:
    """Return a path in the form that outer slashes and Unicode normalisation do not affect."""
    return composed(storable(path)).strip("/")


def number_in(value: str) -> float | None:
    return float(value) if value[-1:].isdigit() and NUMBER.fullmatch(value) else None


def field_value_marks(record: Model, texts: Sequence[Text], vocabulary: Vocabulary) -> list[bool]:
    """Return, for each of a record's texts, whether it can take the place of a `FieldValue`."""
    if not isinstance(record, Item) or record.document:
        return [False] * len(texts)
    paths, hidden = core_paths(vocabulary), vocabulary.hidden
    return [
        text.element_id in paths
        and not (text.element_id in hidden and vocabulary.is_hidden(text))
        and composed(writable(value := text.text)) == value
        and not NUMBER.fullmatch(value)
        for text in texts
    ]


def split(value: str) -> tuple[str, str]:
    """Split a value into its indexed head and the remaining tail."""
    value = composed(value)
    return value[: FieldValue.HEAD_LENGTH], value[FieldValue.HEAD_LENGTH :]


def values_at(path: str) -> QuerySet[FieldValue]:
    """Return the values at a path, apart from those that element texts hold."""
    return FieldValue.objects.filter(path=path_digest(path))


def all_values_at(path: str) -> list[QuerySet[Any]]:
    """Return the rows of each table that has values at a path. All have a `head` and a `tail`."""
    group, _, slug = _bare(path).partition("/")
    if group != CORE:
        return [values_at(path)]
    # Given a subquery instead of the ids, SQLite would expect too many of them to use its index.
    elements = Element.objects.filter(element_set__slug=DUBLIN_CORE, slug=slug)
    texts = ElementText.objects.filter(element__in=[*elements.values_list("pk", flat=True)])
    return [values_at(path), texts.filter(head__isnull=False).alias(tail=_TAIL)]


def holders(path: str, condition: Q) -> QuerySet[Any, Any]:
    """Select the ids of the items that have a value at `path` that meets the condition."""
    first, *others = (rows.filter(condition).values("item") for rows in all_values_at(path))
    return first.union(*others, all=True) if others else first


def equal_to_any(values: Iterable[str]) -> Q:
    """Return a filter for the field values that equal one of `values`.

    Short values, the usual kind, are found in the database index alone.
    """
    pairs = [split(storable(value)) for value in values]
    short = [head for head, _ in pairs if len(head) < FieldValue.HEAD_LENGTH]
    long = [Q(head=head, tail=tail) for head, tail in pairs if len(head) == FieldValue.HEAD_LENGTH]
    return Q(Q(head__in=short), *long, _connector=Q.OR)


def with_isbn(text: str) -> Q:
    """Return a filter for the items with this ISBN among their identifiers, in any spelling."""
    return Q(pk__in=isbn_holders(text))


def isbn_holders(text: str) -> QuerySet[FieldValue, Any]:
    """Select the ids of the items with this ISBN, in ten digits or thirteen."""
    return values_at(ISBN_PATH).filter(head__in=isbn_forms(text)).values("item")


def facets(items: QuerySet[Item], paths: Sequence[str]) -> list[tuple[tuple[str, ...], int]]:
    """Return each combination of values at `paths`, sorted, with its count among `items`.

    An empty node has a blank value. So has a missing one, if the item has a node at another path.
    """
    if not 0 < len(paths) <= MAX_FACET_PATHS:
        raise Invalid(f"Facets need between 1 and {MAX_FACET_PATHS} paths.")
    names = [f"at{number}" for number in range(len(paths))]
    found = Sql.of(items.values("pk"))
    # For much of the repository, reading a path's whole index is quicker than reading by item.
    is_most = 4 * (cast(ItemQuerySet, items).quick_count() or 0) > Item.objects.count()
    among = Q() if is_most else Q(item__in=RawSQL("SELECT id FROM found", ()))
    values = ", ".join(f"coalesce({name}.value, '')" for name in names)
    select = Sql(f"WITH found (id) AS MATERIALIZED ({found.text})", found.params)
    select = select.then(f"SELECT {values}, count(*) FROM found")
    for name, path in zip(names, paths, strict=True):
        rows = _distinct_values(path, among)
        select = select.then(f"LEFT JOIN ({rows.text}) {name}", *rows.params)
        select = select.then(f"ON {name}.item = found.id")
    has_any = " OR ".join(f"{name}.item IS NOT NULL" for name in names)
    select = select.then(f"WHERE {has_any} GROUP BY {values}")
    with time_limit(), connection.cursor() as cursor:
        cursor.execute(select.text, select.params)
        return sorted((tuple(combination), count) for *combination, count in cursor.fetchall())


def _distinct_values(path: str, among: Q) -> Sql:
    """Select each distinct `item` and `value` at a path."""
    whole = Concat("head", "tail", output_field=KeyField())
    first, *others = (
        rows.filter(among).values("item", value=whole) for rows in all_values_at(path)
    )
    return Sql.of(first.union(*others))
