"""Names and deletes the groups that are generated for a community or a collection."""

from typing import Literal

from django.db.models import Q

from repository.access import who
from repository.access.rulebook import rulebook_of
from repository.models import Collection, Community, Group, ReviewStep
from repository.models.structure import Container

#: A duty is named after the column that holds its group. Only collections have submitters.
Duty = Literal["administrators", "submitters"]

_SUFFIXES = {"administrators": "ADMIN", "submitters": "SUBMIT"}


def generated_name(container: Container, task: Duty | int) -> str:
    """Return DSpace's name for the group that has a duty or a review step."""
    suffix = f"WORKFLOW_STEP_{task}" if isinstance(task, int) else _SUFFIXES[task]
    return f"{type(container).__name__.upper()}_{container.dspace_id}_{suffix}"


def delete_groups_unchecked(container: Container) -> None:
    """Delete the groups that were generated for a container that is about to be deleted."""
    unassign_unchecked(container, "administrators")
    if isinstance(container, Collection):
        unassign_unchecked(container, "submitters")
        for review in container.review_steps.select_related("group"):
            review.delete()
            _delete_if_unused(review.group, generated_name(container, review.step))


def unassign_unchecked(container: Container, duty: Duty) -> None:
    """Take a duty away from its group, and delete the group if it was generated for that."""
    if group := getattr(container, duty):
        setattr(container, duty, None)
        container.save(update_fields=[duty])
        _delete_if_unused(group, generated_name(container, duty))


def _delete_if_unused(group: Group, name: str) -> None:
    """Delete a generated group, unless staff renamed it or it is still used elsewhere."""
    duties = (
        Community.objects.filter(administrators=group),
        Collection.objects.filter(Q(administrators=group) | Q(submitters=group)),
        ReviewStep.objects.filter(group=group),
    )
    if (
        group.name == name
        and not any(each.exists() for each in duties)
        and not _is_restricted(group)
    ):
        group.delete()


def _is_restricted(group: Group) -> bool:
    """Return whether a rule restricts the group's members, so deleting it would widen access."""
    membership = who.Token("G", group.uuid)
    for entry in rulebook_of(group.institution_id).entries:
        matches_member = who.evaluate(entry.who, lambda token: token == membership)
        matches_others = who.evaluate(entry.who, lambda token: False)
        if matches_member != matches_others and matches_member != entry.granted:
            return True
    return False
