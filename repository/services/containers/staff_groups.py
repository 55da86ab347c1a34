"""The groups that run a community or a collection, under the names that DSpace gives them.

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
from repository.services.containers.generated_groups import generated_name, relieve
from repository.services.containers.workflows import follow_review_steps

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


def assign(actor: Actor, container: Container, duty: Duty, group: Group | None) -> None:
    """Give a duty in an opened container to a group of its institution, or to none."""
    actor.policy.require_on(p.EDIT_USER_MANAGEMENT)
    setattr(container, duty, group)
    container.save(update_fields=[duty])


def replace_reviewers(
    actor: Actor, collection: Collection, reviewers: Mapping[int, Group], *, replacing: bool = False
) -> None:
    """Have just these groups, by step, moderate an opened collection.

    With `replacing` they take over from its workflow. Items that wait are never left without
    one in between, which would make drafts of them.
    """
    actor.policy.require_on("CREATE_WORKFLOW")
    if replacing:
        collection.workflow = None
    replace_reviewers_unchecked(collection, reviewers)


def replace_reviewers_unchecked(collection: Collection, reviewers: Mapping[int, Group]) -> None:
    """As `replace_reviewers`, within a write that is already allowed."""
    if not set(reviewers) <= set(REVIEW_STEPS):
        raise Invalid("A workflow step is 1, 2 or 3.")
    collection.review_steps.all().delete()
    ReviewStep.objects.bulk_create(
        ReviewStep(collection=collection, step=step, group=group)
        for step, group in reviewers.items()
    )
    follow_review_steps(collection)
