"""Grants privileges where no rule applies. Each function returns the reason, or None.

The original EQUELLA denies whatever no rule grants. So what came from one of its archives gets
only the defaults of administrators and moderators. What is made here after such an import is as
closed to guests and members, but the roles above them, which no archive gives out, keep theirs.
"""

from collections.abc import Iterable

from repository.access import privileges as p
from repository.access.callers import Caller
from repository.access.facts import AccessFacts
from repository.access.rulebook import Rulebook, Securable
from repository.models import AccountRole, Collection, Status
from repository.models.status import PUBLISHED
from repository.structure import CollectionInfo

_READING = {p.DISCOVER_ITEM, p.VIEW_ITEM}
_NOT_FOR_OWNERS = {p.PURGE_ITEM, p.REASSIGN_OWNERSHIP_ITEM}
_READING_COLLECTION = {p.LIST_COLLECTION, p.VIEW_COLLECTION}
_OPEN_TO_ALL = {
    *_READING_COLLECTION,
    p.SEARCH_COLLECTION,
    "VIEW_HIERARCHY_TOPIC",
    *(f"{verb}_{kind}" for verb in ("LIST", "VIEW") for kind in ("SCHEMA", "TAXONOMY")),
    *(f"{verb}_DYNA_COLLECTION" for verb in ("LIST", "VIEW", "SEARCH")),
}
_OF_ADMINS = {*p.ON_ITEMS, *p.KIND_OF, p.VIEW_SECURITY_TREE, p.LIST_USERS}
_OF_ADMINS -= p.ON_ENTITIES["OAUTH_CLIENT"]


def by_role(caller: Caller, privilege: str) -> str | None:
    if caller.is_at_least(AccountRole.SUPER):
        return "the role super may do everything"
    if caller.is_at_least(AccountRole.ADMIN) and privilege in _OF_ADMINS:
        return "the role admin may do this to all content"
    return None


def _is_closed(caller: Caller, *subjects: Securable | AccessFacts) -> bool:
    """Tell whether an archive withholds the defaults of the public, owners and the lesser roles."""
    has_role = caller.is_at_least(AccountRole.RESEARCHER)
    return any(each.from_archive or (each.after_archive and not has_role) for each in subjects)


def _is_member(caller: Caller, group: str | None) -> bool:
    """Tell whether the caller is in a staff group. There, Anonymous means anyone signed in."""
    return bool(caller.user_id) and group in caller.groups


def administers(caller: Caller, book: Rulebook, community_ids: Iterable[int]) -> bool:
    """Tell whether the caller administers one of these communities, or one above them."""
    return any(_is_member(caller, c.administrators) for c in book.structure.lineage(community_ids))


def _administers_collection(caller: Caller, book: Rulebook, collection: CollectionInfo) -> bool:
    return _is_member(caller, collection.administrators) or administers(
        caller, book, collection.community_ids
    )


def on_item(
    caller: Caller, book: Rulebook, privilege: str, facts: AccessFacts, owns: bool
) -> str | None:
    if privilege == p.VIEW_ATTACHMENTS:
        return "files are as open as their item"
    collection = book.structure.collection(facts.collection_id)
    if not _is_closed(caller, facts, collection):
        if privilege in _READING and facts.status in PUBLISHED:
            return "published items are open to everyone"
        is_earlier_version = facts.superseded and facts.status == Status.ARCHIVED
        if privilege == p.VIEW_ITEM and is_earlier_version:
            return "earlier versions from DSpace stay readable"
        if owns and privilege not in _NOT_FOR_OWNERS:
            return "owners and collaborators may do this to their items"
        if (
            privilege in _READING
            and caller.is_at_least(AccountRole.RESEARCHER)
            and facts.status not in (Status.DELETED, Status.PERSONAL)
        ):
            return "researchers, and the roles above them, read private items"
    for moderators, may_edit in facts.moderators:
        needed = privilege in _READING or (may_edit and privilege == p.EDIT_ITEM)
        if needed and caller.matches(moderators, book.roles, owns=owns):
            return "moderators of an open task may do this"
    if _administers_collection(caller, book, collection):
        return "administrators of the collection may do this"
    return by_role(caller, privilege)


def on_entity(
    caller: Caller, book: Rulebook, privilege: str, entity: Securable | None
) -> str | None:
    if entity and entity.kind == Collection.kind:
        collection = book.structure.collections_by_uuid.get(entity.uuid)
        reason = collection and _on_collection(caller, book, privilege, collection)
    elif entity and _is_closed(caller, entity):
        reason = None
    elif privilege in (p.CREATE_COLLECTION, p.CREATE_ITEM):
        reason = "contributors create" if caller.is_at_least(AccountRole.CONTRIBUTOR) else None
    else:
        reason = "this is open to everyone" if privilege in _OPEN_TO_ALL else None
    return reason or by_role(caller, privilege)


def _on_collection(
    caller: Caller, book: Rulebook, privilege: str, collection: CollectionInfo
) -> str | None:
    if _administers_collection(caller, book, collection):
        return "administrators of the collection may do this"
    if _is_member(caller, collection.submitters) and privilege in {
        p.CREATE_ITEM,
        *_READING_COLLECTION,
    }:
        return "depositors add items to their collection"
    if _is_closed(caller, collection):
        return None
    if privilege in _OPEN_TO_ALL and not collection.private:
        return "public collections are open to everyone"
    if privilege in _READING_COLLECTION and caller.is_at_least(AccountRole.RESEARCHER):
        return "researchers, and the roles above them, see private collections"
    if privilege == p.CREATE_ITEM and caller.is_at_least(AccountRole.CONTRIBUTOR):
        return "contributors add items to any collection"
    owned = {*_READING_COLLECTION, p.EDIT_COLLECTION, p.DELETE_COLLECTION}
    if privilege in owned and caller.user_id and caller.user_id == collection.owner:
        return "owners may do this to their collections"
    return None
