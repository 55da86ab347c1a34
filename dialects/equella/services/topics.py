"""This service creates, updates, moves and deletes the topics of the hierarchy."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import Any

from django.conf import settings
from django.db.models import QuerySet

from dialects.equella.models.selections import KeyResource, Topic
from dialects.equella.services import selections
from repository import validators
from repository.access.actors import Actor
from repository.access.privileges import DISCOVER_ITEM, VIEW_ITEM
from repository.access.rulebook import has_archive
from repository.errors import Duplicate, Invalid, NotFound
from repository.models import Item
from repository.services import rules
from repository.services.ordering import close_gap, make_room
from repository.transactions import writing

VIEW = "VIEW_HIERARCHY_TOPIC"
EDIT = "EDIT_HIERARCHY_TOPIC"

#: A uuid and a version number identify a version of an item.
ItemKey = tuple[str, int]


def require(actor: Actor, uuid: str, privilege: str) -> Topic:
    topic = _find(actor, uuid)
    actor.policy.require_on(privilege, topic)
    return topic


def children(actor: Actor, parent: Topic | None, privilege: str) -> list[Topic]:
    """Return the children of `parent`, or the roots, on which the actor holds the privilege."""
    policy = actor.policy
    return [topic for topic in _below(actor, parent) if policy.holds(privilege, topic)]


def lineage(topic: Topic | None) -> list[Topic]:
    """Return the topic and its ancestors, from the root down."""
    return [] if topic is None else [*lineage(topic.parent), topic]


@writing()
def create(
    actor: Actor,
    values: Mapping[str, Any],
    key_items: Sequence[ItemKey] = (),
    *,
    uuid: str = "",
    parent_uuid: str = "",
) -> Topic:
    """Create a topic as the first of its siblings. `values` are attributes of the model."""
    try:
        parent = _find(actor, parent_uuid) if parent_uuid else None
    except NotFound as error:
        raise Invalid(error.message) from None
    actor.policy.require_on(EDIT, parent)
    _check_depth(parent, 1)
    topic = Topic(institution=actor.institution, owner=actor.user_id, parent=parent)
    topic.uuid = uuid or topic.uuid
    topic.after_archive = has_archive(actor.institution.pk)
    if Topic.objects.filter(institution=actor.institution, uuid=topic.uuid).exists():
        raise Duplicate(f"The uuid '{topic.uuid}' is in use.")
    topic.position = make_room(_below(actor, parent), 0)
    return _save(actor, topic, None, values, key_items)


@writing()
def update(
    actor: Actor, uuid: str, values: Mapping[str, Any], key_items: Sequence[ItemKey] = ()
) -> Topic:
    topic = require(actor, uuid, EDIT)
    return _save(actor, topic, copy(topic), values, key_items)


@writing()
def move(actor: Actor, uuid: str, parent_uuid: str, index: int) -> None:
    """Move a topic. A blank `parent_uuid` moves it to the root."""
    topic = require(actor, uuid, EDIT)
    parent = _find(actor, parent_uuid) if parent_uuid else None
    if parent != topic.parent:
        actor.policy.require_on(EDIT, parent)
        if topic in lineage(parent):
            raise Invalid("A topic cannot be moved below itself.")
        _check_depth(parent, len(list(_levels(topic))))
    close_gap(_below(actor, topic.parent), topic.position)
    topic.parent = parent
    topic.position = make_room(_below(actor, parent).exclude(pk=topic.pk), index)
    topic.save()


@writing()
def delete(actor: Actor, uuid: str) -> None:
    """Delete a topic and all the topics below it."""
    topic = require(actor, uuid, EDIT)
    for level in _levels(topic):
        for each in level:
            rules.delete_unchecked(each.institution_id, each)
    close_gap(_below(actor, topic.parent), topic.position)
    topic.delete()


def _find(actor: Actor, uuid: str) -> Topic:
    for topic in Topic.objects.filter(institution=actor.institution, uuid=uuid):
        return topic
    raise NotFound(f"There is no topic '{uuid}'.")


def _below(actor: Actor, parent: Topic | None) -> QuerySet[Topic]:
    return Topic.objects.filter(institution=actor.institution, parent=parent).order_by("position")


def _levels(topic: Topic) -> Iterator[list[Topic]]:
    """Yield the topic, then its children, then their children, and so on."""
    level = [topic]
    while level:
        yield level
        level = list(Topic.objects.filter(parent__in=level))


def _check_depth(parent: Topic | None, height: int) -> None:
    if len(lineage(parent)) + height > settings.DRAGOMAN_MAX_NESTING:
        raise Invalid(f"Topics cannot be more than {settings.DRAGOMAN_MAX_NESTING} levels deep.")


def _save(
    actor: Actor,
    topic: Topic,
    before: Topic | None,
    values: Mapping[str, Any],
    key_items: Sequence[ItemKey],
) -> Topic:
    for name, value in values.items():
        setattr(topic, name, value)
    if before is None or topic.name != before.name:
        validators.require_usable(topic.name)
    selections.validate(topic, before, actor.institution)
    topic.key_resources = [each._asdict() for each in _key_resources(actor, topic, key_items)]
    topic.save()
    return topic


def _key_resources(actor: Actor, topic: Topic, keys: Sequence[ItemKey]) -> Iterator[KeyResource]:
    """Validate the key resources.

    One that the topic already has is kept, even if its item is gone.
    """
    stored = topic.key_items
    items = Item.objects.visible_to(actor, DISCOVER_ITEM, VIEW_ITEM)
    for uuid, version in dict.fromkeys(keys):
        if kept := [each for each in stored if (each.uuid, each.version) == (uuid, version)]:
            yield from kept
        elif items.filter(uuid=uuid, **({"version": version} if version else {})).exists():
            yield KeyResource(uuid, version)
        else:
            raise Invalid(f"There is no item '{uuid}/{version}'.")
