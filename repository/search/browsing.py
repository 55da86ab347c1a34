"""Lists the headings, tags and years of some items in order, with the number of items for each.

A list is read from a place in the alphabet and not from a page number, so no part of it costs
more to reach than another.
"""

from collections import Counter
from typing import Any, NamedTuple

from django.db.models import Count, Exists, F, IntegerField, Min, OuterRef, Q, QuerySet, Subquery

from repository.db.sql import Ids
from repository.models import Item, Tag, Tagging
from repository.models.items import ItemQuerySet
from repository.models.search import Heading
from repository.search.counting import MAX_COUNTED, Entry
from repository.search.headings import key_of
from repository.text import sort_key

PAGE_SIZE = 36
#: In a long list of items, the count for one tag stops here.
MAX_TAGGED = 500


class Stretch(NamedTuple):
    """One page of a list, with the values at which its neighbours end and start."""

    entries: list[Entry]
    previous_end: str
    next_start: str


class _BoundedCount(Subquery):
    """Counts the rows of a sliced queryset, which stops reading at the end of its slice."""

    template = "(SELECT count(*) FROM (%(subquery)s) counted)"
    output_field = IntegerField()


def headings(
    kind: int, items: QuerySet[Item], place: str, *, backwards: bool, descending: bool = False
) -> Stretch:
    """Return the headings from `place` onwards, or with `backwards` those just before it."""
    keys = ["-key" if descending else "key"]
    return _stretch(_grouped(kind, items), keys, key_of(kind, place), backwards)


def heading_at(kind: int, items: QuerySet[Item], offset: int, start: str, descending: bool) -> str:
    """Return the heading that is `offset` after the first to begin with `start`, or a blank."""
    key, groups = key_of(kind, start), _grouped(kind, items).order_by("key")
    if descending:
        groups = groups.filter(key__lte=f"{key}\U0010ffff").reverse()
    else:
        groups = groups.filter(key__gte=key)
    return next(iter(groups.values_list("text", flat=True)[offset : offset + 1]), "")


def _grouped(kind: int, items: QuerySet[Item]) -> QuerySet[Any, Any]:
    rows = Heading.objects.filter(_among_few(items) or _among_many(items), kind=kind)
    return rows.values("key").annotate(text=Min("label"), number=Count("*"))


def tags(institution_id: int, items: QuerySet[Item], place: str, *, backwards: bool) -> Stretch:
    """Do as `headings` does. One tag may be on most items, so its count can be bounded."""
    if few := _among_few(items):
        keys = ["tag__folded", "tag__id"]
        rows = Tagging.objects.filter(few).values(*keys)
        groups = rows.annotate(text=Min("tag__name"), number=Count("*"))
        return _stretch(groups, keys, sort_key(place), backwards)
    taggings = Tagging.objects.filter(_among_many(items), tag=OuterRef("pk")).values("item")
    used = Tag.objects.filter(Exists(taggings), institution=institution_id).annotate(
        text=F("name"), number=_BoundedCount(taggings[: MAX_TAGGED + 1])
    )
    found = _stretch(used, ["folded", "id"], sort_key(place), backwards)
    entries = [Entry(name, min(n, MAX_TAGGED), n > MAX_TAGGED) for name, n, _ in found.entries]
    return found._replace(entries=entries)


def years(items: QuerySet[Item]) -> Counter[int]:
    rows = items.filter(year__isnull=False).order_by().values_list("year")
    return Counter(dict(rows.annotate(number=Count("*"))))


def collections(items: ItemQuerySet) -> Counter[int]:
    """Count the items that each collection owns or also lists."""
    elsewhere = items.filter(pk=OuterRef("item")).exclude(collection=OuterRef("collection"))
    listings = Item.also_in.through.objects.filter(Exists(elsewhere)).values_list("collection")
    return items.counts_by("collection_id") + Counter(dict(listings.annotate(number=Count("*"))))


def _among_few(items: QuerySet[Item]) -> Q | None:
    """Return a filter that reads the rows of these items by item, unless there are too many."""
    ids = list(items.order_by().values_list("pk", flat=True)[: MAX_COUNTED + 1])
    return Q(item__among=Ids(ids)) if len(ids) <= MAX_COUNTED else None


def _among_many(items: QuerySet[Item]) -> Q:
    """Return a filter that tests rows in the list's order, so reading stops with the page."""
    return Q(Exists(items.filter(pk=OuterRef("item"))))


def _stretch(groups: QuerySet[Any, Any], keys: list[str], place: str, backwards: bool) -> Stretch:
    """Cut a page from rows with a `text` and a `number`. `place` is a value of the first key."""
    ordered = groups.order_by(*keys).values_list("text", "number")
    key = keys[0].removeprefix("-")
    earlier, onwards = ("lt", "gte") if key == keys[0] else ("gt", "lte")
    before = ordered.filter(Q((f"{key}__{earlier}", place))).reverse()
    after = ordered.filter(Q((f"{key}__{onwards}", place))) if place else ordered
    if backwards and len(rows := list(before[: PAGE_SIZE + 1])) > PAGE_SIZE:
        rows, has_previous = [*rows[PAGE_SIZE - 1 :: -1], *after[:1]], True
    else:  # Going back by less than a page leads to the start of the list.
        rows = list((ordered if backwards else after)[: PAGE_SIZE + 1])
        has_previous = bool(rows and place and not backwards and before[:1])
    entries = [Entry(*row) for row in rows]
    next_start = entries.pop().label if len(entries) > PAGE_SIZE else ""
    return Stretch(entries, entries[0].label if has_previous else "", next_start)
