"""Finding and deleting accounts. `accounts` makes and changes them."""

from django.db.models import QuerySet

from repository.access.actors import Actor
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.models import AccountRole, Membership, User
from repository.services import accounts
from repository.transactions import writing


def require_reader(actor: Actor) -> None:
    """Admins read users, groups and roles, and so does whoever may change them."""
    if not actor.is_at_least(AccountRole.ADMIN):
        actor.policy.require_on(EDIT_USER_MANAGEMENT)


def visible_to(actor: Actor) -> QuerySet[User]:
    require_reader(actor)
    return User.objects.filter(institution=actor.institution).order_by("username_key")


def get(actor: Actor, **lookup: str) -> User:
    require_reader(actor)
    user: User = User.objects.require(institution=actor.institution, **lookup)
    return user


@writing()
def delete(actor: Actor, pk: int) -> None:
    """Delete an account with its keys and memberships. What it owned keeps its id."""
    user = accounts.require_manageable(actor, pk)
    Membership.objects.filter(group__institution=actor.institution, user_id=user.uuid).delete()
    user.delete()
