"""These classes represent users and groups."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from django.db.models import OuterRef, Subquery

from dialects.common.reference.shapes import BOOLEAN, STRING
from dialects.dspace.representations.kinds import (
    NO_HANDLE,
    OPTIONAL_STRING,
    Context,
    Kind,
    Links,
    Value,
    column,
    column_or_null,
)
from repository.access.actors import enclosing_groups
from repository.access.members import administrators
from repository.db.sql import Ids
from repository.models import Group, Membership, User
from repository.models.accounts import ADMINISTRATORS_GROUP

#: This is the DSpace id of the built-in group whose members are the admin and super accounts.
_ADMINISTRATORS = 1


class Users(Kind[User]):
    name, prefix, type = "user", "users", 7

    def load(self, dspace_ids: Ids) -> list[User]:
        return list(self.in_institution(User.objects.all(), dspace_ids))

    def private(self, user: User, text: str) -> str | None:
        """Return the text only to an administrator or to that user."""
        may_read = self.context.is_administrator or user.uuid == self.actor.user_id
        return text if text and may_read else None

    def email(self, user: User) -> str | None:
        return self.private(user, user.email)

    def full_name(self, user: User) -> str:
        return self.private(user, user.full_name) or user.public_name

    def name_part(self, user: User, part: str) -> str | None:
        """Single sign-on fills a missing name with the address or the net id."""
        return (part or None) if user.public_name == user.full_name else self.private(user, part)

    fields = [
        NO_HANDLE,
        Value("name", STRING, lambda batch, user: batch.email(user) or batch.full_name(user)),
        Value("email", OPTIONAL_STRING, email),
        Value("netId", OPTIONAL_STRING, lambda batch, user: batch.private(user, user.net_id)),
        Value(
            "firstName", OPTIONAL_STRING, lambda batch, user: batch.name_part(user, user.first_name)
        ),
        Value(
            "lastName", OPTIONAL_STRING, lambda batch, user: batch.name_part(user, user.last_name)
        ),
        Value("fullName", STRING, full_name),
        Value("language", OPTIONAL_STRING, column_or_null("language")),
        Value("requireCertificate", BOOLEAN, column("require_certificate")),
        Value("selfRegistered", BOOLEAN, column("self_registered")),
    ]


class Groups(Kind[Group]):
    name, prefix, type = "group", "groups", 6

    def load(self, dspace_ids: Ids) -> list[Group]:
        return list(self.in_institution(Group.objects.all(), dspace_ids))

    @cached_property
    def members(self) -> dict[int | None, list[int]]:
        return members_of(self.context, [group.dspace_id for group in self.rows])

    @cached_property
    def inner_groups(self) -> defaultdict[int, set[int]]:
        inner, ids = defaultdict(set), Ids(group.pk for group in self.rows)
        for link in ("parent", "included_in__id"):
            groups = Group.objects.filter(**{f"{link}__among": ids})
            for outer_id, dspace_id in groups.values_list(link, "dspace_id"):
                inner[outer_id].add(dspace_id)
        return inner

    @cached_property
    def non_empty(self) -> frozenset[str]:
        """Return the uuids of the groups that have a member, directly or through another group."""
        institution = self.actor.institution
        groups = Group.objects.filter(institution=institution, memberships__isnull=False)
        direct = list(groups.values_list("uuid", flat=True).distinct())
        if administrators(institution).exists():
            direct.append(ADMINISTRATORS_GROUP)
        return enclosing_groups(institution.pk, direct)

    fields = [
        NO_HANDLE,
        Value("name", STRING, column("name")),
        Value("isEmpty", BOOLEAN, lambda batch, group: group.uuid not in batch.non_empty),
        Links("members", "user", lambda batch, group: batch.members[group.dspace_id]),
        Links("memberGroups", "group", lambda batch, group: sorted(batch.inner_groups[group.pk])),
    ]


def members_of(context: Context, groups: Iterable[int | None]) -> dict[int | None, list[int]]:
    """Map the DSpace ids of groups to those of their users. Only administrators see any."""
    members: dict[int | None, list[int]] = defaultdict(list)
    group_ids, institution = (
        {dspace_id for dspace_id in groups if dspace_id},
        context.actor.institution,
    )
    if not context.is_administrator:
        return members
    account = User.objects.filter(institution=institution, uuid=OuterRef("user_id"))
    memberships = (
        Membership.objects.filter(group__institution=institution, group__dspace_id__in=group_ids)
        .annotate(user_dspace_id=Subquery(account.values("dspace_id")))
        .order_by("user_dspace_id")
    )
    for group, dspace_id in memberships.values_list("group__dspace_id", "user_dspace_id"):
        if dspace_id is not None:
            members[group].append(dspace_id)
    if _ADMINISTRATORS in group_ids:
        members[_ADMINISTRATORS] = sorted(
            administrators(institution).values_list("dspace_id", flat=True)
        )
    return members
