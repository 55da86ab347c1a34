"""Counts the values that a list of items has, for the facets beside it.

The rows are counted here and not by the database. Reading them by item takes the same plan on
both databases whatever the values are, so the cost depends only on the number of items.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from heapq import nsmallest
from operator import itemgetter
from typing import NamedTuple

from repository.db.sql import Fetch, Ids, Row
from repository.metadata.vocabulary import Vocabulary
from repository.models import Bitstream, Item, Tag, Tagging
from repository.models.search import Heading
from repository.search.headings import COLUMNS, Kind, key_and_label

#: Callers count at most this many items, and must say so if their list is longer.
MAX_COUNTED = 2000
#: The counts of a longer list are partial in any case, so its facets read only this many items.
SAMPLE_SIZE = 1000
#: Only this many of the commonest headings of each kind, and of the tags, are returned.
MAX_VALUES = 20

_ITEMS = Fetch("id", lambda: Item.objects.values_list("id", "collection", "item_type", "year"))
_HEADINGS = Fetch("item", lambda: Heading.objects.values_list(*COLUMNS))
_LISTINGS = Fetch("item", lambda: Item.also_in.through.objects.values_list("item", "collection"))
_TAGGINGS = Fetch("item", lambda: Tagging.objects.values_list("tag"))
_TAGS = Fetch("id", lambda: Tag.objects.values_list("id", "name").order_by("folded", "id"))
_FILES = Fetch(
    "item", lambda: Bitstream.objects.filter(is_content=True).values_list("item", "media_type")
)


class Entry(NamedTuple):
    """A value, and the number of items that have it."""

    label: str
    number: int
    #: The counting stopped at `number`, and there are more.
    is_bounded: bool = False


class Counts(NamedTuple):
    #: This is the number of items that were counted.
    total: int
    #: Each of these lists has the commonest value first.
    headings: dict[int, list[Entry]]
    tags: list[Entry]
    collections: Counter[int]
    years: Counter[int]
    with_files: int
    with_pictures: int


def count_values(item_ids: Sequence[int], vocabulary: Vocabulary) -> Counts:
    """Count the values of items that the caller may list. An item's type counts as a heading."""
    ids = Ids(item_ids)
    items, files = list(_ITEMS(ids)), list(_FILES(ids))
    listings = {*map(tuple, _LISTINGS(ids)), *((pk, owner) for pk, owner, _, _ in items if owner)}
    headings: dict[int, list[Row]] = {kind: [] for kind in Kind}
    for row in _HEADINGS(ids):
        headings[row[1]].append(row)
    typed = {(pk, key) for pk, _, key, _ in headings[Kind.TYPE]}
    for pk, _, type_id, _ in items:
        if type_id:
            key, label = key_and_label(Kind.TYPE, vocabulary.item_types[type_id].name)
            if (pk, key) not in typed:
                headings[Kind.TYPE].append((pk, Kind.TYPE, key, label))
    return Counts(
        total=len(item_ids),
        headings={kind: _commonest_headings(rows) for kind, rows in headings.items()},
        tags=_commonest_tags(_TAGGINGS(ids)),
        collections=Counter(collection for _, collection in listings),
        years=Counter(year for *_, year in items if year),
        with_files=len({pk for pk, _ in files}),
        with_pictures=len({pk for pk, media_type in files if media_type.startswith("image/")}),
    )


def _commonest_headings(rows: Sequence[Row]) -> list[Entry]:
    counts = Counter(map(itemgetter(2), rows))
    commonest = nsmallest(MAX_VALUES, counts, key=lambda key: (-counts[key], key))
    spellings: dict[str, set[str]] = {key: set() for key in commonest}
    for _, _, key, label in rows:
        if key in spellings:
            spellings[key].add(label)
    return [Entry(min(spellings[key]), counts[key]) for key in commonest]


def _commonest_tags(rows: Iterable[Row]) -> list[Entry]:
    counts = Counter(map(itemgetter(0), rows))
    commonest = nsmallest(MAX_VALUES, counts, key=lambda pk: (-counts[pk], pk))
    entries = (Entry(name, counts[pk]) for pk, name in _TAGS(commonest))
    return sorted(entries, key=lambda entry: -entry.number)
