from collections.abc import Sequence

from django.db.models import F, QuerySet
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.omeka import representations, rows
from dialects.omeka.filters import ItemFilters
from dialects.omeka.query import as_id
from dialects.omeka.resources import sorting
from dialects.omeka.resources.base import WRITES, BuiltInResource, SortKey
from dialects.omeka.serializers import ItemInput
from repository import search
from repository.access import privileges as p
from repository.errors import Forbidden, NotFound
from repository.models import Item
from repository.records import items as item_records
from repository.services import locks
from repository.services.content import items, lifecycle
from repository.services.content.editing import editing_unchecked
from repository.structure import UNFILED, structure_of


class Items(BuiltInResource[Item]):
    record_type = "Item"
    roles = dict.fromkeys(WRITES)
    filterset = ItemFilters
    sort_fields = {
        **sorting.SORT_FIELDS,
        "collection_id": "collection__omeka_id",
        "item_type_id": "item_type__omeka_id",
    }
    #: `find_pk` keeps the row that it has read, so that `get` does not read it again.
    _found: rows.ItemRow | None = None

    def records(self) -> QuerySet[Item]:
        return Item.objects.shown_to(self.actor)

    def index_records(self) -> QuerySet[Item]:
        return rows.items_listed_to(self.actor)

    def index(self) -> Response:
        if self.context.query.keys().isdisjoint(("search", "advanced")):
            return super().index()
        with search.time_limit():
            return super().index()

    def find_pk(self, id: str) -> int:
        self._found = rows.visible_item(self.actor, as_id(id))
        if self._found is None:
            raise NotFound
        return self._found.id

    def sort_key(self, field: str) -> SortKey | None:
        if field == "public":
            return sorting.by_condition(self.actor.public.policy.items())
        vocabulary = self.context.vocabulary
        if (element := sorting.find_element(field, vocabulary)) is None:
            return super().sort_key(field)
        if element.id == vocabulary.dc["title"]:
            return F("title_key").asc(nulls_last=True)
        return sorting.by_first_text("item", element)

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        vocabulary, links = self.context.vocabulary, self.links
        guest, visible = self.actor.public.policy, self.actor.policy.collection_ids()
        collections = structure_of(self.actor.institution.pk).collections
        texts = representations.ElementTexts(links, vocabulary).by_record(rows.item_texts(pks))
        tags = item_records.tags_of(pks)
        found = [self._found] if self._found and pks == [self._found.id] else rows.items(pks)
        return {
            item.id: representations.item(
                item,
                links,
                public=guest.allows(p.VIEW_ITEM, item),
                item_type=vocabulary.item_types[item.item_type_id] if item.item_type_id else None,
                collection=collections[item.collection_id].omeka_id
                if item.collection_id in visible
                else None,
                tags=tags[item.id],
                texts=texts[item.id],
            )
            for item in found
        }

    def authorize(self, action: str, record: Item | None) -> None:
        policy = self.actor.policy
        if record:
            policy.require(p.EDIT_ITEM if action == "put" else p.DELETE_ITEM, record)
            locks.check(self.actor, record)
        elif not (policy.collection_ids(p.CREATE_ITEM) or policy.holds(p.CREATE_ITEM, UNFILED)):
            raise Forbidden

    def create(self, body: JsonObject) -> Item:
        return items.create(self.actor, self._changes(body))

    def update(self, record: Item, body: JsonObject) -> None:
        changes = self._changes(body)
        with editing_unchecked(self.actor, record) as edit:
            items.apply(edit, changes)

    def destroy(self, record: Item) -> None:
        lifecycle.delete_every_version(self.actor, record.pk)

    def _changes(self, body: JsonObject) -> items.ItemChanges:
        return items.ItemChanges(**ItemInput.read(body, self.context))
