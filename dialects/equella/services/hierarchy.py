"""Browsing the hierarchy, in which a virtual topic stands once for each of its values."""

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
class Place:
    """A topic, with one value for itself and for each ancestor that is virtual."""

    topic: Topic
    parent: "Place | None" = None
    value: str | None = None

    @classmethod
    def of(cls, topic: Topic, values: dict[str, str] | None = None) -> "Place":
        """`values` are by the uuid of their topic."""
        parent = cls.of(topic.parent, values) if topic.parent else None
        return cls(topic, parent, (values or {}).get(topic.uuid) if topic.is_virtual else None)

    @property
    def compound_id(self) -> str:
        """Its own part, then `,uuid:value` for each virtual ancestor, nearest first."""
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
        own = above.below(self.topic, inherit_freetext=self.topic.inherit_freetext)
        return own.at(self.topic, self.value)

    def worded(self, template: str) -> str:
        return template if self.value is None else template.replace("%s", self.value)


def resolve(actor: Actor, compound_id: str) -> Place:
    parts = [part.partition(":") for part in compound_id.split(",")]
    topic = topics.require(actor, parts[0][0], topics.VIEW)
    place = Place.of(topic, {uuid: unquote_plus(value) for uuid, _, value in parts if value})
    if topic.is_virtual and place.value is None:
        raise Invalid(f"The topic is virtual. Ask for it with a value, as '{topic.uuid}:value'.")
    return place


def below(actor: Actor, parent: Place | None) -> list[Place]:
    """The places directly below one, or at the root."""
    places = []
    for topic in topics.children(actor, parent.topic if parent else None, topics.VIEW):
        place = Place(topic, parent)
        if topic.is_virtual:
            values = selections.values_of(topic, place.criteria, actor)
            places += [Place(topic, parent, value) for value in values]
        else:
            places.append(place)
    if parent and parent.topic.hide_subtopics_with_no_results:
        return [place for place in places if _has_results(actor, place)]
    return places


def key_item_ids(actor: Actor, place: Place) -> list[int]:
    """Its key resources that the actor may discover, in order."""
    wanted = [each for each in place.topic.key_items if each.value in ("", place.value)]
    found = Item.objects.visible_to(actor, DISCOVER_ITEM).filter(uuid__in={k.uuid for k in wanted})
    ids = {}
    for pk, uuid, version, status in found.order_by("version").values_list(
        "pk", "uuid", "version", "status"
    ):
        ids[uuid, version] = pk
        if status in PUBLISHED:
            ids[uuid, 0] = pk
    return list(dict.fromkeys(ids[key[:2]] for key in wanted if key[:2] in ids))


def _has_results(actor: Actor, place: Place) -> bool:
    """A value that was found among the results needs no second look."""
    is_listed = place.topic.virtualisation_id == Topic.Virtualiser.MANUAL
    was_found = place.value is not None and not is_listed
    return was_found or place.criteria.live_items(actor).exists()
