"""Finds the members of a group, including those of the groups below it."""

from collections.abc import Iterable

from django.db.models import Q, QuerySet

from repository.models import AccountRole, Group, Institution, Membership, User


def with_subgroups(groups: Iterable[int]) -> set[int]:
    """Return the keys of these groups, and of all that they hold or include at any depth."""
    found, level = set(), set(groups)
    while level:
        found |= level
        below = Group.objects.filter(Q(parent__in=level) | Q(included_in__in=level))
        level = set(below.values_list("pk", flat=True)) - found
    return found


def member_ids(groups: Iterable[int]) -> list[str]:
    """Return the user ids in exactly these groups, once each and sorted."""
    members = Membership.objects.filter(group__in=list(groups))
    return sorted(set(members.values_list("user_id", flat=True)))


def administrators(institution: Institution) -> QuerySet[User]:
    """Return the implied members of the built-in group of administrators."""
    roles = (AccountRole.ADMIN, AccountRole.SUPER)
    return User.objects.filter(institution=institution, role__in=roles)
