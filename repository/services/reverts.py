"""Reverts changes to items. A revert is an edit like any other, by whoever asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.utils import timezone

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.background import rewrites
from repository.errors import Forbidden, Invalid, RepositoryError, WrongStatus
from repository.metadata import documents
from repository.metadata.texts import setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Change, ChangeSet, Collection, Item, Status
from repository.models.operations import Batch
from repository.models.status import PUBLISHED
from repository.models.transfer import DELETION_KEY, REVERTED, Origin
from repository.services.containers import placement
from repository.services.content import (
    batches,
    file_states,
    history,
    items,
    lifecycle,
    openings,
    states,
)
from repository.services.content.editing import Edit, editing
from repository.services.content.states import State
from repository.structure import structure_of
from repository.transactions import writing

#: These follow from the status, and hold stale values while they are not in use.
_FORMER_STATUSES = frozenset(states.STATUS_COLUMNS[1:])
_PLAIN_COLUMNS = ("featured", "submitter", "rules", "thumbnail", "navigation", "drm")
#: These parts have privileges of their own. Any other needs the right to edit the item.
_NOT_CONTENT = {*states.STATUS_COLUMNS, "collection_id", "also_in", "owner", "collaborators"}


class EditedSince(RepositoryError):
    default_message = "It has been edited since."


class WouldOpen(RepositoryError):
    """A revert would let more people see something, and that has not been confirmed."""

    def __init__(self, effects: Sequence[str]) -> None:
        super().__init__(f"Reverting would {' and '.join(effects)}.")


@writing()
def revert_change(actor: Actor, change_id: int, *, may_open: bool = False) -> Item:
    """Revert one change. Later changes to other fields and parts of the item stay.

    Raises EditedSince, WouldOpen, or whatever the same edit made by hand would raise.
    """
    change = Change.objects.visible_to(actor).require(pk=change_id)
    with history.grouped(actor, "Revert of one change", ChangeSet.Kind.REVERT):
        if not _revert(actor, [change], may_open=may_open, only_if_latest=False):
            raise Invalid("The item is already as it was before this change.")
    return Item.objects.get(pk=change.item_id)


@writing()
def revert_set(actor: Actor, change_set_id: int, *, may_open: bool = False) -> Batch:
    """Begin a batch that reverts a change set. It passes over the items that were edited since."""
    change_set = ChangeSet.objects.visible_to(actor).require(pk=change_set_id)
    if not ChangeSet.objects.finished().contains(change_set):
        raise Invalid("It is still running. Stop it, or wait until it has finished.")
    if running := Batch.objects.filter(change_set__reverts=change_set).exclude(rewrite=None):
        return running[0]
    batch = batches.start(
        actor,
        Revert(change_set_id=change_set.pk, may_open=may_open),
        list(change_set.changes.values_list("item", flat=True).distinct()),
        f"Revert of “{change_set.summary}”",
        kind=ChangeSet.Kind.REVERT,
    )
    batch.change_set.reverts = change_set
    batch.change_set.save(update_fields=["reverts"])
    return batch


@dataclass(frozen=True, kw_only=True)
class Revert(batches.Operation, name="revert"):
    privilege = p.VIEW_HISTORY_ITEM

    change_set_id: int
    may_open: bool = False

    def apply(self, actor: Actor, item_id: int) -> str:
        of_item = Change.objects.filter(item=item_id).order_by("pk")
        if not (changes := [each for each in of_item if each.change_set_id == self.change_set_id]):
            raise Invalid("Its history has expired.")
        is_changed = _revert(actor, changes, may_open=self.may_open, only_if_latest=True)
        return batches.CHANGED if is_changed else batches.UNCHANGED


def _revert(
    actor: Actor, changes: Sequence[Change], *, may_open: bool, only_if_latest: bool
) -> bool:
    """Revert some changes to one item, given oldest first. Return False if that has been done."""
    item = Item.objects.get(pk=changes[0].item_id)
    rewrites.refresh(item)
    if changes[0].is_creation:
        return _take_back(actor, item, changes)
    before, after = states.combine((change.before, change.after) for change in changes)
    current = states.load(item)
    if not only_if_latest:
        before, after = states.rebase(before, after, current)
    if _agrees(current, before):
        return False
    if not _agrees(current, after) or (only_if_latest and _was_edited_since(changes)):
        raise EditedSince
    if file_states.closed_parts(actor, item, before, after):
        raise Forbidden("The change touches a file that you may not download.")
    public = openings.Public.of(actor, item)
    with editing(actor, item.pk, p.VIEW_HISTORY_ITEM) as edit:
        _restore(edit, before)
    if "also_in" in before:
        _restore_listings(actor, edit.item, set(before["also_in"]))
    _restore_origins(item, changes[0])
    if not may_open and (effects := openings.describe(actor, edit.item, public, before, after)):
        raise WouldOpen(effects)
    return True


def _agrees(current: State, recorded: State) -> bool:
    parts = recorded.keys() - _FORMER_STATUSES
    return not states.difference(
        {part: current.get(part) for part in parts}, {part: recorded[part] for part in parts}
    )[0]


def _was_edited_since(changes: Sequence[Change]) -> bool:
    """Return whether other changes have left a trace. One that has been reverted has not."""
    later = Change.objects.filter(item=changes[0].item_id, pk__gt=changes[0].pk).order_by("pk")
    others = later.exclude(pk__in=[change.pk for change in changes])
    _, net = states.combine(others.values_list("before", "after"))
    return bool(net.keys() - _FORMER_STATUSES)


def _take_back(actor: Actor, item: Item, changes: Sequence[Change]) -> bool:
    """Delete a version that a change set created. It can be restored, or imported again."""
    if item.status == Status.DELETED:
        return False
    newer = Item.objects.versions_of(item).filter(version__gt=item.version)
    added_since = newer.exclude(changes__change_set=changes[0].change_set_id)
    if _was_edited_since(changes) or added_since.exclude(status=Status.DELETED).exists():
        raise EditedSince
    lifecycle.perform(actor, item.pk, "delete")
    Origin.objects.filter(item=item).update(status=REVERTED, loaded=timezone.now())
    return True


def _restore_origins(item: Item, change: Change) -> None:
    """Forget what a reverted import loaded, so that the same source would change the item again."""
    if not change.origins:
        return
    for origin in Origin.objects.filter(item=item):
        origin.digest, origin.status = change.origins.get(str(origin.pk), ("", origin.status))
        if origin.status == REVERTED:
            origin.loaded = timezone.now()
        origin.save(update_fields=["digest", "status", "loaded"])
    if "status" in change.after:
        note = f"{DELETION_KEY}{item.pk}"
        Origin.objects.filter(institution=item.institution_id, key=note).delete()


def _restore(edit: Edit, wanted: State) -> None:
    item, vocabulary = edit.item, vocabulary_of(edit.item.institution_id)
    if wanted.keys() - _NOT_CONTENT:
        edit.require(p.EDIT_ITEM)
    _restore_description(edit, wanted)
    edit.tags = wanted.get("tags")
    for name in wanted.keys() & _PLAIN_COLUMNS:
        setattr(item, name, wanted[name])
    if "item_type_id" in wanted:
        if wanted["item_type_id"] not in (None, *vocabulary.item_types):
            raise Invalid("Its former type has been deleted.")
        item.item_type_id = wanted["item_type_id"]
    if any(map(states.is_record, wanted)):
        file_states.restore(edit, wanted)
    if "collection_id" in wanted:
        if wanted["collection_id"] not in (None, *structure_of(item.institution_id).collections):
            raise Invalid("Its former collection has been deleted.")
        items.move(edit, wanted["collection_id"])
    _restore_status(edit, wanted)
    # This comes last, since the rights that were checked above may be the owner's.
    people = items.ItemChanges(owner=wanted.get("owner"), collaborators=wanted.get("collaborators"))
    items.apply(edit, people)


def _restore_description(edit: Edit, wanted: State) -> None:
    if not wanted.keys() & {"texts", "document"}:
        return
    item, vocabulary = edit.item, vocabulary_of(edit.item.institution_id)
    values = states.load_texts(wanted["texts"]) if "texts" in wanted else edit.texts
    if any(text.element_id not in vocabulary.elements for text in values):
        raise Invalid("One of its former fields has been deleted.")
    if "document" not in wanted:
        edit.change_texts(setting(values))
        return
    edit.describe(wanted["document"], values)
    if documents.exposed(item):  # A field has been hidden since.
        item.document = documents.follow_hiding(item, values, vocabulary.unhidden)


def _restore_status(edit: Edit, wanted: State) -> None:
    """Go back to a status by the usual actions, so that their rights and moderation hold."""
    item = edit.item
    has_workflow = structure_of(item.institution_id).collection(item.collection_id).workflow_id
    status = wanted.get("status", item.status)
    if "status" in wanted:
        if item.status == Status.DELETED:
            _act(edit, "restore")
        if item.status == Status.SUSPENDED and status not in (Status.SUSPENDED, Status.DELETED):
            _act(edit, "resume")
    if status == Status.ARCHIVED and item.status == Status.DRAFT and not has_workflow:
        edit.require(p.ARCHIVE_ITEM)
        lifecycle.set_status(edit, status)
    if status != item.status and (name := _action_towards(status, item)):
        _act(edit, name)
    for column in wanted.keys() & _FORMER_STATUSES:
        if not has_workflow or wanted[column] not in (*PUBLISHED, Status.ARCHIVED):
            setattr(item, column, wanted[column])


def _action_towards(status: str, item: Item) -> str | None:
    match status:
        case Status.DELETED:
            return "delete"
        case Status.SUSPENDED:
            return "suspend"
        case Status.ARCHIVED:
            return "archive"
        case Status.DRAFT:
            return "redraft"
        case Status.REVIEW if item.status == Status.LIVE:
            return "review"
        case Status.LIVE if item.status == Status.ARCHIVED:
            return "reactivate"
        case Status.MODERATING if item.status in PUBLISHED:
            return "reset"
        case Status.LIVE | Status.REVIEW | Status.MODERATING if item.status != Status.REJECTED:
            return None if item.moderating or item.status in PUBLISHED else "submit"
    raise WrongStatus("Only a moderator can give the item its former status.")


def _act(edit: Edit, name: str) -> None:
    action = lifecycle.ACTIONS[name]
    edit.require(action.privilege)
    if edit.item.status not in action.sources:
        raise WrongStatus
    action.effect(edit)


def _restore_listings(actor: Actor, item: Item, wanted: set[int]) -> None:
    held = set(item.also_in.values_list("pk", flat=True))
    for collection in Collection.objects.filter(pk__in=held - wanted):
        placement.unlist_item(actor, collection, item.pk)
    for pk in Collection.objects.filter(pk__in=wanted - held).values_list("pk", flat=True):
        placement.add_item(actor, pk, item.pk)
