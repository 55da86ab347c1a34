"""Puts into words who can decide the tasks of items in moderation."""

from collections.abc import Sequence
from typing import NamedTuple

from repository.access.actors import Actor
from repository.admin.rules.people import Directory
from repository.models import Item, StepState
from repository.models.workflow import OPEN_TASK
from repository.workflow import deciders, inbox
from repository.workflow.deciders import Deciders
from repository.workflow.steps import Step


class Waiting(NamedTuple):
    task: StepState
    step: str
    who: str
    may_decide: bool


def step_name(task: StepState) -> str:
    step = Step.from_stored(task.workflow.root).find(task.step)
    return step.name if step else ""


def in_words(actor: Actor, tasks: Sequence[StepState]) -> dict[int, str]:
    """Say who can decide each task. Tasks that wait for the same people share one look-up."""
    directory = Directory(actor, (task.moderators for task in tasks))
    sentences: dict[tuple[str, ...], str] = {}
    found = {}
    for task in tasks:
        key = (task.moderators, *(each.user_id for each in task.acceptances.all()))
        if key not in sentences:
            sentences[key] = _sentence(task, Deciders.of(task, actor.institution), directory)
        found[task.pk] = sentences[key]
    return found


def _sentence(task: StepState, found: Deciders, directory: Directory) -> str:
    named = directory.in_words(task.moderators)
    if found.is_empty:
        return f"Only an administrator. It waits for {named}, and no active account is left."
    names = ", ".join(user.full_name for user in found.users)
    if found.has_others:
        return f"{names} and other {named}." if names else f"Any of: {named}."
    return f"{names}."


def may_decide(actor: Actor, task: StepState) -> bool:
    return inbox.tasks_of(actor).filter(pk=task.pk).exists() or deciders.may_stand_in(actor, task)


def of_item(actor: Actor, item: Item) -> list[Waiting]:
    if not item.moderating:
        return []
    tasks = list(item.steps.filter(OPEN_TASK).select_related("workflow").order_by("id"))
    words = in_words(actor, tasks)
    return [
        Waiting(each, step_name(each), words[each.pk], may_decide(actor, each)) for each in tasks
    ]
