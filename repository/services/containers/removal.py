"""DSpace's rules of removal.

Whatever leaves its last parent is deleted; with another parent it is only unlinked. Deleting a
container removes each child by the same rule. Containers are destroyed, while items are only
marked as deleted and can be restored. A lock or a missing right anywhere refuses it all.

Those are checked first. The rest is a rewrite, which nothing refuses and which finishes by itself.
"""

from collections.abc import Sequence

from django.db.models import Q, QuerySet

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.background import rewrites
from repository.errors import InUse, NotFound
from repository.models import Collection, Community, Item
from repository.models.items import ItemQuerySet
from repository.models.status import ITEM_STATUSES, UNDELETED
from repository.services import locks
from repository.services.containers import collections, communities, logos, placement
from repository.services.containers.generated_groups import delete_groups_unchecked
from repository.services.content import harvest_sets, history, lifecycle
from repository.services.content.editing import edit_each
from repository.transactions import writing


def delete_community(actor: Actor, community_id: int) -> None:
    with communities.for_update(actor, community_id) as top:
        subtree = _with_descendants(top)
        others = Community.objects.exclude(pk__in=[community.pk for community in subtree])
        inside = Collection.objects.filter(communities__in=subtree).exclude(communities__in=others)
        _delete_collections(actor, list(inside.distinct().order_by("pk")), top.pk)


@writing()
def remove_community(actor: Actor, parent_id: int, community_id: int) -> None:
    """Delete a subcommunity. A community has one parent, so it cannot be merely unlinked."""
    with communities.for_update(actor, parent_id) as parent:
        if not parent.children.filter(pk=community_id).exists():
            raise NotFound("The community has no such subcommunity.")
    delete_community(actor, community_id)


@writing()
def delete_collection(actor: Actor, collection_id: int) -> None:
    """Delete a collection and, unlike `collections.delete`, the items that are in no other."""
    collection = Collection.objects.require(institution=actor.institution, pk=collection_id)
    _delete_collections(actor, [collection])


@writing()
def remove_collection(actor: Actor, community_id: int, collection_id: int) -> None:
    community = Community.objects.require(institution=actor.institution, pk=community_id)
    collection = Collection.objects.require(pk=collection_id, communities=community)
    actor.policy.require_on(p.EDIT_COLLECTION, collection)
    locks.check(actor, collection)
    if collection.communities.exclude(pk=community.pk).exists():
        harvest_sets.before_container_move(actor.institution)
        collection.communities.remove(community)
    else:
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


def _delete_collections(
    actor: Actor, subtree: Sequence[Collection], community_id: int | None = None
) -> None:
    policy, ids = actor.policy, [collection.pk for collection in subtree]
    for collection in subtree:
        policy.require_on(p.DELETE_COLLECTION, collection)
        locks.check(actor, collection)
    leaving = _only_in(subtree)
    for item in leaving.exclude(policy.items(p.DELETE_ITEM))[:1]:
        policy.require(p.DELETE_ITEM, item)
    versions = Item.objects.filter(
        institution=actor.institution, uuid__in=leaving.values("uuid"), status__in=ITEM_STATUSES
    )
    owned = collections.owned_by(ids)
    locks.require_none(actor, versions | owned)
    names = ", ".join(f"“{collection.name}”" for collection in subtree)
    with history.grouped_if_alone(actor, f"Deletion of the collection {names}"):
        _mark_deleted.start(actor.institution.pk, versions, actor.user_id)
        _detach.start(actor.institution.pk, owned, actor.user_id, ids, community_id)


@rewrites.step("removal.mark_deleted")
def _mark_deleted(items: QuerySet[Item], user_id: str) -> None:
    # The current version goes last, so that no other takes its place.
    for edit in edit_each(items.order_by("current"), user_id):
        lifecycle.mark_deleted(edit)


def _destroy(user_id: str, collection_ids: list[int], community_id: int | None) -> None:
    collections.destroy_all_unchecked(user_id, collection_ids)
    for top in Community.objects.filter(pk=community_id) if community_id else ():
        for community in reversed(_with_descendants(top)):
            delete_groups_unchecked(community)
            logos.remove_unchecked(community)
            community.delete()


@rewrites.step("removal.detach", finish=_destroy)
def _detach(
    items: QuerySet[Item], user_id: str, collection_ids: list[int], community_id: int | None
) -> None:
    collections.detach_all_unchecked(items, user_id, collection_ids)


def _with_descendants(top: Community) -> list[Community]:
    found = [top]
    for community in found:
        found += community.children.all()
    return found


def delete_empty_community(actor: Actor, community_id: int) -> None:
    with communities.for_update(actor, community_id) as community:
        if community.children.exists() or community.collections.exists():
            raise InUse("Move its communities and collections elsewhere first.")
        delete_community(actor, community_id)
