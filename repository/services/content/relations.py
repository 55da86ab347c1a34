"""Manages named links between two item versions. Both list a link, and either can remove it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.errors import NeedsReview, NotFound
from repository.models import Item, Relation
from repository.services.content import edit_review, versions


@dataclass(frozen=True, kw_only=True)
class NewRelation:
    name: str
    other_uuid: str
    other_version: int
    #: If this is true, the link points from the item to the other one.
    outward: bool
    source_resource: str = ""
    target_resource: str = ""


def of(actor: Actor, item: Item) -> QuerySet[Relation]:
    """Return the item's relations, oldest first, except those to items hidden from the actor."""
    policy = actor.policy
    outward = Q(policy.items(*versions.READING, through="target"), source=item)
    inward = Q(policy.items(*versions.READING, through="source"), target=item)
    return Relation.objects.filter(outward | inward).order_by("id")


def require(actor: Actor, item: Item, relation_id: int) -> Relation:
    if relation := of(actor, item).filter(pk=relation_id).first():
        return relation
    raise NotFound("The item has no such relation.")


def create(actor: Actor, item_id: int, new: NewRelation) -> Relation:
    with _for_update(actor, item_id) as item:
        readable = Item.objects.visible_to(actor, *versions.READING)
        other = readable.require(uuid=new.other_uuid, version=new.other_version)
        source, target = (item, other) if new.outward else (other, item)
        return Relation.objects.create(
            source=source,
            target=target,
            name=new.name,
            source_resource=new.source_resource,
            target_resource=new.target_resource,
        )


def delete(actor: Actor, item_id: int, relation_id: int) -> None:
    with _for_update(actor, item_id) as item:
        require(actor, item, relation_id).delete()


@contextmanager
def _for_update(actor: Actor, item_id: int) -> Iterator[Item]:
    with versions.for_update(actor, item_id, EDIT_ITEM) as item:
        if edit_review.holds(actor, item):
            raise NeedsReview
        yield item
