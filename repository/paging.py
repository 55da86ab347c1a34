"""Pages a queryset, the same way for every dialect."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

from django.db.models import F, OrderBy, QuerySet

from repository.models.taggings import taggings_of
from repository.models.tallies import BLOCK_BITS, BLOCKED, counts_by_block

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
    if page := _from_tallies(ids, start, stop) or _from_taggings(ids, start, stop):
        return page
    if length and stop <= SHORT_LIST:
        head = list(ids[:SHORT_LIST])
        return Page(head[start:stop], len(head) if len(head) < SHORT_LIST else rows.count())
    return _from_nearer_end(ids, start, stop, rows.count())


def cut(values: QuerySet[Any, int], start: int, stop: int) -> list[int]:
    """Return a slice of an ordered, flat `values_list`, for a caller that needs no count."""
    page = _from_tallies(values, start, stop) if start >= SHORT_LIST else None
    return page.ids if page else list(values[start:stop])


def batches(rows: QuerySet[Any], size: int = 500) -> Iterator[list[int]]:
    """Yield the ids of a whole ordered list in batches. Only the ids are held in memory."""
    ids = list(rows.values_list("pk", flat=True))
    for start in range(0, len(ids), size):
        yield ids[start : start + size]


def _from_tallies(values: QuerySet[Any, int], start: int, stop: int) -> Page | None:
    """Page items that the tallies count. In the order of an id, skip to the page's own block."""
    order = _orders(values)[0]
    if order and order.column in BLOCKED and start >= SHORT_LIST:
        blocks = counts_by_block(values, order.column)
        return None if blocks is None else _from_blocks(values, start, stop, order, blocks)
    if (blocks := counts_by_block(values)) is None:
        return None
    return _from_nearer_end(values, start, stop, sum(number for _, number in blocks))


def _from_blocks(
    values: QuerySet[Any, int], start: int, stop: int, order: _Order, blocks: list[tuple[int, int]]
) -> Page:
    if order.descending:
        blocks = blocks[::-1]
    offsets = list(accumulate((number for _, number in blocks), initial=0))
    stop = min(stop, total := offsets[-1])
    if start >= stop:
        return Page([], total)
    first, last = bisect_right(offsets, start) - 1, bisect_left(offsets, stop) - 1
    lowest, highest = sorted((blocks[first][0], blocks[last][0]))
    span = (lowest << BLOCK_BITS, ((highest + 1) << BLOCK_BITS) - 1)
    within, skipped = values.filter(**{f"{order.column}__range": span}), offsets[first]
    page = _from_nearer_end(within, start - skipped, stop - skipped, offsets[last + 1] - skipped)
    return Page(page.ids, total)


def _from_taggings(ids: QuerySet[Any, int], start: int, stop: int) -> Page | None:
    """Count a tag's items in the tag's own index, which also has them in the order of Omeka ids."""
    if (taggings := taggings_of(ids)) is None:
        return None
    match _orders(ids):
        case [_Order("omeka_id", descending)]:
            in_order = taggings.order_by("-omeka_id" if descending else "omeka_id")
            ids = in_order.values_list("item_id", flat=True)
    return _from_nearer_end(ids, start, stop, taggings.count())


def _from_nearer_end(values: QuerySet[Any, int], start: int, stop: int, total: int) -> Page:
    """Read a slice from the nearer end, since the database steps over every row before it."""
    stop = min(stop, total)
    if start >= stop:
        return Page([], total)
    if start > total - stop:
        return Page(list(values.reverse()[total - stop : total - start])[::-1], total)
    return Page(list(values[start:stop]), total)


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
