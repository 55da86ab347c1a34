"""Defines the Actor, from which every read and every write starts."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from django.db.models import QuerySet

from repository.access.callers import Caller, is_at_least
from repository.access.policy import ItemLike, Policy, policies_of
from repository.access.privileges import VIEW_ITEM
from repository.db.sql import Prepared
from repository.errors import Forbidden
from repository.models import AccountRole, Group, Institution, Membership, User
from repository.models.accounts import ADMINISTRATOR_ID, ADMINISTRATORS_GROUP, EVERYONE_GROUP
from repository.snapshots import snapshot


@dataclass(frozen=True)
class Actor:
    """The caller on whose behalf a read or a write is done, within one institution.

    An actor with no `user` is a guest. An `unrestricted` one is the command line or the holder of
    `admin_token`, and passes every check. `address` and `referer` come from the request, since
    rules can name those too.

    Dialects and pages build one for each request, and pass it to `visible_to` and to the services.
    `policy` says what it may do.
    """

    institution: Institution
    user: User | None = None
    address: str = ""
    referer: str = ""
    unrestricted: bool = False

    @classmethod
    def administrator(cls, institution: Institution) -> "Actor":
        """Return the holder of `admin_token`, or the command line, who passes every check."""
        return cls(institution, unrestricted=True)

    @classmethod
    def known_as(cls, institution: Institution, user_id: str) -> "Actor":
        """Return the account with that id, or a guest if there is no such active account."""
        accounts = User.objects.filter(institution=institution, uuid=user_id, is_active=True)
        return cls(institution, accounts.first())

    @property
    def user_id(self) -> str:
        if self.unrestricted:
            return ADMINISTRATOR_ID
        return self.user.uuid if self.user else ""

    @property
    def role(self) -> str:
        if self.unrestricted:
            return AccountRole.SUPER
        return self.user.role if self.user else ""

    @property
    def is_authenticated(self) -> bool:
        return bool(self.user_id)

    def is_at_least(self, role: AccountRole) -> bool:
        return is_at_least(self.role, role)

    def require_role(self, role: AccountRole) -> None:
        if not self.is_at_least(role):
            raise Forbidden

    def require_unrestricted(self, purpose: str) -> None:
        if not self.unrestricted:
            raise Forbidden(f"Must be system user to {purpose}")

    @cached_property
    def groups(self) -> frozenset[str]:
        """Return the ids of the groups that the actor is in, directly or through others."""
        direct = [EVERYONE_GROUP]
        if self.is_at_least(AccountRole.ADMIN):
            direct.append(ADMINISTRATORS_GROUP)
        if self.user:
            direct += (uuid for (uuid,) in _groups_joined(self.institution.pk, self.user.uuid))
        return enclosing_groups(self.institution.pk, direct)

    @cached_property
    def _caller(self) -> Caller:
        return Caller(self.user_id, self.role, self.groups, unrestricted=self.unrestricted)

    @property
    def policy(self) -> Policy:
        """Return the rules as they are now. In a loop, keep it in a variable."""
        return policies_of(self.institution.pk).of(self._caller, self.address, self.referer)

    def matches(self, who: str) -> bool:
        return self.policy.matches(who)

    @cached_property
    def public(self) -> "Actor":
        """Return a guest with no address or referrer. What this actor may see is public."""
        return Actor(self.institution)

    def sees(self, item: ItemLike) -> bool:
        return self.policy.allows(VIEW_ITEM, item)


@Prepared
def _groups_joined(institution_id: int, user_id: str) -> QuerySet[Membership, tuple[str]]:
    held = Membership.objects.filter(user_id=user_id, group__institution_id=institution_id)
    return held.values_list("group__uuid")


def enclosing_groups(institution_id: int, group_ids: Iterable[str]) -> frozenset[str]:
    """Return those groups, and every group that has them as children or includes them."""
    outer = _outer_groups(institution_id)
    queue = list(group_ids)
    found = set(queue)
    for group_id in queue:
        queue += outer.get(group_id, set()) - found
        found.update(outer.get(group_id, ()))
    return frozenset(found)


@snapshot(Group, Group.includes.through)
def _outer_groups(institution_id: int) -> dict[str, set[str]]:
    outer: defaultdict[str, set[str]] = defaultdict(set)
    groups = Group.objects.filter(institution_id=institution_id)
    for uuid, *others in groups.values_list("uuid", "parent__uuid", "included_in__uuid"):
        outer[uuid].update(filter(None, others))
    return dict(outer)
