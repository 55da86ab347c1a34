"""Finds the members of a group, including those of the groups below it."""

from collections.abc import Iterable

from django.db.models import Q, QuerySet

from repository.access import who
from repository.access.callers import roles_behind
from repository.models import AccountRole, Group, Institution, Membership, Role, User
from repository.models.accounts import ADMINISTRATORS_GROUP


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


def named_in(institution: Institution, expression: str) -> QuerySet[User]:
    """Return the accounts that an expression names, in person or through a group or a role.

    Some may be named as exceptions, and so not match it. "Everyone" names nobody.
    """
    roles = dict(Role.objects.filter(institution=institution).values_list("uuid", "expression"))
    expressions = [expression, *(roles[each] for each in roles_behind(expression, roles))]
    tokens = [token for each in expressions for token in who.tokens_of(each)]
    user_ids, group_ids = ([id for kind, id in tokens if kind == wanted] for wanted in "UG")
    groups = Group.objects.filter(institution=institution)
    reached = with_subgroups(groups.filter(uuid__in=group_ids).values_list("pk", flat=True))
    named = Q(uuid__in=[*user_ids, *member_ids(reached)])
    if groups.filter(pk__in=reached, uuid=ADMINISTRATORS_GROUP).exists():
        named |= Q(pk__in=administrators(institution))
    return User.objects.filter(named, institution=institution)
