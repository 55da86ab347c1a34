"""A caller, reduced to what rules can ask about."""

from collections.abc import Mapping
from typing import NamedTuple

from repository.access import who
from repository.models import AccountRole

_SENIORITY = {role: rank for rank, role in enumerate(AccountRole.values)}


class Caller(NamedTuple):
    """Callers that are equal get equal verdicts, which can therefore be remembered."""

    #: Blank, like `role`, for a guest.
    user_id: str = ""
    role: str = ""
    groups: frozenset[str] = frozenset()
    #: The address ranges and referrers, of those that rules name, which the request fits.
    request_tokens: frozenset[who.Token] = frozenset()
    #: Passes every check, revokes included: `admin_token` and the command line.
    unrestricted: bool = False

    def is_at_least(self, role: AccountRole) -> bool:
        return is_at_least(self.role, role)

    def matches(
        self,
        expression: str,
        roles: Mapping[str, str],
        *,
        owns: bool = False,
        within: frozenset[str] = frozenset(),
    ) -> bool | None:
        """None if the expression is malformed. `within` stops a role that names itself."""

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
                case ("R", role_id) if role_id in roles and role_id not in within:
                    inner = within | {role_id}
                    return bool(self.matches(roles[role_id], roles, owns=owns, within=inner))
            return token in self.request_tokens

        return who.evaluate(expression, is_true)


def is_at_least(held: str, wanted: AccountRole) -> bool:
    return _SENIORITY.get(held, -1) >= _SENIORITY[wanted]
