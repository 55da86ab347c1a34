"""Creates, changes and deletes groups."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import QuerySet

from repository import validators
from repository.access.actors import Actor
from repository.access.members import with_subgroups
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.errors import Duplicate, InUse, Invalid
from repository.models import Group, Membership, ReviewStep
from repository.services import numbers
from repository.services.content.items import KEEP, Keep
from repository.services.people import accounts
from repository.text import caseless, storable
from repository.transactions import writing


@dataclass(frozen=True, kw_only=True)
class GroupChanges:
    """The changes to make to a group. A field that is left out stays as it is."""

    name: str | None = None
    parent_id: int | Keep | None = KEEP
    #: These are user ids, which need not have accounts.
    members: Sequence[str] | None = None
    #: These are the primary keys of other groups whose members count as this group's.
    includes: Sequence[int] | None = None


def visible_to(actor: Actor) -> QuerySet[Group]:
    """Return the institution's groups, except the two built-in ones."""
    accounts.require_reader(actor)
    return _custom_groups(actor.institution.pk).order_by("id")


def get(actor: Actor, group_id: str) -> Group:
    accounts.require_reader(actor)
    group: Group = Group.objects.require(
        institution=actor.institution, built_in=False, uuid=group_id
    )
    return group


@writing()
def create(actor: Actor, changes: GroupChanges, *, group_id: str | None = None) -> Group:
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    group = Group(institution=actor.institution)
    group.uuid = group_id or group.uuid
    require_unused_id(actor, group.uuid)
    numbers.assign(actor.institution, [group])
    apply_unchecked(group, changes)
    return group


@writing()
def update(actor: Actor, pk: int, changes: GroupChanges) -> Group:
    group = require_manageable(actor, pk)
    apply_unchecked(group, changes)
    return group


@writing()
def delete(actor: Actor, pk: int, *, cascade: bool = False) -> None:
    """Delete a group. Its children move up a level or, with `cascade`, go too."""
    group = require_manageable(actor, pk)
    to_delete = [group.pk]
    if cascade:
        for parent_id in to_delete:
            to_delete += Group.objects.filter(parent_id=parent_id).values_list("pk", flat=True)
    else:
        group.children.update(parent_id=group.parent_id)
    Group.objects.filter(pk__in=to_delete).delete()


def require_manageable(actor: Actor, pk: int) -> Group:
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    group: Group = Group.objects.require(institution=actor.institution, pk=pk)
    if group.built_in:
        raise Invalid(f"The group '{group}' is built in, and cannot be changed or deleted.")
    return group


def require_unused_id(actor: Actor, group_id: str) -> None:
    if Group.objects.filter(institution=actor.institution, uuid=group_id).exists():
        raise Duplicate(f"The id '{group_id}' is in use.")


def apply_unchecked(group: Group, changes: GroupChanges) -> None:
    """Change and save a numbered group, within a write that is already allowed."""
    if group.pk is None or changes.name not in (None, group.name):
        _rename(group, storable(changes.name or ""))
    if changes.parent_id is not KEEP and changes.parent_id != group.parent_id:
        _move(group, changes.parent_id)
    group.save()
    if changes.includes is not None:
        _include(group, set(changes.includes))
    if changes.members is not None:
        _set_members(group, [storable(each) for each in changes.members])


def _custom_groups(institution_id: int) -> QuerySet[Group]:
    return Group.objects.filter(institution_id=institution_id, built_in=False)


def _rename(group: Group, name: str) -> None:
    validators.require_usable(name)
    others = _custom_groups(group.institution_id).exclude(pk=group.pk)
    if caseless(name) in map(caseless, others.values_list("name", flat=True)):
        raise Duplicate(fields={"name": f"The name '{name}' is taken."})
    group.name = name


def _move(group: Group, parent_id: int | None) -> None:
    if parent_id is not None:
        if not _custom_groups(group.institution_id).filter(pk=parent_id).exists():
            raise Invalid(fields={"parent": "There is no such parent group."})
        if group.pk and parent_id in with_subgroups([group.pk]):
            raise Invalid(fields={"parent": "A group cannot be placed below itself."})
    group.parent_id = parent_id


def _include(group: Group, wanted: set[int]) -> None:
    added = wanted.difference(group.includes.values_list("pk", flat=True))
    if Group.objects.filter(institution_id=group.institution_id, pk__in=added).count() < len(added):
        raise Invalid(fields={"includes": "There is no such group."})
    if group.pk in with_subgroups(added):
        raise Invalid(fields={"includes": "A group cannot include itself."})
    group.includes.set(wanted)


def _set_members(group: Group, user_ids: list[str]) -> None:
    if not all(0 < len(each) <= validators.LONGEST_ID for each in user_ids):
        raise Invalid(fields={"members": f"A user id has 1 to {validators.LONGEST_ID} characters."})
    group.memberships.all().delete()
    Membership.objects.bulk_create(
        Membership(group=group, user_id=each) for each in dict.fromkeys(user_ids)
    )


@writing()
def delete_idle_group(actor: Actor, pk: int) -> None:
    """Delete a group, unless it moderates a collection.

    Without it, pending items would wait for ever, and new ones would go unreviewed.
    """
    group = require_manageable(actor, pk)
    if review := ReviewStep.objects.filter(group=group).order_by("id").first():
        raise InUse(
            f"It moderates “{review.collection}”. Change that on the collection’s page first."
        )
    delete(actor, pk)
