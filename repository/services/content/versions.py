"""Finds, locks and copies single versions of items, for callers that see every version."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from repository import search
from repository.access.actors import Actor
from repository.access.privileges import DISCOVER_ITEM, EDIT_ITEM, VIEW_ITEM
from repository.background import rewrites
from repository.db import inserts
from repository.errors import Forbidden, NotFound, WrongStatus
from repository.models import Attachment, Bitstream, Bundle, Item, Lock, Status
from repository.models.base import new_uuid
from repository.models.items import ItemQuerySet
from repository.models.status import ITEM_STATUSES
from repository.records import texts as text_records
from repository.services import locks, numbers
from repository.services.content import edit_review, files, items, texts
from repository.transactions import writing

#: Either privilege lets a caller read an item's description.
READING = (VIEW_ITEM, DISCOVER_ITEM)


def of(actor: Actor, uuid: str) -> ItemQuerySet:
    """Return an item's versions, lowest first, without checking who may see them."""
    own = Item.objects.filter(institution=actor.institution, status__in=ITEM_STATUSES)
    return own.filter(uuid=uuid).order_by("version")


def highest(actor: Actor, uuid: str, **conditions: str) -> int | None:
    return of(actor, uuid).filter(**conditions).values_list("version", flat=True).last()


def require(actor: Actor, uuid: str, version: int, *privileges: str) -> Item:
    """Return a version on which the actor holds any of `privileges`, by default READING."""
    item = of(actor, uuid).filter(version=version).first()
    if item is None:
        raise NotFound(f"There is no item '{uuid}/{version}'.")
    wanted, policy = privileges or READING, actor.policy
    if not any(policy.allows(privilege, item) for privilege in wanted):
        policy.require(wanted[0], item)
    return item


@contextmanager
def for_update(actor: Actor, item_id: int, privilege: str) -> Iterator[Item]:
    """Open a write and yield the item, after checking the privilege but not the lock.

    Use it to write rows that refer to the item. To change the item itself, use `editing`.
    """
    with writing():
        own = Item.objects.filter(institution=actor.institution, status__in=ITEM_STATUSES)
        item = own.require(pk=item_id)
        rewrites.refresh(item)
        actor.policy.require(privilege, item)
        yield item


def lock(actor: Actor, item_id: int) -> Lock:
    with for_update(actor, item_id, EDIT_ITEM) as item:
        return locks.acquire_unchecked(actor, item)


def lock_of(actor: Actor, item: Item) -> Lock:
    """Return the item's lock. Only an editor may see it, since its uuid is the key."""
    actor.policy.require(EDIT_ITEM, item)
    if found := locks.find(item):
        return found
    raise NotFound("The item is not locked.")


def unlock(actor: Actor, item_id: int) -> None:
    """Remove the lock, whoever holds it."""
    with for_update(actor, item_id, EDIT_ITEM) as item:
        lock_of(actor, item).delete()


Part = TypeVar("Part", Bundle, Bitstream)


#: A version in one of these statuses is edited in place, so it needs no new version.
_UNFINISHED = (Status.DRAFT, Status.MODERATING, Status.REVIEW, Status.REJECTED)


def can_be_revised(actor: Actor, item: Item) -> bool:
    """Return whether this version is finished, and is the highest one that is not deleted."""
    kept = of(actor, item.uuid).exclude(status=Status.DELETED)
    is_finished = item.status not in _UNFINISHED and not item.moderating
    return is_finished and kept.values_list("pk", flat=True).last() == item.pk


def editable(actor: Actor, item_id: int) -> Item:
    """Return this version, or a new draft of it if the actor's edits have to be reviewed."""
    with for_update(actor, item_id, EDIT_ITEM) as item:
        if not edit_review.holds(actor, item):
            return item
        if not can_be_revised(actor, item):
            raise WrongStatus("This item has a later version, or is being reviewed just now.")
        locks.check(actor, item)
        return start_revision(actor, item_id)


def start_revision(actor: Actor, item_id: int) -> Item:
    """Create a new draft version with this version's description, files, rules and owners."""
    with for_update(actor, item_id, EDIT_ITEM) as old:
        if not can_be_revised(actor, old):
            raise WrongStatus("Only the latest version can be copied, once it is finished.")
        old_files = list(old.files.order_by("position", "id"))
        # A rule that closes a file may depend on the item's status, which the copy won't share.
        if not all(actor.policy.may_download(old, file) for file in old_files):
            raise Forbidden("It has files that you may not download, so you cannot copy it.")
        changes = items.ItemChanges(
            collection_id=old.collection_id, owner=old.owner, collaborators=old.collaborators
        )
        with items.creating(actor, changes, uuid=old.uuid, model=old) as edit:
            for name in ("submitter", "thumbnail", "navigation", "drm"):
                setattr(edit.item, name, getattr(old, name))
            _copy_files(old, edit.item, old_files)
    return edit.item


def _copy_files(old: Item, new: Item, old_files: list[Bitstream]) -> None:
    bundles = _copies(list(old.bundles.order_by("id")), new)
    copies = _copies(old_files, new)
    primaries = {pk: bundle.primary_id for pk, bundle in bundles.items()}
    for bundle in bundles.values():
        bundle.primary = None
    Bundle.objects.bulk_create(bundles.values())

    for file in copies.values():
        file.bundle = bundles[file.bundle_id] if file.bundle_id else None
        file.stored_name = files.build(new.institution_id, file.name, None).stored_name
    files.insert_unchecked(list(copies.values()))
    described = text_records.of_files(copies)
    texts.insert_unchecked([(file, described[pk]) for pk, file in copies.items()])
    search.queue_extraction(copies.values())

    for pk, primary_id in primaries.items():
        if primary_id:
            Bundle.objects.filter(pk=bundles[pk].pk).update(primary=copies[primary_id])
    # An attachment keeps its uuid, by which the XML and the navigation name it.
    attachments = list(old.attachments.all())
    for each in attachments:
        each.pk, each.item = None, new
        each.bitstream = copies[each.bitstream_id] if each.bitstream_id else None
    inserts.insert_instances(Attachment, attachments)


def _copies(parts: list[Part], item: Item) -> dict[int, Part]:
    """Turn these into unsaved copies for another item, and return them by their former keys."""
    copies = {part.pk: part for part in parts}
    for part in parts:
        part.pk, part.uuid, part.provisional, part.item = None, new_uuid(), 0, item
    numbers.assign(item.institution, parts)
    return copies
