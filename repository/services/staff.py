"""The groups that run a community or a collection, under the names that DSpace gives them.

The access policy honours administrators and submitters. Reviewers moderate the tasks of their
collection's workflow.
"""

from repository.access.actors import Actor
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.errors import Invalid
from repository.models import Collection, Group, ReviewStep
from repository.models.structure import Container
from repository.services import numbers
from repository.services.disbanding import Duty as Duty
from repository.services.disbanding import generated_name, relieve
from repository.services.workflows import follow_review_steps

REVIEW_STEPS = (1, 2, 3)


def appoint(actor: Actor, container: Container, duty: Duty) -> Group:
    """The group with that duty in an opened container, made empty if there is none."""
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    group: Group | None = getattr(container, duty)
    if group is None:
        group = _new_group(container, duty)
        setattr(container, duty, group)
        container.save(update_fields=[duty])
    return group


def dismiss(actor: Actor, container: Container, duty: Duty) -> None:
    """Relieve the group with that duty in an opened container, if there is one."""
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    relieve(container, duty)


def appoint_reviewers(actor: Actor, collection: Collection, step: int) -> Group:
    """The group for one step of an opened collection's review, made empty if there is none."""
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    if existing := collection.review_steps.filter(step=step).first():
        return existing.group
    group = _new_group(collection, step)
    set_reviewers(collection, step, group)
    return group


def set_reviewers(collection: Collection, step: int, group: Group) -> None:
    """Have a group moderate one step, within a write that is already allowed.

    As in DSpace, submissions skip a step for as long as its group is empty.
    """
    if step not in REVIEW_STEPS:
        raise Invalid("A workflow step is 1, 2 or 3.")
    ReviewStep.objects.update_or_create(collection=collection, step=step, defaults={"group": group})
    follow_review_steps(collection)


def _new_group(container: Container, task: Duty | int) -> Group:
    group = Group(institution=container.institution, name=generated_name(container, task))
    numbers.assign(container.institution, [group])
    group.save()
    return group
