"""Reduces a caller to what rules can ask about."""

from collections.abc import Mapping
from typing import NamedTuple

from repository.access import who
from repository.models import AccountRole

_SENIORITY = {role: rank for rank, role in enumerate(AccountRole.values)}


class Caller(NamedTuple):
    """The facts about a caller that rules use. It is hashable, so decisions can be cached."""

    #: For a guest, the user id and the role are blank.
    user_id: str = ""
    role: str = ""
    groups: frozenset[str] = frozenset()
    #: These are the address ranges and referrers named in rules that the request matches.
    request_tokens: frozenset[who.Token] = frozenset()
    #: An unrestricted caller passes every check, even a revoke.
    unrestricted: bool = False

    def is_at_least(self, role: AccountRole) -> bool:
        return is_at_least(self.role, role)

    def matches(
        self, expression: str, roles: Mapping[str, str], *, owns: bool = False
    ) -> bool | None:
        """Test the caller against a `who` expression. Return None if it is malformed.

        Within its own definition, a role counts as not held.
        """
        held: set[str] = set()

        def is_true(token: who.Token) -> bool:
            match token:
                case (who.EVERYONE, _):
                    return True
                case (who.OWNER, _):
                    return owns
                case ("U", user_id):
                    return user_id == self.user_id
                case ("G", group_id):
                    return group_id in self.groups
                case ("R", who.SIGNED_IN_ROLE):
                    return bool(self.user_id)
                case ("R", who.GUEST_ROLE):
                    return not self.user_id
                case ("R", role_id):
                    return role_id in held
            return token in self.request_tokens

        for role_id in roles_behind(expression, roles):
            if who.evaluate(roles[role_id], is_true):
                held.add(role_id)
        return who.evaluate(expression, is_true)


def roles_behind(expression: str, roles: Mapping[str, str]) -> list[str]:
    """List the roles that an expression names, directly or not, each after those it names."""
    ordered, seen = [], set()
    # This avoids recursion, since a chain of roles may be of any length.
    trail = [("", iter(who.tokens_of(expression)))]
    while trail:
        for kind, role_id in trail[-1][1]:
            if kind == "R" and role_id in roles and role_id not in seen:
                seen.add(role_id)
                trail.append((role_id, iter(who.tokens_of(roles[role_id]))))
                break
        else:
            ordered.append(trail.pop()[0])
    return ordered[:-1]


def is_at_least(held: str, wanted: AccountRole) -> bool:
    return _SENIORITY.get(held, -1) >= _SENIORITY[wanted]
