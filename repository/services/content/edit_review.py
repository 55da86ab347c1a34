"""Keeps a depositor's later edits from the public until they are reviewed.

In a collection that reviews edits, an approved version is read-only to its depositor, who changes
it by submitting a new version. Every `Edit` passes through `enforce`, so this holds on all routes.
"""

from typing import TYPE_CHECKING, Any

from django.db.models import Q

from repository.access import privileges as p
from repository.access import who
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.errors import Forbidden, NeedsReview
from repository.models import AccountRole, Item, Status, Workflow
from repository.models.files import ACCEPTED_LICENCE
from repository.models.status import PUBLISHED
from repository.services.content import states
from repository.structure import structure_of
from repository.workflow import engine
from repository.workflow.steps import Step

if TYPE_CHECKING:
    from repository.services.content.editing import Edit

#: An archived version counts, since it can be reactivated without passing a moderator.
APPROVED = PUBLISHED | {Status.ARCHIVED}
#: A change to these parts of an item is not a change to what was approved.
_UNREVIEWED = {*states.STATUS_COLUMNS, "owner", "collaborators", "also_in"}
_ONCE_APPROVED = Q(status__in=APPROVED) | Q(went_live__isnull=False) | Q(was_public=True)
_BEFORE_APPROVAL = (Status.DRAFT, Status.MODERATING, Status.REJECTED)
_READING = (p.VIEW_ITEM, p.DISCOVER_ITEM)
_LICENCE_FIELDS = ("blob_id", "bundle_id", "name", "description")


def holds(actor: Actor, item: Item) -> bool:
    """Return whether the actor can change this version only by submitting a new one."""
    return item.status in APPROVED and _applies(actor, item, item.collection_id)


def postpones_publication(item: Item) -> bool:
    """Return whether this version must wait, although its workflow publishes before it ends."""
    collection = structure_of(item.institution_id).collection(item.collection_id)
    approved = Item.objects.versions_of(item).filter(status__in=PUBLISHED).exclude(pk=item.pk)
    return bool(item.moderating and collection.reviews_edits) and approved.exists()


def enforce(edit: "Edit", former_collection_id: int | None) -> None:
    """Refuse a depositor's edit, or make sure that a moderator sees it. Raises NeedsReview."""
    item = edit.item
    if edit.is_new and not item.current:
        _require_same_collection(edit)
        if item.rules and _applies(edit.actor, item, item.collection_id):
            _require_unseen(edit, item.rules)
    if edit.is_new:
        return
    _require_licence_kept(edit, former_collection_id)
    if not _applies(edit.actor, item, former_collection_id):
        return
    before, after = edit.difference()
    if after.keys() <= _UNREVIEWED:
        return
    if "collection_id" in after:
        _require_same_collection(edit)
    # An edit that also publishes the version has been through the workflow, which let it pass.
    if item.status in APPROVED and before.get("status") not in _BEFORE_APPROVAL:
        raise NeedsReview
    _require_unseen(edit, before.get("rules", item.rules))
    lapse_approval(item)
    if item.moderating and "status" not in after:
        _restart(edit)


def lapse_approval(item: Item) -> None:
    """Make a withdrawn or deleted item need approval again when it is resumed or restored."""
    for column in ("status_before_suspension", "status_before_deletion"):
        if (status := getattr(item, column)) in APPROVED:
            setattr(item, column, Status.MODERATING if status in PUBLISHED else Status.DRAFT)


def _applies(actor: Actor, item: Item, collection_id: int | None) -> bool:
    """Return whether the collection reviews edits, and the actor is not its staff or moderator."""
    if actor.is_at_least(AccountRole.ADMIN):
        return False
    collection = structure_of(item.institution_id).collection(collection_id)
    if not (collection.reviews_edits and collection.workflow_id):
        return False
    policy = actor.policy
    is_depositor = actor.user_id in (item.owner, *item.collaborators)
    return not (
        any(policy.holds(each, collection) for each in (p.EDIT_COLLECTION, p.DELETE_COLLECTION))
        or (not is_depositor and collection_id in policy.collection_ids(p.EDIT_ITEM))
        or any(policy.matches(moderators) for moderators, _ in item.moderators)
        or _moderates(actor, collection.workflow_id)
    )


def _moderates(actor: Actor, workflow_id: int) -> bool:
    root = Step.from_stored(Workflow.objects.get(pk=workflow_id).root)
    return any(actor.matches(who.any_of(step.named)) for step in root.walk() if step.named)


def _require_same_collection(edit: "Edit") -> None:
    """Refuse to take an item that was once approved out of its moderators' reach."""
    item = edit.item
    approved = Item.objects.versions_of(item).filter(_ONCE_APPROVED)
    latest = approved.order_by("current", "version").last()
    has_left = latest and latest.collection_id != item.collection_id
    if latest and has_left and _applies(edit.actor, latest, latest.collection_id):
        raise NeedsReview("Only staff can move an accepted item out of this collection.")


def _require_unseen(edit: "Edit", former_rules: list[list[Any]]) -> None:
    """Refuse a change that the item's own rules would show, as they hold whatever its status."""
    rules = map(Entry.load, edit.item.rules)
    grants = {rule for rule in rules if rule.granted and rule.privilege in _READING}
    if not grants or edit.item.status in APPROVED:
        return
    if grants - set(map(Entry.load, former_rules)) or edit.would_be_public():
        raise NeedsReview("An access rule would show this before it is accepted. Ask the staff.")


def _require_licence_kept(edit: "Edit", collection_id: int | None) -> None:
    """Refuse to let a depositor remove or alter the record of the licence that they accepted."""
    actor, item = edit.actor, edit.item
    is_depositor = actor.user_id in (item.owner, *item.collaborators)
    if not is_depositor or actor.is_at_least(AccountRole.ADMIN):
        return
    before, after = edit.difference()
    for key, old in states.records(before, states.FILE):
        if old and old["description"] == ACCEPTED_LICENCE:
            new = after[f"{states.FILE}:{key}"]
            is_kept = new and all(old[name] == new[name] for name in _LICENCE_FIELDS)
            collection = structure_of(item.institution_id).collection(collection_id)
            if not (is_kept or actor.policy.holds(p.EDIT_COLLECTION, collection)):
                raise Forbidden("Only staff can change or remove a licence that has been accepted.")


def _restart(edit: "Edit") -> None:
    """Start the review again, since earlier acceptances were of something else."""
    item = edit.item
    comments = {state.step: state.comments for state in item.steps.all() if state.comments}
    if workflow_id := structure_of(item.institution_id).collection(item.collection_id).workflow_id:
        edit.log("resetworkflow")
        engine.start(edit, workflow_id)
    for step, kept in comments.items():
        item.steps.filter(step=step).update(comments=kept)
    if not item.moderating:
        item.status = Status.DRAFT
        edit.log("statechange")
