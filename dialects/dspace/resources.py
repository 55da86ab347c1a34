"""A resource ties a URL prefix to a kind of object, to its list and to its writes."""

from collections.abc import Callable
from dataclasses import dataclass

from django.http import QueryDict

from dialects.common.dspace.tree import dspace_ids_of
from dialects.dspace import filters
from dialects.dspace.representations import (
    Bitstreams,
    Collections,
    Communities,
    Groups,
    Items,
    Users,
)
from dialects.dspace.representations.kinds import AnyKind, Context, Members
from dialects.dspace.services import containers, items
from dialects.dspace.services.dispatch import Writes
from repository.access.privileges import CREATE_ITEM
from repository.models import Group, Item, User
from repository.models.status import PUBLISHED


@dataclass(frozen=True)
class Resource:
    kind: AnyKind
    #: This function's docstring describes the list in the API reference.
    members: Callable[[Context, QueryDict], Members]
    writes: Writes | None = None
    for_administrators: bool = False


def _communities(context: Context, query: QueryDict) -> Members:
    """List the communities at the top, or all of them."""
    if filters.flag(query, "topLevelOnly", default=True):
        return dspace_ids_of(context.tree.children[None])
    return dspace_ids_of(context.tree.communities.values())


def _collections(context: Context, query: QueryDict) -> Members:
    """List the collections."""
    privileges = [CREATE_ITEM] if filters.flag(query, "isAuthorized") else []
    return dspace_ids_of(context.tree.collections(context.actor.policy.collection_ids(*privileges)))


def _items(context: Context, query: QueryDict) -> Members:
    """List the archived items."""
    return Item.objects.listed_to(context.actor, PUBLISHED).order_by("dspace_id")


def _bitstreams(context: Context, query: QueryDict) -> Members:
    """List nothing, as the original did. Bitstreams are found through their items."""
    return []


def _users(context: Context, query: QueryDict) -> Members:
    """List the users."""
    users = User.objects.filter(institution=context.actor.institution).order_by("dspace_id")
    text = query.get("query")
    return filters.users_matching(users, text) if text else users


def _groups(context: Context, query: QueryDict) -> Members:
    """List the groups."""
    return Group.objects.filter(institution=context.actor.institution).order_by("dspace_id")


RESOURCES = [
    Resource(Communities, _communities, containers.COMMUNITIES),
    Resource(Collections, _collections, containers.COLLECTIONS),
    Resource(Items, _items, items.ITEMS),
    Resource(Bitstreams, _bitstreams),
    Resource(Users, _users, for_administrators=True),
    Resource(Groups, _groups, for_administrators=True),
]
