"""Pages a queryset, the same way for every dialect."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db.models import QuerySet

from repository.models.tallies import tallies_of

#: Reading this many ids costs less than finding a search's hits a second time to count them.
SHORT_LIST = 5000


class Page(NamedTuple):
    ids: list[int]
    #: This is the number of rows in the whole list.
    total: int


def page_of(rows: QuerySet[Any], start: int, length: int) -> Page:
    """Return the ids of one page of an ordered queryset, and the queryset's count.

    The ordering must end in a unique column, or pages may repeat and skip rows.
    """
    if not rows.ordered:
        raise ValueError("An unordered list cannot be paged.")
    ids, stop = rows.values_list("pk", flat=True), start + length
    if length and stop <= SHORT_LIST and tallies_of(rows) is None:
        head = list(ids[:SHORT_LIST])
        return Page(head[start:stop], len(head) if len(head) < SHORT_LIST else rows.count())
    total = rows.count()
    return Page(_from_nearer_end(ids, start, stop, total), total)


def cut(values: QuerySet[Any, int], start: int, stop: int) -> list[int]:
    """Return a slice of an ordered, flat `values_list`, for a caller that needs no count."""
    if start < SHORT_LIST or tallies_of(values) is None:
        return list(values[start:stop])
    return _from_nearer_end(values, start, stop, values.count())


def _from_nearer_end(values: QuerySet[Any, int], start: int, stop: int, total: int) -> list[int]:
    """Read a slice from the nearer end, since the database steps over every row before it."""
    stop = min(stop, total)
    if start >= stop:
        return []
    if start > total - stop:
        return list(values.reverse()[total - stop : total - start])[::-1]
    return list(values[start:stop])


def batches(rows: QuerySet[Any], size: int = 500) -> Iterator[list[int]]:
    """Yield the ids of a whole ordered list in batches. Only the ids are held in memory."""
    ids = list(rows.values_list("pk", flat=True))
    for start in range(0, len(ids), size):
        yield ids[start : start + size]
