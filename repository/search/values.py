"""Finds and counts items by the exact values at the paths of their XML."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from django.db.models import Count, FilteredRelation, Q, QuerySet

from repository.errors import Invalid
from repository.metadata.identifiers import isbn_forms
from repository.models import Item
from repository.models.search import FieldValue
from repository.search.limits import time_limit
from repository.text import composed, storable

#: An item's normalised ISBNs are indexed under this path, which no XML node can have.
ISBN_PATH = "(isbn)"
MAX_FACET_PATHS = 8
NUMBER = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")


@lru_cache(maxsize=2000)
def path_digest(path: str) -> int:
    """Hash a path. Outer slashes and Unicode normalisation do not affect the result."""
    digest = hashlib.blake2b(composed(storable(path)).strip("/").encode(), digest_size=8)
    return int.from_bytes(digest.digest(), signed=True)


def split(value: str) -> tuple[str, str]:
    """Split a value into its indexed head and the remaining tail."""
    value = composed(value)
    return value[: FieldValue.HEAD_LENGTH], value[FieldValue.HEAD_LENGTH :]


def values_at(path: str) -> QuerySet[FieldValue]:
    return FieldValue.objects.filter(path=path_digest(path))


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
    columns, has_any = [], Q()
    for number, path in enumerate(paths):
        name = f"value{number}"
        at_path = FilteredRelation(
            "field_values", condition=Q(field_values__path=path_digest(path))
        )
        items = items.annotate(**{name: at_path})
        has_any |= Q((f"{name}__head__isnull", False))
        columns += [f"{name}__head", f"{name}__tail"]
    with time_limit():
        rows = list(items.filter(has_any).order_by().values_list(*columns).annotate(Count("pk")))
    counts: Counter[tuple[str, ...]] = Counter()
    for *parts, count in rows:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        counts[tuple((head or "") + (tail or "") for head, tail in pairs)] += count
    return sorted(counts.items())
