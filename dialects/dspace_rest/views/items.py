"""These views serve items and their metadata, and the two searches."""

from django.http import HttpResponseBase
from rest_framework.request import Request

from dialects.common.reference.shapes import list_of
from dialects.dspace_rest import filters, schema
from dialects.dspace_rest.pagination import Page
from dialects.dspace_rest.representations import beans
from dialects.dspace_rest.representations.objects import in_order
from dialects.dspace_rest.serializers import MetadataEntry, MetadataQuery, NewItem
from dialects.dspace_rest.services import content
from dialects.dspace_rest.views.base import RestView, only
from repository import search
from repository.metadata.texts import appending
from repository.records import items as item_records
from repository.services.containers import removal
from repository.services.content import lifecycle


class Items(RestView):
    @schema.listing("List the archived and the withdrawn items", "item")
    def get(self, request: Request) -> HttpResponseBase:
        keys = self.page().by_number(filters.listed_items(self.actor))
        return self.many("item", self.objects.items, keys)


class Item(RestView):
    @schema.reading("Read an item", "item")
    def get(self, request: Request, id: str) -> HttpResponseBase:
        return self.one(self.objects.items([self.find.item(id).pk], self.expand()))

    @schema.operation("Delete an item. The admin can restore it")
    def delete(self, request: Request, id: str) -> HttpResponseBase:
        lifecycle.delete_every_version(self.actor, self.find.item(id).pk)
        return self.done()


class CollectionItems(RestView):
    @schema.listing("List a collection's archived items", "item")
    def get(self, request: Request, id: str) -> HttpResponseBase:
        items = filters.archived_items(self.actor).listed_in([self.find.collection(id).pk])
        return self.many("item", self.objects.items, self.page().by_number(items))

    @schema.operation("Deposit an item", schema.OBJECTS["item"], body=NewItem)
    def post(self, request: Request, id: str) -> HttpResponseBase:
        key = self.find.collection(id).pk
        item = content.deposit(self.actor, key, self.body(NewItem).get("metadata", []))
        return self.one(self.objects.items_unchecked(item_records.load([item.pk])))


class CollectionItem(RestView):
    @schema.operation("Take an item out of a collection, and delete it if it has no other")
    def delete(self, request: Request, id: str, child: str) -> HttpResponseBase:
        removal.remove_item(self.actor, self.find.collection(id).pk, self.find.item(child).pk)
        return self.done()


class Metadata(RestView):
    @schema.operation("List an item's metadata", list_of(schema.ENTRY))
    def get(self, request: Request, id: str) -> HttpResponseBase:
        item = only(self.objects.items([self.find.item(id).pk], ["metadata"]))
        return self.respond("metadataentry", item["metadata"])

    @schema.operation("Append values", body=MetadataEntry(many=True))
    def post(self, request: Request, id: str) -> HttpResponseBase:
        item, sent = self.find.item(id), self.body(MetadataEntry, many=True)
        content.edit_metadata(self.actor, item, appending(sent))
        return self.done()

    @schema.operation("Replace the values of the fields named", body=MetadataEntry(many=True))
    def put(self, request: Request, id: str) -> HttpResponseBase:
        item, sent = self.find.item(id), self.body(MetadataEntry, many=True)
        content.edit_metadata(self.actor, item, content.replacing_fields(sent, self.as_sent))
        return self.done()

    @schema.operation("Remove all values but those that DSpace itself writes")
    def delete(self, request: Request, id: str) -> HttpResponseBase:
        content.edit_metadata(self.actor, self.find.item(id), content.clearing(self.actor))
        return self.done()


class FindByMetadataField(RestView):
    is_read_only = True

    @schema.operation(
        "Find the archived items with exactly this value",
        list_of(schema.OBJECTS["item"]),
        body=MetadataQuery,
        parameters=[schema.expand(*beans.EXPANSIONS["item"])],
    )
    def post(self, request: Request) -> HttpResponseBase:
        items = filters.with_value(self.actor, self.profile, **self.body(MetadataQuery))
        with search.time_limit():
            keys = Page().by_number(items)
        return self.many("item", self.objects.items, keys)


class FilteredItems(RestView):
    only_in_six = True

    @schema.operation("Search by metadata", schema.FILTERED_ITEMS, parameters=schema.QUERY)
    def get(self, request: Request) -> HttpResponseBase:
        conditions, expand = filters.conditions_of(self.query), self.expand()
        matching = filters.matching(self.actor, conditions, self.query.getlist("collSel[]"))
        with search.time_limit():
            page = self.page().by_number(matching)
        keys = filters.thinned(self.actor, page, ",".join(self.query.getlist("filters")))
        items = in_order(lambda part: self.objects.items(part, expand), keys)
        report = beans.filtered_items(items, conditions, len(keys), len(page))
        return self.respond("item-filter", report)
