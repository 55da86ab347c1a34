from collections.abc import Sequence

from django.db.models import QuerySet

from dialects.common.renderers import JsonObject
from dialects.omeka import representations, rows
from dialects.omeka.filters import CollectionFilters
from dialects.omeka.resources import sorting
from dialects.omeka.resources.base import WRITES, BuiltInResource, SortKey
from dialects.omeka.serializers import CollectionInput
from repository.access import privileges as p
from repository.models import Collection
from repository.records import texts as text_records
from repository.services import locks
from repository.services.containers import collections
from repository.services.containers.collections import CollectionChanges

PRIVILEGES = {"post": p.CREATE_COLLECTION, "put": p.EDIT_COLLECTION, "delete": p.DELETE_COLLECTION}


class Collections(BuiltInResource[Collection]):
    record_type = "Collection"
    roles = dict.fromkeys(WRITES)
    filterset = CollectionFilters
    sort_fields = sorting.SORT_FIELDS

    def records(self) -> QuerySet[Collection]:
        return Collection.objects.visible_to(self.actor)

    def sort_key(self, field: str) -> SortKey | None:
        if field == "public":
            return sorting.by_condition(self.actor.public.policy.collections())
        if element := sorting.find_element(field, self.context.vocabulary):
            return sorting.by_first_text("collection", element)
        return super().sort_key(field)

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        public = self.actor.public.policy.collection_ids()
        counts = rows.item_counts(self.actor, "collection_id", pks)
        texts = text_records.shown_of_collections(pks)
        represent_texts = representations.ElementTexts(self.links, self.context.vocabulary)
        found = Collection.objects.filter(pk__in=pks)
        owners = dict(found.values_list("pk", rows.owner_omeka_id()))
        return {
            collection.pk: representations.collection(
                collection,
                self.links,
                public=collection.pk in public,
                owner=owners.get(collection.pk),
                item_count=counts.get(collection.pk, 0),
                texts=represent_texts(texts[collection.pk]),
            )
            for collection in found
        }

    def authorize(self, action: str, record: Collection | None) -> None:
        self.actor.policy.require_on(PRIVILEGES[action], record)
        if record:
            locks.check(self.actor, record)

    def create(self, body: JsonObject) -> Collection:
        data = CollectionInput.read(body, self.context)
        private = not data.pop("public", False)
        return collections.create(self.actor, CollectionChanges(private=private, **data))

    def update(self, record: Collection, body: JsonObject) -> None:
        data = CollectionInput.read(body, self.context)
        is_public = record.pk in self.actor.public.policy.collection_ids()
        # A rule may hide a collection that is not private. A client that sends back what GET showed
        # does not mean to change that.
        private = None if data.pop("public", is_public) == is_public else is_public
        collections.update_unchecked(record, CollectionChanges(private=private, **data))

    def destroy(self, record: Collection) -> None:
        collections.delete(self.actor, record.pk)
