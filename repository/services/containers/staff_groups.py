"""Assigns the groups that run a community or a collection, under DSpace's names for them.

The access policy honours administrators and submitters. Reviewers moderate the tasks of their
collection's workflow.
"""

from collections.abc import Mapping

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.errors import Invalid
from repository.models import Collection, Group, ReviewStep
from repository.models.structure import Container
from repository.services import numbers
from repository.services.containers.generated_groups import Duty as Duty
from repository.services.containers.generated_groups import generated_name, unassign_unchecked
from repository.services.containers.workflows import sync_review_steps_unchecked

REVIEW_STEPS = (1, 2, 3)


def ensure_group(actor: Actor, container: Container, duty: Duty) -> Group:
    """Return the group with that duty, creating an empty one if needed.

    Open the container with its `for_update` first, as for every function in this module.
    """
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    group: Group | None = getattr(container, duty)
    if group is None:
        group = _new_group(container, duty)
        setattr(container, duty, group)
        container.save(update_fields=[duty])
    return group


def unassign(actor: Actor, container: Container, duty: Duty) -> None:
    """Take a duty away from the group that has it, if there is one."""
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    unassign_unchecked(container, duty)


def ensure_reviewers(actor: Actor, collection: Collection, step: int) -> Group:
    """Return the group for one review step of a collection, creating an empty one if needed."""
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    if existing := collection.review_steps.filter(step=step).first():
        return existing.group
    group = _new_group(collection, step)
    set_reviewers_unchecked(collection, step, group)
    return group


def set_reviewers_unchecked(collection: Collection, step: int, group: Group) -> None:
    """Make a group the moderators of one review step.

    As in DSpace, submissions skip a step for as long as its group is empty.
    """
    if step not in REVIEW_STEPS:
        raise Invalid("A workflow step is 1, 2 or 3.")
    ReviewStep.objects.update_or_create(collection=collection, step=step, defaults={"group": group})
    sync_review_steps_unchecked(collection)


def _new_group(container: Container, task: Duty | int) -> Group:
    group = Group(institution=container.institution, name=generated_name(container, task))
    numbers.assign(container.institution, [group])
    group.save()
    return group


def assign(actor: Actor, container: Container, duty: Duty, group: Group | None) -> None:
    """Give a duty to a group of the container's institution, or to no group."""
    actor.policy.require_on(p.EDIT_USER_MANAGEMENT)
    setattr(container, duty, group)
    container.save(update_fields=[duty])


def replace_reviewers(
    actor: Actor, collection: Collection, reviewers: Mapping[int, Group], *, replacing: bool = False
) -> None:
    """Replace all of a collection's review steps with these groups, keyed by step.

    With `replacing` they take over from its workflow. Items that wait are never left without
    one in between, which would make drafts of them.
    """
    actor.policy.require_on("CREATE_WORKFLOW")
    if replacing:
        collection.workflow = None
    replace_reviewers_unchecked(collection, reviewers)


def replace_reviewers_unchecked(collection: Collection, reviewers: Mapping[int, Group]) -> None:
    """Replace a collection's review steps as `replace_reviewers` does, without checking rights."""
    if not set(reviewers) <= set(REVIEW_STEPS):
        raise Invalid("A workflow step is 1, 2 or 3.")
    collection.review_steps.all().delete()
    ReviewStep.objects.bulk_create(
        ReviewStep(collection=collection, step=step, group=group)
        for step, group in reviewers.items()
    )
    sync_review_steps_unchecked(collection)
