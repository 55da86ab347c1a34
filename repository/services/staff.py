"""The groups that run a community or a collection, under the names that DSpace gives them.

The access policy honours administrators and submitters. Reviewers moderate the tasks of their
collection's workflow.
"""

from typing import Literal

from django.db.models import Q

from repository.access.actors import Actor
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.errors import Invalid
from repository.models import Collection, Community, Group, ReviewStep
from repository.models.structure import Container
from repository.services import numbers
from repository.services.workflows import follow_review_steps

#: The column that holds the group. Only collections have submitters.
Duty = Literal["administrators", "submitters"]

_SUFFIXES: dict[Duty, str] = {"administrators": "ADMIN", "submitters": "SUBMIT"}
REVIEW_STEPS = (1, 2, 3)


def appoint(actor: Actor, container: Container, duty: Duty) -> Group:
    """The group with that duty in an opened container, made empty if there is none."""
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    group: Group | None = getattr(container, duty)
    if group is None:
        group = _new_group(container, _SUFFIXES[duty])
        setattr(container, duty, group)
        container.save(update_fields=[duty])
    return group


def dismiss(actor: Actor, container: Container, duty: Duty) -> None:
    """Relieve the group with that duty in an opened container, if there is one."""
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    _relieve(container, duty)


def appoint_reviewers(actor: Actor, collection: Collection, step: int) -> Group:
    """The group for one step of an opened collection's review, made empty if there is none."""
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    if existing := collection.review_steps.filter(step=step).first():
        return existing.group
    group = _new_group(collection, _review_suffix(step))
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


def disband(container: Container) -> None:
    """Remove the groups that were made for a container that is about to be destroyed."""
    _relieve(container, "administrators")
    if isinstance(container, Collection):
        _relieve(container, "submitters")
        for review in container.review_steps.select_related("group"):
            review.delete()
            _delete_if_idle(review.group, _name(container, _review_suffix(review.step)))


def _relieve(container: Container, duty: Duty) -> None:
    if group := getattr(container, duty):
        setattr(container, duty, None)
        container.save(update_fields=[duty])
        _delete_if_idle(group, _name(container, _SUFFIXES[duty]))


def _delete_if_idle(group: Group, name: str) -> None:
    """A group that staff named themselves, or that serves elsewhere too, outlives its duty."""
    duties = (
        Community.objects.filter(administrators=group),
        Collection.objects.filter(Q(administrators=group) | Q(submitters=group)),
        ReviewStep.objects.filter(group=group),
    )
    if group.name == name and not any(each.exists() for each in duties):
        group.delete()


def _new_group(container: Container, suffix: str) -> Group:
    group = Group(institution=container.institution, name=_name(container, suffix))
    numbers.assign(container.institution, [group])
    group.save()
    return group


def _name(container: Container, suffix: str) -> str:
    return f"{type(container).__name__.upper()}_{container.dspace_id}_{suffix}"


def _review_suffix(step: int) -> str:
    return f"WORKFLOW_STEP_{step}"
