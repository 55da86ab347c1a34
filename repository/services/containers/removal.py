"""DSpace's rules of removal.

Whatever leaves its last parent is deleted; with another parent it is only unlinked. Deleting a
container removes each child by the same rule. Containers are destroyed, while items are only
marked as deleted and can be restored. A lock or a missing right anywhere refuses it all.
"""

from django.db.models import Q

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.errors import InUse, NotFound
from repository.models import Collection, Community, Item
from repository.models.items import ItemQuerySet
from repository.models.status import UNDELETED
from repository.services import locks
from repository.services.containers import collections, communities, logos, placement
from repository.services.containers.generated_groups import disband
from repository.services.content import lifecycle
from repository.transactions import writing


def delete_community(actor: Actor, community_id: int) -> None:
    with communities.for_update(actor, community_id) as top:
        doomed = [top]
        for community in doomed:
            doomed += community.children.all()
        # From the leaves up: the actor's rights may come from the community at the top.
        for community in reversed(doomed):
            for collection in community.collections.all():
                _part(actor, community, collection)
            disband(community)
            logos.remove(community)
            community.delete()


def remove_community(actor: Actor, parent_id: int, community_id: int) -> None:
    """A community has a single parent, so leaving it is the end of it."""
    with communities.for_update(actor, parent_id) as parent:
        if not parent.children.filter(pk=community_id).exists():
            raise NotFound("The community has no such subcommunity.")
        delete_community(actor, community_id)


def delete_collection(actor: Actor, collection_id: int) -> None:
    """Unlike `collections.delete`, this deletes the items that are in no other collection."""
    with collections.for_update(actor, collection_id, p.DELETE_COLLECTION) as collection:
        elsewhere = Item.also_in.through.objects.exclude(collection=collection).values("item_id")
        only_here = (
            _items_in(collection)
            .filter(Q(collection=collection) | Q(collection=None), current=True)
            .exclude(pk__in=elsewhere)
        )
        for item_id in list(only_here.values_list("id", flat=True)):
            lifecycle.delete_every_version(actor, item_id)
        collections.destroy(actor, collection)


@writing()
def remove_collection(actor: Actor, community_id: int, collection_id: int) -> None:
    community = Community.objects.require(institution=actor.institution, pk=community_id)
    collection = Collection.objects.require(pk=collection_id, communities=community)
    actor.policy.require_on(p.EDIT_COLLECTION, collection)
    locks.check(actor, collection)
    _part(actor, community, collection)


@writing()
def remove_item(actor: Actor, collection_id: int, item_id: int) -> None:
    """An item that loses its owning collection passes to one that remains."""
    collection = Collection.objects.require(institution=actor.institution, pk=collection_id)
    item = _items_in(collection).require(pk=item_id)
    parents = {item.collection_id, *item.also_in.values_list("id", flat=True)} - {None}
    if item.collection_id != collection_id and len(parents) > 1:
        placement.unlist_item(actor, collection, item_id)
    elif len(parents) > 1:
        actor.policy.require(p.MOVE_ITEM, item)
        collections.detach_item(actor, item)
    else:
        lifecycle.delete_every_version(actor, item_id)


def _items_in(collection: Collection) -> ItemQuerySet:
    return Item.objects.listed_in([collection.pk]).filter(status__in=UNDELETED)


def _part(actor: Actor, community: Community, collection: Collection) -> None:
    if collection.communities.exclude(pk=community.pk).exists():
        collection.communities.remove(community)
    else:
        delete_collection(actor, collection.pk)


def delete_empty_community(actor: Actor, community_id: int) -> None:
    with communities.for_update(actor, community_id) as community:
        if community.children.exists() or community.collections.exists():
            raise InUse("Move its communities and collections elsewhere first.")
        delete_community(actor, community_id)
