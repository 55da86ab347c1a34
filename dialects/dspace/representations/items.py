"""These classes represent items, and the tombstones that harvesters get for removed ones."""

from collections import defaultdict
from functools import cache, cached_property
from typing import Any, NamedTuple

from dialects.common.dspace.tree import dspace_ids_of
from dialects.common.reference.shapes import BOOLEAN, INTEGER, STRING, list_of, record
from dialects.dspace.renderers import MetadataEntry, Timestamp
from dialects.dspace.representations.kinds import (
    OPTIONAL_STRING,
    Field,
    Kind,
    Link,
    Links,
    Value,
    column_or_null,
)
from dialects.dspace.representations.meta_tags import meta_tags
from repository.access.privileges import EDIT_ITEM, VIEW_ITEM
from repository.db.sql import Fetch, Ids
from repository.metadata.vocabulary import Vocabulary, vocabulary_of
from repository.models import Bundle, Item, Status, User
from repository.models.files import LICENSE
from repository.models.status import PUBLISHED
from repository.records import items as item_records
from repository.records import users as user_records
from repository.records.items import ItemRecord
from repository.records.texts import TextsById
from repository.structure import CollectionInfo

METADATA_ENTRY = record(
    {
        "id": INTEGER,
        "schema": STRING,
        "element": STRING,
        "qualifier": OPTIONAL_STRING,
        "value": STRING,
    }
)

GONE = (Status.DELETED, Status.PURGED)

_FILES = Fetch(
    "item", lambda: Bundle.objects.values_list("item_id", "dspace_id", "name", "files__dspace_id")
)


@cache
def _by_dspace_id(institution_id: int) -> Fetch:
    current = Item.objects.filter(institution_id=institution_id, current=True)
    return Fetch("dspace_id", lambda: current.values_list(*ItemRecord._fields))


class Contents(NamedTuple):
    bundles: set[int]
    bitstreams: list[int]


class Items(Kind[ItemRecord]):
    name, prefix, type = "item", "items", 2

    def load(self, dspace_ids: Ids) -> list[ItemRecord]:
        rows = map(ItemRecord._make, _by_dspace_id(self.actor.institution.pk)(dspace_ids))
        return [row for row in rows if self.exists(row)]

    def exists(self, row: ItemRecord) -> bool:
        return row.status not in GONE

    def is_visible(self, row: ItemRecord) -> bool:
        return self.policy.allows(VIEW_ITEM, row)

    def title(self, row: ItemRecord) -> str | None:
        title = self._vocabulary.dc["title"]
        titles = (t.text for t in self._texts[row.id] if t.element_id == title and not t.qualifier)
        return next(titles, None)

    def metadata(self, row: ItemRecord) -> list[MetadataEntry] | str:
        elements, texts = self._vocabulary.elements, self._texts[row.id]
        if self.context.profile.metadata_as_tags:
            return meta_tags(texts, elements)
        return [
            MetadataEntry(
                element=elements[text.element_id].slug,
                id=0,
                qualifier=text.qualifier or None,
                schema=elements[text.element_id].set.slug,
                value=text.text,
            )
            for text in texts
        ]

    def handle(self, row: ItemRecord) -> str | None:
        return None if row.status == Status.TEMPLATE else row.handle

    def can_edit(self, row: ItemRecord) -> bool:
        return self.policy.allows(EDIT_ITEM, row)

    def submitter(self, row: ItemRecord) -> int | None:
        return user.dspace_id if (user := self._owners.get(row.owner or row.submitter)) else None

    def submitter_name(self, row: ItemRecord) -> str | None:
        user = self._owners.get(row.owner or row.submitter)
        if user is None:
            return None
        return user.full_name if self.context.is_administrator else user.public_name

    def parents(self, row: ItemRecord) -> list[CollectionInfo]:
        if row.status == Status.TEMPLATE:
            return []
        return self.context.tree.collections([row.collection_id, *self._also_in[row.id]])

    def owning_collection(self, row: ItemRecord) -> int | None:
        owners = (each.dspace_id for each in self.parents(row) if each.id == row.collection_id)
        return next(owners, None)

    def communities(self, row: ItemRecord) -> list[int]:
        tree = self.context.tree
        return dspace_ids_of(tree.with_ancestors(tree.parents(self.parents(row))))

    def bundles(self, row: ItemRecord) -> list[int]:
        return sorted(self._contents[row.id].bundles)

    def bitstreams(self, row: ItemRecord) -> list[int]:
        return sorted(self._contents[row.id].bitstreams)

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        return vocabulary_of(self.actor.institution.pk)

    @cached_property
    def _texts(self) -> TextsById:
        return item_records.texts_for(self.actor, self.rows)

    @cached_property
    def _owners(self) -> dict[str, User]:
        return user_records.by_id(
            self.actor.institution.pk, (row.owner or row.submitter for row in self.rows)
        )

    @cached_property
    def _also_in(self) -> defaultdict[int, list[int]]:
        return item_records.further_collections_of(row.id for row in self.rows)

    @cached_property
    def _contents(self) -> defaultdict[int, Contents]:
        contents: defaultdict[int, Contents] = defaultdict(lambda: Contents(set(), []))
        for item_id, bundle, name, file in _FILES(row.id for row in self.rows):
            contents[item_id].bundles.add(bundle)
            if file is not None and name != LICENSE:
                contents[item_id].bitstreams.append(file)
        return contents

    fields = [
        Value("name", OPTIONAL_STRING, title),
        Value("handle", OPTIONAL_STRING, handle),
        Value("metadata", list_of(METADATA_ENTRY), metadata),
        Value("canEdit", BOOLEAN, can_edit, aliases=("permissions",)),
        Value("isArchived", BOOLEAN, lambda batch, row: row.status in PUBLISHED),
        Value("isWithdrawn", BOOLEAN, lambda batch, row: row.status == Status.SUSPENDED),
        Value("lastModified", INTEGER, lambda batch, row: Timestamp.of(row.modified)),
        Link("submitter", "user", submitter, depth=0),
        Link("owningCollection", "collection", owning_collection),
        Links("collections", "collection", lambda batch, row: dspace_ids_of(batch.parents(row))),
        Links("communities", "community", communities),
        Links("bundles", "bundle", bundles),
        Links("bitstreams", "bitstream", bitstreams),
    ]
    extra_sort_keys = {
        "name": column_or_null("title"),
        "submitter": submitter_name,
        "submittername": submitter_name,
        "submitterid": submitter,
    }
    sort_columns = {"id": "dspace_id", "name": "title_key", "lastmodified": "modified"}


_KEPT_ON_TOMBSTONES = {"id", "handle", "type", "lastModified"}
_TOMBSTONE = {"isWithdrawn": True, "isArchived": False, "canEdit": False}


class ItemsOrTombstones(Items):
    """An item that the caller may not see becomes a tombstone.

    It reveals only that the item is gone, and its position in a sorted list reveals nothing more.
    """

    sort_columns = {"id": "dspace_id", "lastmodified": "modified"}

    def exists(self, row: ItemRecord) -> bool:
        return True

    def is_visible(self, row: ItemRecord) -> bool:
        return True

    def value(self, field: Field, row: ItemRecord) -> Any:
        if field.key in _KEPT_ON_TOMBSTONES or (super().exists(row) and self.policy.lists(row)):
            return super().value(field, row)
        if field.key == "metadata":
            return None if self.context.profile.metadata_as_tags else []
        return [] if isinstance(field, Links) else _TOMBSTONE.get(field.key)
