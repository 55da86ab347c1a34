"""Runs an item through its workflow.

The engine keeps the item's steps, and its `moderating` and `moderators` fields. It never sets
a status or saves the item: it tells its caller whether the item should be live.
"""

from typing import TYPE_CHECKING

from django.utils import timezone

from repository.access import scripts, who
from repository.models.workflow import Notification, StepState, Workflow
from repository.workflow import notices
from repository.workflow.moderators import Moderators, due_date
from repository.workflow.steps import GoLive, Step, StepType

if TYPE_CHECKING:
    from repository.services.content.editing import Edit


def start(edit: "Edit", workflow_id: int, message: str = "") -> bool:
    """Run the workflow from its beginning. Return whether the item should be live now."""
    stop(edit)
    run = Run(edit, Workflow.objects.get(pk=workflow_id))
    live = run.advance()
    for task in run.open_tasks():
        run.remark(task, "submit", message)
    return live


def stop(edit: "Edit") -> None:
    """Take the item out of moderation, and clear any rejection."""
    edit.item.moderating, edit.item.moderators = False, []
    edit.item.steps.all().delete()
    edit.item.notifications.filter(reason=Notification.Reason.REJECTED).delete()


class Run:
    """Moves one item through one workflow, within an open `Edit`.

    It loads the `StepState` of each step that the item has reached. `advance` walks the tree of
    steps, enters those that are due, and stops at the tasks that still need a moderator.
    """

    def __init__(self, edit: "Edit", workflow: Workflow) -> None:
        self.edit = edit
        self.workflow = workflow
        self.root = Step.from_stored(workflow.root)
        self.states = {state.step: state for state in edit.item.steps.all()}
        #: The task with this uuid passes, even if not all of its moderators have accepted it.
        self.waived: str | None = None
        self._waiting: list[Step] = []
        self._live = False

    def advance(self) -> bool:
        """Advance as far as the acceptances allow. Return whether the item should be live now.

        It starts from the root each time, so it also adapts to a workflow that was edited.
        """
        self._waiting, self._live = [], self.workflow.move_live
        if self._pass(self.root):
            stop(self.edit)
            self.states = {}
            return True
        self._close_stranded_tasks()
        self.edit.item.moderating = True
        self.edit.item.moderators = [
            [self.states[task.uuid].moderators, task.allow_editing] for task in self._waiting
        ]
        return self._live

    def open_tasks(self) -> list[StepState]:
        return [state for state in self.states.values() if state.is_task and not state.complete]

    def return_to(self, uuid: str) -> None:
        """Discard the state of that step and of those after it, so that they start again."""
        self._forget([step.uuid for step in self.root.undone_by_return_to(uuid)])

    def remark(self, state: StepState, kind: str, message: str) -> None:
        if message:
            user, now = self.edit.actor.user_id, timezone.now().isoformat()
            state.comments.append({"type": kind, "user": user, "message": message, "date": now})
            state.save(update_fields=["comments"])

    def _pass(self, step: Step) -> bool:
        """Enter a step if the item has not reached it yet. Return whether it is complete."""
        state = self.states.get(step.uuid)
        is_task = step.type == StepType.TASK
        if state and state.complete and state.is_task == is_task and self._settled(step):
            return True
        # A decision is taken once, on arrival.
        skipped = state is None and step.type == StepType.DECISION and not self._decide(step)
        if state is None:
            state = StepState(item=self.edit.item, workflow=self.workflow, step=step.uuid)
            self.states[step.uuid] = state
        state.is_task = is_task
        if is_task:
            state.complete = self._pass_task(step, state)
        else:
            state.complete = skipped or self._pass_children(step)
        state.save()
        return state.complete

    def _settled(self, step: Step) -> bool:
        """Return whether a completed step stays complete, even if the steps below it changed."""
        if step.type == StepType.DECISION:
            return not any(below.uuid in self.states for below in step.children)
        return step.type == StepType.TASK

    def _pass_children(self, step: Step) -> bool:
        results = (self._pass(child) for child in step.children)
        return all(list(results) if step.type == StepType.PARALLEL else results)

    def _pass_task(self, task: Step, state: StepState) -> bool:
        root = self.edit.root
        moderators = Moderators.of(task, self.edit.item.institution_id, root)
        has_new_moderators = state.moderators != moderators.who
        state.moderators = moderators.who
        state.assigned_to = moderators.assignee(state.assigned_to)
        state.indispensable = task.unanimous or moderators.open_ended or bool(moderators.sole)
        state.priority, state.due = task.priority, due_date(task, root, state.started)
        accepted = set(state.acceptances.values_list("user_id", flat=True)) if state.pk else set()
        unanimous = task.unanimous and task.uuid != self.waived
        complete = moderators.satisfied_by(accepted, unanimous=unanimous)
        if self.edit.item.from_archive and moderators.has_unknown_groups and not accepted:
            complete = False  # Its moderators may be in a directory that the archive did not hold.
        self._live |= task.go_live == GoLive.ARRIVAL or (
            complete and task.go_live == GoLive.ACCEPTED
        )
        if not complete:
            self._waiting.append(task)
            if has_new_moderators:
                notices.task_opened(self.edit.item.institution_id, moderators.who)
        elif state.pk:
            state.notifications.all().delete()
        return complete

    def _decide(self, decision: Step) -> bool:
        if not decision.script.strip():
            return False
        verdict = scripts.evaluate(
            decision.script,
            root=self.edit.root,
            status=self.edit.item.status,
            has_role=lambda role: self.edit.actor.matches(who.role(role)),
        )
        # A script that cannot be read must not let an item skip its review.
        return verdict is not False

    def _close_stranded_tasks(self) -> None:
        """Drop open tasks that an edit of the workflow removed, or put behind a new one."""
        waiting = {task.uuid for task in self._waiting}
        self._forget([state.step for state in self.open_tasks() if state.step not in waiting])

    def _forget(self, uuids: list[str]) -> None:
        states = [self.states.pop(uuid) for uuid in uuids if uuid in self.states]
        if states:
            StepState.objects.filter(pk__in=[state.pk for state in states]).delete()
