"""Finds and counts items by the exact values at the paths of their XML."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from django.db.models import Count, FilteredRelation, Q, QuerySet

from repository.errors import Invalid
from repository.metadata.identifiers import isbn
from repository.models import Item
from repository.models.search import FieldValue
from repository.search.limits import time_limit
from repository.search.logic import constant
from repository.text import composed, storable

#: Where an item's bare ISBNs are kept. No node has this path.
ISBN_PATH = "(isbn)"
MAX_FACET_PATHS = 8
NUMBER = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")


@lru_cache(maxsize=2000)
def path_digest(path: str) -> int:
    """The same for every spelling of a path: with or without its outer slashes, NFC or NFD."""
    digest = hashlib.blake2b(composed(storable(path)).strip("/").encode(), digest_size=8)
    return int.from_bytes(digest.digest(), signed=True)


def split(value: str) -> tuple[str, str]:
    """A value's head and tail."""
    value = composed(value)
    return value[: FieldValue.HEAD_LENGTH], value[FieldValue.HEAD_LENGTH :]


def values_at(path: str) -> QuerySet[FieldValue]:
    return FieldValue.objects.filter(path=path_digest(path))


def equal_to_any(values: Iterable[str]) -> Q:
    """For field values. Short values, the usual kind, are found in the index alone."""
    pairs = [split(storable(value)) for value in values]
    short = [head for head, _ in pairs if len(head) < FieldValue.HEAD_LENGTH]
    long = [Q(head=head, tail=tail) for head, tail in pairs if len(head) == FieldValue.HEAD_LENGTH]
    return Q(Q(head__in=short), *long, _connector=Q.OR)


def with_isbn(text: str) -> Q:
    """The items with that ISBN among their identifiers, however either is spelt."""
    bare = isbn(text)
    if bare is None:
        return constant(False)
    return Q(pk__in=values_at(ISBN_PATH).filter(head=bare).values("item"))


def facets(items: QuerySet[Item], paths: Sequence[str]) -> list[tuple[tuple[str, ...], int]]:
    """Each combination of values at `paths`, in order, and how many of `items` have it."""
    if not 0 < len(paths) <= MAX_FACET_PATHS:
        raise Invalid(f"Facets need between 1 and {MAX_FACET_PATHS} paths.")
    columns = []
    for number, path in enumerate(paths):
        name = f"value{number}"
        at_path = FilteredRelation(
            "field_values", condition=Q(field_values__path=path_digest(path))
        )
        items = items.annotate(**{name: at_path}).filter(**{f"{name}__head__gt": ""})
        columns += [f"{name}__head", f"{name}__tail"]
    with time_limit():
        rows = list(items.order_by().values_list(*columns).annotate(count=Count("*")))
    return sorted(
        (tuple(head + tail for head, tail in zip(parts[::2], parts[1::2], strict=True)), count)
        for *parts, count in rows
    )
