"""These views serve communities and collections."""

from contextlib import suppress
from functools import partial

from django.http import HttpResponseBase
from rest_framework.request import Request

from dialects.common.dspace.bodies import JSON
from dialects.common.parsers import parse_json
from dialects.common.reference.shapes import STRING
from dialects.common.views import empty_response
from dialects.dspace_rest import parsers, schema
from dialects.dspace_rest.pagination import SHORT_LIMIT, USUAL_LIMIT, Page
from dialects.dspace_rest.representations.beans import by_name
from dialects.dspace_rest.schema import OBJECTS
from dialects.dspace_rest.serializers import CollectionTexts, CommunityTexts
from dialects.dspace_rest.services import content
from dialects.dspace_rest.views.base import RestView
from repository.errors import Invalid
from repository.services.containers import collections, communities, removal
from repository.text import composed, decoded


class CommunitiesView(RestView):
    def list_children(self, parent_id: int | None) -> HttpResponseBase:
        keys = self.page(SHORT_LIMIT).cut(by_name(self.objects.tree.children[parent_id]))
        return self.many("community", self.objects.communities, keys)

    def create(self, parent_id: int | None) -> HttpResponseBase:
        changes = communities.CommunityChanges(**self.body(CommunityTexts))
        community = communities.create(self.actor, changes, parent_id=parent_id)
        return self.one(self.objects.communities([community.pk]))


class Communities(CommunitiesView):
    @schema.listing("List all communities", "community")
    def get(self, request: Request) -> HttpResponseBase:
        keys = self.page().cut(by_name(self.objects.tree.communities.values()))
        return self.many("community", self.objects.communities, keys)

    @schema.operation("Create a community at the top", OBJECTS["community"], body=CommunityTexts)
    def post(self, request: Request) -> HttpResponseBase:
        return self.create(None)


class TopCommunities(CommunitiesView):
    @schema.listing("List the communities at the top", "community", SHORT_LIMIT)
    def get(self, request: Request) -> HttpResponseBase:
        return self.list_children(None)


class Community(RestView):
    @schema.reading("Read a community", "community")
    def get(self, request: Request, id: str) -> HttpResponseBase:
        return self.one(self.objects.communities([self.find.community(id).pk], self.expand()))

    @schema.operation("Change the texts that are sent", body=CommunityTexts)
    def put(self, request: Request, id: str) -> HttpResponseBase:
        key = self.find.community(id).pk
        content.update_community(self.actor, key, self.body(CommunityTexts), self.as_sent)
        return self.done()

    @schema.operation("Delete a community, and whatever has no other parent")
    def delete(self, request: Request, id: str) -> HttpResponseBase:
        removal.delete_community(self.actor, self.find.community(id).pk)
        return self.done()


class Subcommunities(CommunitiesView):
    @schema.listing("List a community's children", "community", SHORT_LIMIT)
    def get(self, request: Request, id: str) -> HttpResponseBase:
        return self.list_children(self.find.community(id).pk)

    @schema.operation("Create a child community", OBJECTS["community"], body=CommunityTexts)
    def post(self, request: Request, id: str) -> HttpResponseBase:
        return self.create(self.find.community(id).pk)


class Subcommunity(RestView):
    @schema.operation("Delete a child community")
    def delete(self, request: Request, id: str, child: str) -> HttpResponseBase:
        parent, community = self.find.community(id), self.find.community(child)
        removal.remove_community(self.actor, parent.pk, community.pk)
        return self.done()


class CommunityCollections(RestView):
    @schema.listing("List a community's own collections", "collection")
    def get(self, request: Request, id: str) -> HttpResponseBase:
        held = self.objects.tree.collections_in[self.find.community(id).pk]
        load = partial(self.objects.collections, item_page=Page(0, SHORT_LIMIT))
        return self.many("collection", load, self.page().cut(by_name(held)))

    @schema.operation("Create a collection", OBJECTS["collection"], body=CollectionTexts)
    def post(self, request: Request, id: str) -> HttpResponseBase:
        key = self.find.community(id).pk
        changes = collections.CollectionChanges(**self.body(CollectionTexts))
        collection = collections.create(self.actor, changes, community_id=key)
        return self.one(self.objects.collections([collection.pk]))


class CommunityCollection(RestView):
    @schema.operation("Take a collection out of a community, and delete it if it has no other")
    def delete(self, request: Request, id: str, child: str) -> HttpResponseBase:
        community, collection = self.find.community(id), self.find.collection(child)
        removal.remove_collection(self.actor, community.pk, collection.pk)
        return self.done()


class Collections(RestView):
    @schema.listing("List all collections", "collection")
    def get(self, request: Request) -> HttpResponseBase:
        tree = self.objects.tree
        keys = self.page().cut(by_name(tree.collections(tree.visible)))
        load = partial(self.objects.collections, item_page=Page(0, USUAL_LIMIT))
        return self.many("collection", load, keys)


class FindCollection(RestView):
    is_read_only = True

    @schema.operation(
        "Find the first collection with exactly this name",
        {200: OBJECTS["collection"], 204: None},
        body={JSON: STRING},
    )
    def post(self, request: Request) -> HttpResponseBase:
        # The body is the bare name, though clients must declare it as JSON or XML.
        names = [decoded(parsers.content_of(request))]
        with suppress(Invalid):
            names += [name for name in [parse_json(names[0])] if isinstance(name, str)]
        tree = self.objects.tree
        visible = tree.collections(tree.visible)
        for name in map(composed, names):
            if keys := by_name(each for each in visible if composed(each.name) == name):
                return self.one(self.objects.collections(keys[:1]))
        return empty_response(204)


class Collection(RestView):
    @schema.reading("Read a collection, with a page of its items", "collection", *schema.paging())
    def get(self, request: Request, id: str) -> HttpResponseBase:
        key = self.find.collection(id).pk
        return self.one(self.objects.collections([key], self.expand(), self.page()))

    @schema.operation("Change the texts that are sent", body=CollectionTexts)
    def put(self, request: Request, id: str) -> HttpResponseBase:
        key = self.find.collection(id).pk
        content.update_collection(self.actor, key, self.body(CollectionTexts), self.as_sent)
        return self.done()

    @schema.operation("Delete a collection, and the items that are in no other")
    def delete(self, request: Request, id: str) -> HttpResponseBase:
        removal.delete_collection(self.actor, self.find.collection(id).pk)
        return self.done()
