"""These views edit and browse the hierarchy of topics."""

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.equella.pagination import page, page_range
from dialects.equella.representations.items import represent_items
from dialects.equella.representations.selections import represent_node, represent_topic, topic_url
from dialects.equella.schema import hierarchy as schema
from dialects.equella.serializers.browse import NewTopicInput, TopicInput
from dialects.equella.serializers.params import number
from dialects.equella.services import hierarchy, topics
from dialects.equella.services.hierarchy import TopicNode
from dialects.equella.views.base import EquellaView, location_response
from dialects.equella.views.search import SearchView
from repository import search


class Topics(EquellaView):
    @schema.LIST
    def get(self, request: Request) -> Response:
        roots = topics.children(self.actor, None, topics.EDIT)
        return Response(
            page([represent_topic(TopicNode(root), [], self.context) for root in roots])
        )

    @schema.CREATE
    def post(self, request: Request) -> Response:
        values = self.validated_body(NewTopicInput)
        key_items, uuid = values.pop("keyResources"), values.pop("uuid")
        parent = values.pop("parent", {}).get("uuid", "")
        topic = topics.create(self.actor, values, key_items, uuid=uuid, parent_uuid=parent)
        data = represent_topic(TopicNode.of(topic), [], self.context)
        return location_response(topic_url(topic, self.context), 201, data)


class TopicDetail(EquellaView):
    @schema.VIEW
    def get(self, request: Request, uuid: str) -> Response:
        topic = topics.require(self.actor, uuid, topics.EDIT)
        children = topics.children(self.actor, topic, topics.EDIT)
        return Response(represent_topic(TopicNode.of(topic), children, self.context))

    @schema.UPDATE
    def put(self, request: Request, uuid: str) -> Response:
        values = self.validated_body(TopicInput)
        key_items = values.pop("keyResources")
        return location_response(
            topic_url(topics.update(self.actor, uuid, values, key_items), self.context)
        )

    @schema.DELETE
    def delete(self, request: Request, uuid: str) -> Response:
        topics.delete(self.actor, uuid)
        return Response(status=204)


class Move(EquellaView):
    @schema.MOVE
    def put(self, request: Request, uuid: str) -> Response:
        parent = request.query_params.get("parent", "")
        topics.move(self.actor, uuid, parent, number(request.query_params, "index", 0))
        return Response()


class Roots(EquellaView):
    @schema.ROOTS
    def get(self, request: Request) -> Response:
        with search.time_limit():
            roots = hierarchy.children(self.actor, None)
        return Response(page([represent_node(root, self.context) for root in roots]))


class Browse(SearchView):
    @schema.BROWSE
    def get(self, request: Request, compound_id: str) -> Response:
        node = hierarchy.resolve(self.actor, compound_id)
        with search.time_limit():
            items = node.criteria.live_items(self.actor)
            results = self.results(items, page_range(request.query_params), node.criteria.query)
            children = hierarchy.children(self.actor, node)
        key_items = hierarchy.key_item_ids(self.actor, node)
        return Response(
            {
                **represent_node(node, self.context),
                "parent": self.represent_parent(node.parent),
                "subTopics": [represent_node(child, self.context) for child in children],
                "keyResources": represent_items(key_items, self.info, self.context),
                "searchResults": results,
            }
        )

    def represent_parent(self, parent: TopicNode | None) -> JsonObject | None:
        """Represent the parent. Unlike other topics, it has its compound id as its uuid."""
        if parent is None or not self.actor.policy.holds(topics.VIEW, parent.topic):
            return None
        return {**represent_node(parent, self.context), "uuid": parent.compound_id}
