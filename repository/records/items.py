"""Loads items, with their tags and the collections that list them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.db.sql import Fetch
from repository.models import Item, Tagging
from repository.records import texts


class ItemRecord(NamedTuple):
    id: int
    institution_id: int
    uuid: str
    version: int
    omeka_id: int
    dspace_id: int
    nnels_id: int
    handle: str
    status: str
    featured: bool
    collection_id: int | None
    item_type_id: int | None
    access_class_id: int
    owner: str
    submitter: str
    created: datetime
    modified: datetime
    title: str


class TagRecord(NamedTuple):
    omeka_id: int
    name: str


_ITEMS = Fetch("id", lambda: Item.objects.values_list(*ItemRecord._fields))
_TAGS = Fetch(
    "item",
    lambda: Tagging.objects.order_by("tag__folded", "tag__name_key").values_list(
        "item_id", "tag__omeka_id", "tag__name"
    ),
)
_FURTHER_COLLECTIONS = Fetch(
    "item", lambda: Item.also_in.through.objects.values_list("item_id", "collection_id")
)


def load(ids: Sequence[int]) -> list[ItemRecord]:
    """Return the items with these ids, in the order given."""
    found = {row[0]: ItemRecord._make(row) for row in _ITEMS(ids)}
    return [found[pk] for pk in ids if pk in found]


def texts_for(actor: Actor, items: Sequence[ItemRecord]) -> texts.TextsById:
    """Return each item's texts, including the hidden ones where `actor` may edit the item."""
    policy = actor.policy
    editable = {item.id for item in items if policy.allows(EDIT_ITEM, item)}
    found = texts.of_items(item.id for item in items if item.id not in editable)
    found.update(texts.of_items(editable, with_hidden=True))
    return found


def tags_of(ids: Iterable[int]) -> defaultdict[int, list[TagRecord]]:
    """Return each item's tags, sorted by name."""
    tags = defaultdict(list)
    for item_id, number, name in _TAGS(ids):
        tags[item_id].append(TagRecord(number, name))
    return tags


def further_collections_of(ids: Iterable[int]) -> defaultdict[int, list[int]]:
    """Return the ids of the collections that list each item, other than its owning one."""
    collections = defaultdict(list)
    for item_id, collection_id in _FURTHER_COLLECTIONS(ids):
        collections[item_id].append(collection_id)
    return collections
