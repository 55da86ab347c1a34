"""Lists a collection in further communities, and an item in further collections."""

from collections.abc import Set

from django.db.models import QuerySet

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.errors import NotFound
from repository.models import Collection, Item
from repository.services.containers import collections, communities
from repository.services.content import harvest_sets
from repository.services.content.editing import Edit, editing
from repository.structure import structure_of


def add_collection(actor: Actor, community_id: int, collection_id: int) -> None:
    """Give a collection one more parent, whose administrators thereby become its own."""
    with collections.for_update(actor, collection_id) as collection:
        if community_id not in structure_of(actor.institution.pk).communities:
            raise NotFound("There is no such community.")
        if not actor.policy.holds(p.CREATE_COLLECTION):
            communities.require_administrator(actor, community_id)
        harvest_sets.before_container_move(actor.institution)
        collection.communities.add(community_id)


def add_item(actor: Actor, collection_id: int, item_id: int) -> None:
    """List an item in a collection. Its owner stays, and with it the rules that govern it."""
    with editing(actor, item_id, p.VIEW_ITEM) as edit:
        collection = Collection.objects.require(institution=actor.institution, pk=collection_id)
        actor.policy.require_on(p.CREATE_ITEM, collection)
        _require_right_to_list(edit, collection)
        if collection.workflow_id is not None:
            # A listing passes no moderator, so it is for those who could remove the workflow.
            actor.policy.require_on(p.EDIT_COLLECTION, collection)
        edit.track_listings()
        collection.mapped_items.add(*_versions(edit).exclude(collection=collection))


def unlist_item(actor: Actor, collection: Collection, item_id: int) -> None:
    """Take an item out of a collection that lists it without owning it."""
    with editing(actor, item_id, p.VIEW_ITEM) as edit:
        _require_right_to_list(edit, collection)
        edit.before_move()
        collection.mapped_items.remove(*_versions(edit))


def _require_right_to_list(edit: Edit, collection: Collection) -> None:
    """Require the right to edit either the collection or the item."""
    if not edit.actor.policy.holds(p.EDIT_COLLECTION, collection):
        edit.require(p.EDIT_ITEM)


def _versions(edit: Edit) -> QuerySet[Item]:
    """Return all the item's versions, so that the listing holds whichever one is current."""
    return Item.objects.versions_of(edit.item).only("pk")


def set_communities(actor: Actor, collection_id: int, community_ids: Set[int]) -> None:
    """List a collection in just these communities, or in none."""
    with collections.for_update(actor, collection_id) as collection:
        current = set(collection.communities.values_list("pk", flat=True))
        for community_id in sorted(community_ids - current):
            add_collection(actor, community_id, collection_id)
        harvest_sets.before_container_move(actor.institution)
        collection.communities.remove(*(current - community_ids))
