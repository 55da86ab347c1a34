"""The prefixes under which objects are addressed: what each lists, and how each is written."""

from collections.abc import Callable
from dataclasses import dataclass

from django.http import QueryDict

from dialects.dspace import filters
from dialects.dspace.representations import (
    Bitstreams,
    Collections,
    Communities,
    Groups,
    Items,
    Users,
)
from dialects.dspace.representations.kinds import AnyKind, Members, Reader
from dialects.dspace.representations.outline import numbers_of
from dialects.dspace.services import containers, items
from dialects.dspace.services.dispatch import Writes
from repository.access.privileges import CREATE_ITEM
from repository.models import Group, Item, User
from repository.models.status import PUBLISHED


@dataclass(frozen=True)
class Resource:
    kind: AnyKind
    #: Its docstring describes the list in the API reference.
    members: Callable[[Reader, QueryDict], Members]
    writes: Writes | None = None
    for_administrators: bool = False


def _communities(reader: Reader, query: QueryDict) -> Members:
    """List the communities at the top, or all of them."""
    if filters.flag(query, "topLevelOnly", default=True):
        return numbers_of(reader.outline.children[None])
    return numbers_of(reader.outline.communities.values())


def _collections(reader: Reader, query: QueryDict) -> Members:
    """List the collections."""
    privileges = [CREATE_ITEM] if filters.flag(query, "isAuthorized") else []
    return numbers_of(reader.outline.collections(reader.actor.policy.collection_ids(*privileges)))


def _items(reader: Reader, query: QueryDict) -> Members:
    """List the archived items."""
    return Item.objects.listed_to(reader.actor, PUBLISHED).order_by("dspace_id")


def _bitstreams(reader: Reader, query: QueryDict) -> Members:
    """List nothing, as the original did. Bitstreams are found through their items."""
    return []


def _users(reader: Reader, query: QueryDict) -> Members:
    """List the users."""
    users = User.objects.filter(institution=reader.actor.institution).order_by("dspace_id")
    text = query.get("query")
    return filters.users_matching(users, text) if text else users


def _groups(reader: Reader, query: QueryDict) -> Members:
    """List the groups."""
    return Group.objects.filter(institution=reader.actor.institution).order_by("dspace_id")


RESOURCES = [
    Resource(Communities, _communities, containers.COMMUNITIES),
    Resource(Collections, _collections, containers.COLLECTIONS),
    Resource(Items, _items, items.ITEMS),
    Resource(Bitstreams, _bitstreams),
    Resource(Users, _users, for_administrators=True),
    Resource(Groups, _groups, for_administrators=True),
]
