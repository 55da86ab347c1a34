"""Pages a queryset, the same way for every dialect."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

from django.db.models import F, OrderBy, QuerySet, Sum

from repository.models.items import ItemQuerySet
from repository.models.taggings import taggings_of
from repository.models.tallies import BLOCK_BITS, BLOCKED, tallies_of

#: Reading this many ids costs less than finding a search's hits a second time to count them.
SHORT_LIST = 5000


class Page(NamedTuple):
    ids: list[int]
    #: This is the number of rows in the whole list.
    total: int


class _Order(NamedTuple):
    column: str
    descending: bool


def page_of(rows: QuerySet[Any], start: int, length: int) -> Page:
    """Return the ids of one page of an ordered queryset, and the queryset's count.

    The ordering must end in a unique column, or pages may repeat and skip rows.
    """
    if not rows.ordered:
        raise ValueError("An unordered list cannot be paged.")
    ids, stop = rows.values_list("pk", flat=True), start + length
    if page := _from_blocks(ids, start, stop):
        return page
    total = rows.quick_count() if isinstance(rows, ItemQuerySet) else None
    if total is None and length and stop <= SHORT_LIST:
        head = list(ids[:SHORT_LIST])
        return Page(head[start:stop], len(head) if len(head) < SHORT_LIST else rows.count())
    if total is None:
        total = rows.count()
    return Page(_from_nearer_end(_through_taggings(ids), start, stop, total), total)


def cut(values: QuerySet[Any, int], start: int, stop: int) -> list[int]:
    """Return a slice of an ordered, flat `values_list`, for a caller that needs no count."""
    if start < SHORT_LIST or tallies_of(values) is None:
        return list(values[start:stop])
    if page := _from_blocks(values, start, stop):
        return page.ids
    return _from_nearer_end(values, start, stop, values.count())


def batches(rows: QuerySet[Any], size: int = 500) -> Iterator[list[int]]:
    """Yield the ids of a whole ordered list in batches. Only the ids are held in memory."""
    ids = list(rows.values_list("pk", flat=True))
    for start in range(0, len(ids), size):
        yield ids[start : start + size]


def _from_blocks(values: QuerySet[Any, int], start: int, stop: int) -> Page | None:
    """Read a deep slice of items in the order of an id, from only the blocks that hold it."""
    order = _orders(values)[0] if start >= SHORT_LIST else None
    if order is None or order.column not in BLOCKED:
        return None
    if (tallies := tallies_of(values, order.column)) is None:
        return None
    by_block = tallies.order_by("-block" if order.descending else "block").values_list("block")
    blocks = list(by_block.annotate(Sum("items")))
    offsets = list(accumulate((int(items) for _, items in blocks), initial=0))
    stop = min(stop, total := offsets[-1])
    if start >= stop:
        return Page([], total)
    first, last = bisect_right(offsets, start) - 1, bisect_left(offsets, stop) - 1
    lowest, highest = sorted((blocks[first][0], blocks[last][0]))
    span = (lowest << BLOCK_BITS, ((highest + 1) << BLOCK_BITS) - 1)
    within, skipped = values.filter(**{f"{order.column}__range": span}), offsets[first]
    ids = _from_nearer_end(within, start - skipped, stop - skipped, offsets[last + 1] - skipped)
    return Page(ids, total)


def _through_taggings(ids: QuerySet[Any, int]) -> QuerySet[Any, int]:
    """Read the ids of a tag's items from the tag's own index, if that has them in this order."""
    match _orders(ids):
        case [_Order("omeka_id", descending)] if (taggings := taggings_of(ids)) is not None:
            in_order = taggings.order_by("-omeka_id" if descending else "omeka_id")
            return in_order.values_list("item_id", flat=True)
    return ids


def _from_nearer_end(values: QuerySet[Any, int], start: int, stop: int, total: int) -> list[int]:
    """Read a slice from the nearer end, since the database steps over every row before it."""
    stop = min(stop, total)
    if start >= stop:
        return []
    if start > total - stop:
        return list(values.reverse()[total - stop : total - start])[::-1]
    return list(values[start:stop])


def _orders(rows: QuerySet[Any, Any]) -> list[_Order | None]:
    """Return what the rows are sorted by, with None for anything but a plain column."""
    is_reversed = not rows.query.standard_ordering

    def read(key: object) -> _Order | None:
        if isinstance(key, str):
            return _Order(key.removeprefix("-"), key.startswith("-") != is_reversed)
        if isinstance(key, OrderBy) and isinstance(key.expression, F):
            return _Order(key.expression.name, key.descending != is_reversed)
        return None

    return [read(key) for key in rows.query.order_by] or [None]
