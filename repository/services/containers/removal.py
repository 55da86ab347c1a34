"""DSpace's rules of removal.

Whatever leaves its last parent is deleted; with another parent it is only unlinked. Deleting a
container removes each child by the same rule. Containers are destroyed, while items are only
marked as deleted and can be restored. A lock or a missing right anywhere refuses it all.

Those are checked first. The items then go in short transactions, so that other writers are not
held up, and a deletion that was interrupted is finished by repeating it.
"""

from collections.abc import Sequence

from django.db.models import Q

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.errors import InUse, NotFound
from repository.models import Collection, Community, Item
from repository.models.items import ItemQuerySet
from repository.models.status import UNDELETED
from repository.services import locks
from repository.services.containers import collections, communities, logos, placement
from repository.services.containers.generated_groups import delete_groups_unchecked
from repository.services.content import lifecycle
from repository.transactions import write_each, writing


def delete_community(actor: Actor, community_id: int) -> None:
    with communities.for_update(actor, community_id) as top:
        subtree = _with_descendants(top)
    others = Community.objects.exclude(pk__in=[community.pk for community in subtree])
    inside = Collection.objects.filter(communities__in=subtree).exclude(communities__in=others)
    _delete_collections(actor, list(inside.distinct().order_by("pk")))
    with communities.for_update(actor, community_id) as top:
        subtree = _with_descendants(top)
        # Delete from the leaves up, since the actor's rights may come from the top community.
        for community in reversed(subtree):
            for collection in community.collections.all():
                if not _unlink(community, collection):
                    delete_collection(actor, collection.pk)
            delete_groups_unchecked(community)
            logos.remove_unchecked(community)
            community.delete()


def remove_community(actor: Actor, parent_id: int, community_id: int) -> None:
    """Delete a subcommunity. A community has one parent, so it cannot be merely unlinked."""
    with communities.for_update(actor, parent_id) as parent:
        if not parent.children.filter(pk=community_id).exists():
            raise NotFound("The community has no such subcommunity.")
    delete_community(actor, community_id)


def delete_collection(actor: Actor, collection_id: int) -> None:
    """Delete a collection and, unlike `collections.delete`, the items that are in no other."""
    collection = Collection.objects.require(institution=actor.institution, pk=collection_id)
    _delete_collections(actor, [collection])


def remove_collection(actor: Actor, community_id: int, collection_id: int) -> None:
    with writing():
        community = Community.objects.require(institution=actor.institution, pk=community_id)
        collection = Collection.objects.require(pk=collection_id, communities=community)
        actor.policy.require_on(p.EDIT_COLLECTION, collection)
        locks.check(actor, collection)
        if _unlink(community, collection):
            return
    delete_collection(actor, collection_id)


@writing()
def remove_item(actor: Actor, collection_id: int, item_id: int) -> None:
    """Remove an item from a collection: unlist it, move it to another of its own, or delete it."""
    collection = Collection.objects.require(institution=actor.institution, pk=collection_id)
    item = _items_in(collection).require(pk=item_id)
    parents = {item.collection_id, *item.also_in.values_list("id", flat=True)} - {None}
    if item.collection_id != collection_id and len(parents) > 1:
        placement.unlist_item(actor, collection, item_id)
    elif len(parents) > 1:
        actor.policy.require(p.MOVE_ITEM, item)
        collections.detach_item_unchecked(actor, item)
    else:
        lifecycle.delete_every_version(actor, item_id)


def _items_in(collection: Collection) -> ItemQuerySet:
    return Item.objects.listed_in([collection.pk]).filter(status__in=UNDELETED)


def _only_in(subtree: Sequence[Collection]) -> ItemQuerySet:
    """Return the current versions of the items that are in no collection but these."""
    elsewhere = Item.also_in.through.objects.exclude(collection__in=subtree).values("item_id")
    return (
        Item.objects.listed_in([collection.pk for collection in subtree])
        .filter(Q(collection__in=subtree) | Q(collection=None), current=True, status__in=UNDELETED)
        .exclude(pk__in=elsewhere)
    )


def _delete_collections(actor: Actor, subtree: Sequence[Collection]) -> None:
    for collection in subtree:
        actor.policy.require_on(p.DELETE_COLLECTION, collection)
        locks.check(actor, collection)
    leaving = _only_in(subtree)
    for item in leaving.iterator():
        actor.policy.require(p.DELETE_ITEM, item)
    changing = Q(uuid__in=leaving.values("uuid")) | Q(collection__in=subtree)
    locks.require_none(actor, Item.objects.filter(changing, institution=actor.institution))
    write_each(leaving, lambda item: lifecycle.delete_every_version(actor, item.pk))
    for collection in subtree:
        collections.delete_unchecked(actor, collection)


def _with_descendants(top: Community) -> list[Community]:
    found = [top]
    for community in found:
        found += community.children.all()
    return found


def _unlink(community: Community, collection: Collection) -> bool:
    """Take the collection out of the community if it has another, and tell whether it has."""
    if has_another := collection.communities.exclude(pk=community.pk).exists():
        collection.communities.remove(community)
    return has_another


def delete_empty_community(actor: Actor, community_id: int) -> None:
    with communities.for_update(actor, community_id) as community:
        if community.children.exists() or community.collections.exists():
            raise InUse("Move its communities and collections elsewhere first.")
        delete_community(actor, community_id)
