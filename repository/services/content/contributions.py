"""Writes one whole version of an item: its XML, its attachments and its files."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from repository.access.actors import Actor
from repository.access.privileges import REASSIGN_OWNERSHIP_ITEM
from repository.errors import Invalid
from repository.models import Event, Item, Status
from repository.models.status import PUBLISHED
from repository.services import locks
from repository.services.content import attachments, filesets, items, versions
from repository.services.content.attachments import Listing
from repository.services.content.comments import check_rating
from repository.services.content.editing import Edit, editing
from repository.services.content.items import KEEP, ItemChanges, Keep

EMPTY_DOCUMENT = "<xml/>"


@dataclass(frozen=True, kw_only=True)
class Contribution:
    """The content to write to a version. A field that is left out stays as it is."""

    document: str | None = None
    owner: str | None = None
    collaborators: Sequence[str] | None = None
    #: None means that the version has no rating.
    rating: float | Keep | None = KEEP
    thumbnail: str | None = None
    #: This is a tree of `nodes`, each of whose `tabs` may have an `attachment` with a `$ref`.
    navigation: dict[str, Any] | None = None
    drm: dict[str, Any] | None = None
    attachments: Sequence[Listing] | None = None
    files: filesets.Fileset | None = None


@dataclass(frozen=True, kw_only=True)
class Past:
    """The status, dates and history that a version had in another system."""

    status: str = Status.DRAFT
    created: datetime | None = None
    edited: datetime | None = None
    history: Sequence[Event] = ()


@dataclass(frozen=True, kw_only=True)
class Placing:
    """The place of a new version. Without a uuid it starts a new item; version 0 means the next."""

    collection_id: int | None
    uuid: str | None = None
    version: int = 0


def create(actor: Actor, placing: Placing, sent: Contribution, *, draft: bool = False) -> Item:
    """Create a version, and submit it unless it is a `draft`."""
    with _creating(actor, placing, sent, submit=not draft) as edit:
        item = edit.item
        earlier = list(versions.of(actor, item.uuid).exclude(pk=item.pk)) if placing.uuid else []
        previous = earlier[-1] if earlier else None
        if item.version != (expected := previous.version + 1 if previous else 1):
            raise Invalid(f"The next version of the item '{item.uuid}' is {expected}.")
        if any(each.moderating or each.status == Status.MODERATING for each in earlier):
            raise Invalid(f"A version of the item '{item.uuid}' is in moderation.")
        _fill(edit, sent, previous)
        stays_with_owner = previous is not None and sent.owner == previous.owner
        if sent.owner and (stays_with_owner or actor.policy.allows(REASSIGN_OWNERSHIP_ITEM, item)):
            item.owner = sent.owner
    return item


def import_version(actor: Actor, placing: Placing, sent: Contribution, past: Past) -> Item:
    """Add a version as it was in another system, without logging events or archiving others."""
    actor.require_unrestricted("import")
    with _creating(actor, placing, sent, submit=False) as edit:
        item = edit.item
        _fill(edit, sent)
        item.owner, item.status = sent.owner or item.owner, past.status
        item.created, item.edited = past.created or item.created, past.edited or item.edited
        item.went_live = item.edited if item.status in PUBLISHED else None
        edit.events[:] = past.history
    return item


def update(
    actor: Actor, item_id: int, sent: Contribution, claim: locks.Claim = locks.NO_CLAIM
) -> Item:
    with editing(actor, item_id, claim=claim) as edit:
        _fill(edit, sent)
        changes = ItemChanges(
            document=sent.document, owner=sent.owner, collaborators=sent.collaborators
        )
        items.apply(edit, changes)
        edit.mark_edited()
    return edit.item


def references_in(navigation: dict[str, Any]) -> Iterator[dict[str, str]]:
    """Yield the `attachment` of every tab that has one."""
    for node in navigation.get("nodes", ()):
        yield from (tab["attachment"] for tab in node.get("tabs", ()) if tab.get("attachment"))
        yield from references_in(node)


def _creating(
    actor: Actor, placing: Placing, sent: Contribution, *, submit: bool
) -> AbstractContextManager[Edit]:
    changes = ItemChanges(
        collection_id=placing.collection_id,
        document=EMPTY_DOCUMENT if sent.document is None else sent.document,
        collaborators=sent.collaborators,
        public=submit,
    )
    return items.creating(actor, changes, uuid=placing.uuid, version=placing.version)


def _fill(edit: Edit, sent: Contribution, previous: Item | None = None) -> None:
    """Apply all but the description and the owners."""
    item = edit.item
    held = [] if edit.is_new else attachments.listed(item)
    listings = held if sent.attachments is None else list(sent.attachments)
    if listings != held:
        attachments.validate_unique(listings)
    # Another dialect may have deleted a file that a tab shows. This write is not refused for it.
    dangling = _missing(item.navigation, held)
    for name in ("thumbnail", "navigation", "drm"):
        if (value := getattr(sent, name)) is not None:
            setattr(item, name, value)
    if missing := _missing(item.navigation, listings) - dangling:
        raise Invalid(f"The navigation uses the attachment '{min(missing)}', which is not there.")
    if sent.rating is not KEEP and sent.rating != item.rating:
        check_rating(sent.rating or 0)
        item.rating = sent.rating
    if sent.files is not None:
        filesets.replace(edit, sent.files, previous)
    if sent.files is not None or listings != held:
        attachments.replace(edit, listings)


def _missing(navigation: dict[str, Any], listings: Sequence[Listing]) -> set[str]:
    used = {reference["$ref"] for reference in references_in(navigation)}
    return used - {listing.uuid for listing in listings}
