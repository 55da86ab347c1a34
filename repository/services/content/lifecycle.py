"""Changes the status of an item. No change of status can bypass a workflow."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from django.dispatch import Signal
from django.utils import timezone

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.classes import classify
from repository.access.privileges import PURGE_ITEM
from repository.errors import NotFound, WrongStatus
from repository.models import Item, Status
from repository.models.statistics import MonthlyCount
from repository.models.status import ITEM_STATUSES, PUBLISHED
from repository.services import locks
from repository.services.content import edit_review, harvest_sets
from repository.services.content.editing import (
    Edit,
    announce_deletion,
    editing,
    editing_unchecked,
    update_current_version,
)
from repository.structure import structure_of
from repository.transactions import writing
from repository.workflow import engine


def set_status(edit: Edit, status: str) -> None:
    if edit.item.status != status:
        edit.item.status = status
        edit.log("statechange")


def go_live(edit: Edit) -> None:
    """Make this version live and archive lower live ones, or archive it if a higher one is live."""
    item = edit.item
    if edit_review.postpones_publication(item):
        return
    alone = edit.is_new and item.current
    live_versions = [] if alone else Item.objects.versions_of(item).filter(status=Status.LIVE)
    if any(other.version > item.version for other in live_versions):
        set_status(edit, Status.ARCHIVED)
        return
    item.went_live = timezone.now()
    set_status(edit, Status.LIVE)
    for other in live_versions:
        if other.pk != item.pk:
            # Store it now, or a higher draft would briefly be current and take the file ids.
            Item.objects.filter(pk=item.pk).update(status=Status.LIVE)
            with editing_unchecked(edit.actor, other) as superseded:
                _leave_for(superseded, Status.ARCHIVED)


def submit(edit: Edit, message: str = "", *, meanwhile: str = Status.MODERATING) -> None:
    """Send the item through its collection's workflow. With none, it goes live at once."""
    _stop_moderation(edit)
    workflow_id = _workflow_of(edit.item)
    if workflow_id is not None:
        set_status(edit, meanwhile)
    if workflow_id is None or engine.start(edit, workflow_id, message):
        go_live(edit)


def publish(edit: Edit) -> None:
    """Make the item public, for dialects without statuses. One in moderation stays there."""
    item = edit.item
    if item.status in (Status.DELETED, Status.TEMPLATE):
        raise WrongStatus
    if item.status in PUBLISHED or item.moderating:
        return
    undoing = {Status.SUSPENDED: p.SUSPEND_ITEM, Status.ARCHIVED: p.ARCHIVE_ITEM}
    if privilege := undoing.get(Status(item.status)):
        edit.require(privilege)
    submit(edit)


def withdraw(edit: Edit, *, alone: bool = False) -> None:
    """Make the item private, for dialects without statuses. `alone` spares other versions."""
    if edit.item.status in (Status.DELETED, Status.TEMPLATE):
        raise WrongStatus
    if edit.item.status != Status.SUSPENDED:
        edit.require(p.SUSPEND_ITEM)
        # Another live version would be shown in its place.
        for other in () if alone else _other_versions(edit, PUBLISHED):
            suspend(other)
        suspend(edit)


def entered_collection(edit: Edit) -> None:
    """React to a change of owning collection. If that has a workflow, earlier approval lapses."""
    item = edit.item
    if item.moderating:
        submit(edit)
    elif _workflow_of(item) is not None:
        edit_review.lapse_approval(item)
        if item.status in PUBLISHED:
            submit(edit)
        elif item.status == Status.ARCHIVED:
            set_status(edit, Status.DRAFT)


def take_status(edit: Edit, status: str, *, moderating: bool = False) -> None:
    """Give the item the status that its source system gives it, and end its moderation here.

    With `moderating`, it is in moderation there, and the caller is to restore its tasks.
    """
    item = edit.item
    if status == item.status:
        pass
    elif status == Status.SUSPENDED:
        suspend(edit)
    elif status == Status.DELETED:
        mark_deleted(edit)
    elif status == Status.LIVE:
        _stop_moderation(edit)
        go_live(edit)
    else:
        _leave_for(edit, status)
    if item.moderating:
        engine.stop(edit)
    item.moderating = moderating


def await_approval(edit: Edit) -> None:
    """Start the collection's workflow afresh, but never publish the item by doing so.

    If nobody is left to approve it, an item that was not public yet is a draft.
    """
    item, is_published = edit.item, edit.item.status in PUBLISHED
    _stop_moderation(edit)
    if (workflow_id := _workflow_of(item)) is not None:
        set_status(edit, item.status if is_published else Status.MODERATING)
        engine.start(edit, workflow_id)
    if not item.moderating:
        set_status(edit, Status.LIVE if is_published else Status.DRAFT)


def withdraw_submission(edit: Edit) -> None:
    """Make an item that awaits approval a draft again: now, or when it is resumed or restored."""
    for column in ("status_before_suspension", "status_before_deletion"):
        if getattr(edit.item, column) == Status.MODERATING:
            setattr(edit.item, column, Status.DRAFT)
    if edit.item.status == Status.MODERATING:
        _redraft(edit)


def _redraft(edit: Edit) -> None:
    _leave_for(edit, Status.DRAFT)


def suspend(edit: Edit) -> None:
    edit.item.status_before_suspension = _leave_for(edit, Status.SUSPENDED)


def mark_deleted(edit: Edit) -> None:
    if edit.item.status != Status.DELETED:
        edit.item.status_before_deletion = _leave_for(edit, Status.DELETED)


def _leave_for(edit: Edit, status: str) -> str:
    """Stop any moderation and set the status. Return the status to come back to later."""
    item = edit.item
    unfinished = item.moderating and item.status != Status.REVIEW
    before = Status.MODERATING if unfinished else item.status
    _stop_moderation(edit)
    set_status(edit, status)
    return before


def _other_versions(edit: Edit, statuses: frozenset[str]) -> Iterator[Edit]:
    """Open each other version in turn, for a change that is meant for the whole item."""
    versions = Item.objects.versions_of(edit.item).filter(status__in=statuses)
    for version in versions.exclude(pk=edit.item.pk):
        locks.check(edit.actor, version)
        with editing_unchecked(edit.actor, version) as other:
            yield other


def _return_to(edit: Edit, status: str) -> None:
    if status in (Status.MODERATING, Status.REVIEW):
        submit(edit, meanwhile=status)
    else:
        set_status(edit, status or Status.DRAFT)


def _stop_moderation(edit: Edit) -> None:
    if edit.item.moderating or edit.item.status == Status.REJECTED:
        engine.stop(edit)


def _workflow_of(item: Item) -> int | None:
    return structure_of(item.institution_id).collection(item.collection_id).workflow_id


def _archive(edit: Edit) -> None:
    if edit.item.moderating:
        raise WrongStatus("An item in moderation cannot be archived.")
    set_status(edit, Status.ARCHIVED)


def _review(edit: Edit) -> None:
    if _workflow_of(edit.item) is None:
        raise WrongStatus("The item's collection has no workflow.")
    submit(edit, meanwhile=Status.REVIEW)


def reset(edit: Edit) -> None:
    """Start moderation afresh."""
    edit.log("resetworkflow")
    submit(
        edit, meanwhile=Status.REVIEW if edit.item.status == Status.REVIEW else Status.MODERATING
    )


def resume(edit: Edit) -> None:
    # An import may say that an item is withdrawn without saying from what.
    _return_to(edit, edit.item.status_before_suspension or Status.MODERATING)


class Action(NamedTuple):
    privilege: str
    sources: frozenset[str] | set[str]
    effect: Callable[[Edit], object]


_SHARED = ITEM_STATUSES - {Status.PERSONAL}

ACTIONS = {
    "submit": Action(p.EDIT_ITEM, {Status.DRAFT}, submit),
    "redraft": Action(p.REDRAFT_ITEM, _SHARED - {Status.DRAFT}, _redraft),
    "archive": Action(p.ARCHIVE_ITEM, {Status.LIVE}, _archive),
    "reactivate": Action(
        p.ARCHIVE_ITEM, {Status.ARCHIVED}, lambda edit: set_status(edit, Status.LIVE)
    ),
    "suspend": Action(p.SUSPEND_ITEM, _SHARED - {Status.SUSPENDED}, suspend),
    "resume": Action(p.SUSPEND_ITEM, {Status.SUSPENDED}, resume),
    "delete": Action(p.DELETE_ITEM, ITEM_STATUSES, mark_deleted),
    "restore": Action(
        p.DELETE_ITEM,
        {Status.DELETED},
        lambda edit: _return_to(edit, edit.item.status_before_deletion),
    ),
    "review": Action(p.REVIEW_ITEM, {Status.LIVE, Status.ARCHIVED}, _review),
    "reset": Action(p.EDIT_ITEM, {*PUBLISHED, Status.MODERATING}, reset),
}


def perform(
    actor: Actor, item_id: int, name: str, *, message: str = "", claim: locks.Claim = locks.NO_CLAIM
) -> Item:
    """Do one of ACTIONS to one version. `message` goes to the moderators of a submission."""
    action = ACTIONS.get(name)
    if action is None:
        raise NotFound(f"There is no action '{name}'.")
    with editing(actor, item_id, action.privilege, claim) as edit:
        if edit.item.status not in action.sources:
            raise WrongStatus(f"Cannot {name} an item whose status is {edit.item.status}.")
        if action.effect is submit:
            submit(edit, message)
        else:
            action.effect(edit)
    return edit.item


def delete_every_version(actor: Actor, item_id: int) -> None:
    """Mark every version as deleted. EQUELLA and the admin can restore the item."""
    with editing(actor, item_id, p.DELETE_ITEM) as edit:
        for other in _other_versions(edit, ITEM_STATUSES):
            mark_deleted(other)
        mark_deleted(edit)


#: A purged item keeps these columns, which harvesters need to learn that it is gone.
_REMEMBERED = (
    *("id", "institution_id", "uuid", "version", "collection_id", "schema_id", "created"),
    *("omeka_id", "dspace_id", "nnels_id", "handle", "provisional"),
)


#: This is sent in the transaction that destroys an item's last version, with that `item`.
last_version_purged = Signal()


@writing()
def purge(actor: Actor, item_id: int, claim: locks.Claim = locks.NO_CLAIM) -> None:
    """Remove the version and its files. The last version of a public item leaves a tombstone."""
    items = Item.objects.filter(institution=actor.institution).exclude(status=Status.PURGED)
    item = items.require(pk=item_id)
    actor.policy.require(PURGE_ITEM, item)
    locks.check(actor, item, claim)
    item.was_public |= actor.public.policy.lists(item)
    tombstone = Item(
        status=Status.PURGED, was_public=True, **{name: getattr(item, name) for name in _REMEMBERED}
    )
    further_collections = list(item.also_in.all())
    has_other_versions = Item.objects.versions_of(item).exclude(pk=item.pk).exists()
    if has_other_versions:
        harvest_sets.before_removal(item)
    update_current_version(item, leaving=True)
    item.delete()
    if item.status != Status.DELETED:
        announce_deletion(actor, item)
    if has_other_versions:
        return
    MonthlyCount.objects.filter(institution=item.institution_id, item_uuid=item.uuid).delete()
    last_version_purged.send(Item, item=item)
    if item.was_public:
        classify(tombstone, list, actor)
        tombstone.save(force_insert=True)
        tombstone.also_in.set(further_collections)
