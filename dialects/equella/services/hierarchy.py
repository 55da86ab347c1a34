"""This service browses the hierarchy, where a virtual topic appears once for each value."""

from dataclasses import dataclass
from functools import cached_property
from urllib.parse import quote_plus, unquote_plus

from dialects.equella.models.selections import Topic
from dialects.equella.services import selections, topics
from dialects.equella.services.selections import Criteria
from repository.access.actors import Actor
from repository.access.privileges import DISCOVER_ITEM
from repository.errors import Invalid
from repository.models import Item
from repository.models.status import PUBLISHED


@dataclass(frozen=True)
class TopicNode:
    """A node is a topic, with a value for itself and for each ancestor if they are virtual."""

    topic: Topic
    parent: "TopicNode | None" = None
    value: str | None = None

    @classmethod
    def of(cls, topic: Topic, values: dict[str, str] | None = None) -> "TopicNode":
        """Build the node for a topic. `values` maps the uuids of virtual topics to their values."""
        parent = cls.of(topic.parent, values) if topic.parent else None
        return cls(topic, parent, (values or {}).get(topic.uuid) if topic.is_virtual else None)

    @property
    def compound_id(self) -> str:
        """Return the node's own id, then `,uuid:value` for each virtual ancestor, nearest first."""
        parts, above = [self._part], self.parent
        while above:
            if above.value is not None:
                parts.append(above._part)
            above = above.parent
        return ",".join(parts)

    @property
    def _part(self) -> str:
        uuid = self.topic.uuid
        return uuid if self.value is None else f"{uuid}:{quote_plus(self.value, safe='*')}"

    @cached_property
    def criteria(self) -> Criteria:
        above = self.parent.criteria if self.parent else Criteria()
        own = above.for_child(self.topic, inherit_freetext=self.topic.inherit_freetext)
        return own.at(self.topic, self.value)

    def fill_in(self, template: str) -> str:
        return template if self.value is None else template.replace("%s", self.value)


def resolve(actor: Actor, compound_id: str) -> TopicNode:
    parts = [part.partition(":") for part in compound_id.split(",")]
    topic = topics.require(actor, parts[0][0], topics.VIEW)
    node = TopicNode.of(topic, {uuid: unquote_plus(value) for uuid, _, value in parts if value})
    if topic.is_virtual and node.value is None:
        raise Invalid(f"The topic is virtual. Ask for it with a value, as '{topic.uuid}:value'.")
    return node


def children(actor: Actor, parent: TopicNode | None) -> list[TopicNode]:
    """Return the nodes directly below `parent`, or those at the root if it is None."""
    nodes = []
    for topic in topics.children(actor, parent.topic if parent else None, topics.VIEW):
        node = TopicNode(topic, parent)
        if topic.is_virtual:
            values = selections.values_of(topic, node.criteria, actor)
            nodes += [TopicNode(topic, parent, value) for value in values]
        else:
            nodes.append(node)
    if parent and parent.topic.hide_subtopics_with_no_results:
        return [node for node in nodes if _has_results(actor, node)]
    return nodes


def key_item_ids(actor: Actor, node: TopicNode) -> list[int]:
    """Return the ids of the topic's key resources that the actor may discover, in order."""
    resources = [each for each in node.topic.key_items if each.value in ("", node.value)]
    found = Item.objects.visible_to(actor, DISCOVER_ITEM).filter(
        uuid__in={k.uuid for k in resources}
    )
    ids = {}
    for pk, uuid, version, status in found.order_by("version").values_list(
        "pk", "uuid", "version", "status"
    ):
        ids[uuid, version] = pk
        if status in PUBLISHED:
            ids[uuid, 0] = pk
    return list(dict.fromkeys(ids[key[:2]] for key in resources if key[:2] in ids))


def _has_results(actor: Actor, node: TopicNode) -> bool:
    """Tell whether a node has items. A value that came from the items needs no query."""
    is_listed = node.topic.virtualisation_id == Topic.Virtualiser.MANUAL
    was_found = node.value is not None and not is_listed
    return was_found or node.criteria.live_items(actor).exists()
