"""The names of the groups that are made for a community or a collection, and their end."""

from typing import Literal

from django.db.models import Q

from repository.access import who
from repository.access.rulebook import rulebook_of
from repository.models import Collection, Community, Group, ReviewStep
from repository.models.structure import Container

#: The column that holds the group. Only collections have submitters.
Duty = Literal["administrators", "submitters"]

_SUFFIXES = {"administrators": "ADMIN", "submitters": "SUBMIT"}


def generated_name(container: Container, task: Duty | int) -> str:
    """DSpace's name for the group with a duty, or with a step of review."""
    suffix = f"WORKFLOW_STEP_{task}" if isinstance(task, int) else _SUFFIXES[task]
    return f"{type(container).__name__.upper()}_{container.dspace_id}_{suffix}"


def disband(container: Container) -> None:
    """Remove the groups that were made for a container that is about to be destroyed."""
    relieve(container, "administrators")
    if isinstance(container, Collection):
        relieve(container, "submitters")
        for review in container.review_steps.select_related("group"):
            review.delete()
            _delete_if_idle(review.group, generated_name(container, review.step))


def relieve(container: Container, duty: Duty) -> None:
    if group := getattr(container, duty):
        setattr(container, duty, None)
        container.save(update_fields=[duty])
        _delete_if_idle(group, generated_name(container, duty))


def _delete_if_idle(group: Group, name: str) -> None:
    """A group that staff named themselves, or that serves elsewhere too, outlives its duty."""
    duties = (
        Community.objects.filter(administrators=group),
        Collection.objects.filter(Q(administrators=group) | Q(submitters=group)),
        ReviewStep.objects.filter(group=group),
    )
    if group.name == name and not any(each.exists() for each in duties) and not _is_barred(group):
        group.delete()


def _is_barred(group: Group) -> bool:
    """Whether some rule gives its members less than others, so that its end would open things."""
    membership = who.Token("G", group.uuid)
    for entry in rulebook_of(group.institution_id).entries:
        fits_member = who.evaluate(entry.who, lambda token: token == membership)
        fits_others = who.evaluate(entry.who, lambda token: False)
        if fits_member != fits_others and fits_member != entry.granted:
            return True
    return False
