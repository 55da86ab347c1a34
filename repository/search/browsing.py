"""Lists the headings, tags and years of some items in order, with the number of items for each.

A list is read from a place in the alphabet and not from a page number, so no part of it costs
more to reach than another.
"""

from collections import Counter
from typing import Any, NamedTuple

from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet

from repository.db.sql import Ids
from repository.models import Item, Tagging
from repository.models.items import ItemQuerySet
from repository.models.search import Heading
from repository.search.counting import MAX_COUNTED, Entry
from repository.search.headings import key_of
from repository.text import sort_key

PAGE_SIZE = 48


class Stretch(NamedTuple):
    """One page of a list, with the values at which its neighbours end and start."""

    entries: list[Entry]
    previous_end: str
    next_start: str


def headings(kind: int, items: QuerySet[Item], place: str, *, backwards: bool) -> Stretch:
    """Return the headings from `place` onwards, or with `backwards` those just before it."""
    rows = Heading.objects.filter(_of(items), kind=kind)
    return _stretch(rows, ["key"], "label", key_of(kind, place), backwards)


def tags(institution_id: int, items: QuerySet[Item], place: str, *, backwards: bool) -> Stretch:
    rows = Tagging.objects.filter(_of(items), tag__institution=institution_id)
    return _stretch(rows, ["tag__folded", "tag__id"], "tag__name", sort_key(place), backwards)


def years(items: QuerySet[Item]) -> Counter[int]:
    rows = items.filter(year__isnull=False).order_by().values_list("year")
    return Counter(dict(rows.annotate(number=Count("*"))))


def collections(items: ItemQuerySet) -> Counter[int]:
    """Count the items that each collection owns or also lists."""
    elsewhere = items.filter(pk=OuterRef("item")).exclude(collection=OuterRef("collection"))
    listings = Item.also_in.through.objects.filter(Exists(elsewhere)).values_list("collection")
    return items.counts_by("collection_id") + Counter(dict(listings.annotate(number=Count("*"))))


def _of(items: QuerySet[Item]) -> Q:
    """Return a filter for the rows that belong to these items.

    The rows of a few items are read by item. Those of many are met in the list's own order, so
    that reading stops at the end of the page.
    """
    ids = list(items.order_by().values_list("pk", flat=True)[: MAX_COUNTED + 1])
    if len(ids) <= MAX_COUNTED:
        return Q(item__among=Ids(ids))
    return Q(Exists(items.filter(pk=OuterRef("item"))))


def _stretch(
    rows: QuerySet[Any], keys: list[str], label: str, place: str, backwards: bool
) -> Stretch:
    """Group the rows by `keys`, of which `place` is a value of the first."""
    key = keys[0]
    before, after = rows.filter(**{f"{key}__lt": place}), rows.filter(**{f"{key}__gte": place})

    def read(side: QuerySet[Any], sign: str = "") -> list[Entry]:
        groups = side.values(*keys).annotate(name=Min(label), number=Count("*"))
        groups = groups.order_by(*(sign + each for each in keys))
        return list(map(Entry._make, groups.values_list("name", "number")[: PAGE_SIZE + 1]))

    if backwards and len(entries := read(before, "-")) > PAGE_SIZE:
        entries = entries[PAGE_SIZE - 1 :: -1]
        following = after.order_by(*keys).values_list(label, flat=True).first()
        return Stretch(entries, entries[0].label, following or "")
    # Going back to less than a full page leads to the start of the list.
    entries = read(rows if backwards else after)
    following = entries.pop().label if len(entries) > PAGE_SIZE else ""
    is_first = backwards or not place or not before.exists()
    return Stretch(entries, "" if is_first or not entries else entries[0].label, following)
