"""Carries out moderators' decisions, and updates items whose workflow changes."""

from collections.abc import Iterator
from contextlib import contextmanager
from uuid import NAMESPACE_URL, uuid5

from django.db.models import Q, QuerySet

from repository.access.actors import Actor
from repository.background import rewrites
from repository.errors import Forbidden, Invalid, NotFound, WrongStatus
from repository.models import Collection, Item, Status
from repository.models.workflow import OPEN_TASK, Notification, StepState, Workflow
from repository.services import locks, rules
from repository.services.content import lifecycle, revisions
from repository.services.content.editing import edit_each, editing_unchecked
from repository.text import storable
from repository.transactions import writing
from repository.workflow import deciders, engine, notices
from repository.workflow.steps import Step

_SET_ASIDE = Q(
    Q(status_before_suspension=Status.MODERATING) | Q(status_before_deletion=Status.MODERATING),
    status__in=(Status.SUSPENDED, Status.DELETED),
)
#: This matches the items that await approval, or will when they are resumed or restored.
_SUBMITTED = Q(moderating=True) | _SET_ASIDE


def accept(actor: Actor, item_id: int, task: str, message: str = "") -> None:
    with _open_task(actor, item_id, task) as (run, state):
        _require_moderator(actor, state)
        if deciders.may_stand_in(actor, state):
            run.waived = state.step
        locks.check(actor, run.edit.item, locks.AS_HOLDER)
        state.acceptances.get_or_create(user_id=actor.user_id)
        state.notifications.filter(user_id=actor.user_id).delete()
        run.remark(state, "accept", storable(message))
        _log(run, "approved", state, message)
        _advance(run)


def reject(actor: Actor, item_id: int, task: str, message: str = "", to: str = "") -> None:
    """Send the item back to an earlier step or, without `to`, to its owner."""
    with _open_task(actor, item_id, task) as (run, state):
        _require_moderator(actor, state)
        locks.check(actor, run.edit.item, locks.AS_HOLDER)
        if to:
            _send_back(run, state, storable(message), to)
        else:
            engine.stop(run.edit)
            lifecycle.set_status(run.edit, Status.REJECTED)
            _log(run, "rejected", state, message)
            _notify_owners(run.edit.item)
            notices.rejected(actor, run.edit.item, storable(message))


def comment(actor: Actor, item_id: int, task: str, message: str) -> None:
    with _open_task(actor, item_id, task) as (run, state):
        item = run.edit.item
        if not actor.user_id or actor.user_id not in (item.owner, *item.collaborators):
            _require_moderator(actor, state)
        run.remark(state, "comment", storable(message))
        _log(run, "comment", state, message)


def advance_all_unchecked(workflow: Workflow) -> None:
    """Bring the items in a workflow in line with it, within the write that changed it."""
    _advance_all.start(
        workflow.institution_id, _in_workflow(Item.objects.all(), workflow.pk), workflow.pk
    )


@rewrites.step("moderation.advance")
def _advance_all(items: QuerySet[Item], workflow_id: int) -> None:
    for workflow in Workflow.objects.filter(pk=workflow_id):
        for edit in edit_each(_in_workflow(items, workflow_id)):
            _advance(engine.Run(edit, workflow))


def _in_workflow(items: QuerySet[Item], workflow_id: int) -> QuerySet[Item]:
    states = StepState.objects.filter(workflow=workflow_id)
    return items.filter(pk__in=states.values("item_id"), moderating=True)


def restart_all_unchecked(collection: Collection) -> None:
    """Start moderation afresh, within the write that gave a collection another workflow."""
    _restart_all.start(collection.institution_id, collection.items.filter(moderating=True))


@rewrites.step("moderation.restart")
def _restart_all(items: QuerySet[Item]) -> None:
    for edit in edit_each(items.filter(moderating=True)):
        lifecycle.reset(edit)


def end_all_unchecked(collection: Collection) -> None:
    """End moderation, within the write that left a collection without a workflow.

    That approves nothing: what awaited approval is a draft again, and what was live stays so.
    """
    _end_all.start(collection.institution_id, collection.items.filter(_SUBMITTED))


@rewrites.step("moderation.end")
def _end_all(items: QuerySet[Item]) -> None:
    for edit in edit_each(items.filter(_SUBMITTED)):
        edit.log("workflowremoved")
        lifecycle.withdraw_submission(edit)
        if edit.item.moderating:
            lifecycle.submit(edit)


def review_uuid(collection: Collection) -> str:
    """Return the uuid of the workflow that is generated from a collection's review steps."""
    return str(uuid5(NAMESPACE_URL, f"dragoman:review:{collection.uuid}"))


def delete_review_workflow_unchecked(collection: Collection) -> None:
    """Delete the workflow that was generated for a collection, unless some collection uses it."""
    generated = Workflow.objects.filter(
        institution_id=collection.institution_id, uuid=review_uuid(collection)
    )
    for workflow in generated.filter(collections=None):
        rules.delete_unchecked(workflow.institution_id, workflow)
        locks.release_unchecked(workflow)
        workflow.delete()


@contextmanager
def _open_task(actor: Actor, item_id: int, task: str) -> Iterator[tuple[engine.Run, StepState]]:
    with writing():
        item = Item.objects.require(institution=actor.institution, pk=item_id)
        rewrites.refresh(item)
        if not item.moderating:
            raise WrongStatus("The item is not in moderation.")
        state = item.steps.filter(OPEN_TASK, step=storable(task)).select_related("workflow").first()
        if state is None:
            raise NotFound(f"The item has no open task '{task}'.")
        with editing_unchecked(actor, item) as edit:
            run = engine.Run(edit, state.workflow)
            yield run, run.states[state.step]


def _require_moderator(actor: Actor, state: StepState) -> None:
    if deciders.may_stand_in(actor, state):
        return
    if not actor.unrestricted and not (actor.user_id and actor.matches(state.moderators)):
        raise Forbidden("You are not a moderator of this task.")
    if state.acceptances.filter(user_id=actor.user_id).exists():
        raise Forbidden("You have accepted this task already.")


def _advance(run: engine.Run) -> None:
    if run.advance() and run.edit.item.status != Status.LIVE:
        if not run.edit.item.moderating:
            revisions.keep_changes(run.edit)
        lifecycle.go_live(run.edit)
    if not run.edit.item.moderating:
        notices.approved(run.edit.actor, run.edit.item)


def _send_back(run: engine.Run, state: StepState, message: str, to: str) -> None:
    target = next((step for step in run.root.reject_points(state.step) if step.uuid == to), None)
    if target is None:
        raise Invalid(f"This task cannot send the item back to '{to}'.")
    _log(run, "rejected", state, message, target)
    run.return_to(to)
    _advance(run)
    if restarted := run.states.get(to):
        run.remark(restarted, "reject", message)


def _log(
    run: engine.Run, event: str, state: StepState, message: str, to: Step | None = None
) -> None:
    task = run.root.find(state.step)
    details = {
        "step": state.step,
        "stepName": task and task.name,
        "toStep": to and to.uuid,
        "toStepName": to and to.name,
        "comment": storable(message),
    }
    run.edit.log(event, **{name: value for name, value in details.items() if value})


def _notify_owners(item: Item) -> None:
    Notification.objects.bulk_create(
        Notification(item=item, user_id=user_id, reason=Notification.Reason.REJECTED)
        for user_id in dict.fromkeys([item.owner, *item.collaborators])
        if user_id
    )
