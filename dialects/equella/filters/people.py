"""These filters find users, groups and roles by name, and users by group."""

from collections.abc import Iterable
from typing import TypeVar

from django.db.models import QuerySet

from repository.access.members import with_subgroups
from repository.models import Group, Membership, Role, User
from repository.text import caseless

Named = TypeVar("Named", User, Group, Role)


def matching(records: Iterable[Named], query: str) -> list[Named]:
    """Keep the records whose names contain every word of the query. `*` is a wildcard."""
    # This is not done in SQL, because SQLite ignores the case of ASCII letters only.
    words = caseless(query).replace("*", " ").split()
    named = ((each, caseless(_names(each))) for each in records)
    return [each for each, names in named if all(word in names for word in words)]


def in_groups(users: QuerySet[User], groups: QuerySet[Group], *, recursive: bool) -> QuerySet[User]:
    pks = set(groups.values_list("pk", flat=True))
    members = Membership.objects.filter(group__in=with_subgroups(pks) if recursive else pks)
    return users.filter(uuid__in=members.values("user_id"))


def _names(record: User | Group | Role) -> str:
    if isinstance(record, User):
        return f"{record.username} {record.first_name} {record.last_name}"
    return record.name
