"""Manages accounts, their passwords and their API keys."""

import secrets
from dataclasses import dataclass, fields

from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import QuerySet

from repository.access import credentials
from repository.access.actors import Actor
from repository.access.credentials import digest_of
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.errors import Duplicate, Forbidden, Invalid
from repository.models import AccountRole, ApiKey, Membership, User
from repository.models.accounts import ADMINISTRATOR_ID
from repository.services import numbers
from repository.text import caseless, storable
from repository.transactions import writing


@dataclass(frozen=True, kw_only=True)
class AccountChanges:
    """The changes to make to an account. A field that is left out stays as it is."""

    username: str | None = None
    email: str | None = None
    first_name: str | None = None
    last_name: str | None = None
    role: str | None = None
    is_active: bool | None = None
    #: This is a hash from `hashed` or `legacy_hash`, since hashing is too slow for a transaction.
    password: str | None = None


def hashed(password: str | None) -> str:
    """Hash a password. Without one, return a hash that no password matches."""
    return make_password(storable(password) if password else None)


@writing()
def create(actor: Actor, changes: AccountChanges, *, user_id: str | None = None) -> User:
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    same_id = User.objects.filter(institution=actor.institution, uuid=user_id)
    if user_id == ADMINISTRATOR_ID or same_id.exists():
        raise Duplicate(f"The id '{user_id}' is in use.")
    user = User(institution=actor.institution, password=hashed(None))
    user.uuid = user_id or user.uuid
    numbers.assign(actor.institution, [user])
    return _apply(actor, user, changes)


@writing()
def update(actor: Actor, pk: int, changes: AccountChanges) -> User:
    return _apply(actor, require_manageable(actor, pk), changes)


def may_manage(actor: Actor, user: User) -> bool:
    """Return whether the actor may change the account. Only a super changes admins and supers."""
    is_within_reach = not user.is_senior or actor.is_at_least(AccountRole.SUPER)
    return is_within_reach and actor.policy.holds(EDIT_USER_MANAGEMENT)


def require_manageable(actor: Actor, pk: int) -> User:
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    user: User = User.objects.require(institution=actor.institution, pk=pk)
    if not may_manage(actor, user):
        raise Forbidden
    return user


def _apply(actor: Actor, user: User, changes: AccountChanges) -> User:
    if changes.role not in (None, user.role):
        actor.require_role(AccountRole.SUPER)
    if changes.email and changes.email != user.email:
        try:
            validate_email(changes.email)
        except ValidationError:
            raise Invalid(fields={"email": f"'{changes.email}' is not an email address."}) from None
    for field in fields(changes):
        if (value := getattr(changes, field.name)) is not None:
            limit = getattr(User._meta.get_field(field.name), "max_length", None)
            if limit and len(value) > limit:
                raise Invalid(fields={field.name: f"At most {limit} characters are allowed."})
            setattr(user, field.name, storable(value) if isinstance(value, str) else value)
    if user.role not in AccountRole.values:
        raise Invalid(fields={"role": f"The role must be one of {', '.join(AccountRole.values)}."})
    if not user.username.strip():
        raise Invalid(fields={"username": "The username must not be blank."})
    others = User.objects.filter(institution=actor.institution).exclude(pk=user.pk)
    if others.filter(username_key=caseless(user.username)).exists():
        raise Duplicate(fields={"username": f"The username '{user.username}' is taken."})
    user.save()
    return user


def email_warning(user: User) -> str:
    """Return a warning if another account has this email address, which EQUELLA allows."""
    sharing = User.objects.filter(institution_id=user.institution_id, email_key=user.email_key)
    others = sharing.exclude(pk=user.pk).order_by("username_key").values_list("username", flat=True)
    if not user.email or not (first := others.first()):
        return ""
    return (
        f"This email address is also that of {first}. A shared address signs nobody in,"
        " so these accounts must give their usernames, in DSpace’s clients too."
    )


@writing()
def issue_key(actor: Actor, user: User, label: str = "") -> str:
    """Make a key and return it. It cannot be shown again."""
    _require_keyholder(actor, user)
    key = secrets.token_hex(20)
    ApiKey.objects.create(user=user, digest=digest_of(key), label=storable(label))
    return key


@writing()
def revoke_key(actor: Actor, key: ApiKey) -> None:
    _require_keyholder(actor, key.user)
    key.delete()


def _require_keyholder(actor: Actor, user: User) -> None:
    is_super = actor.is_at_least(AccountRole.SUPER) and user.institution_id == actor.institution.pk
    if not is_super and actor.user != user:
        raise Forbidden


def require_reader(actor: Actor) -> None:
    """Raise unless the actor may read users, groups and roles: an admin, or their manager."""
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
    user = require_manageable(actor, pk)
    Membership.objects.filter(group__institution=actor.institution, user_id=user.uuid).delete()
    user.delete()


def change_own_password(actor: Actor, present: str, new: str) -> User:
    """Change the actor's password, after checking the present one.

    Raises BadCredentials or Throttled. A wrong password counts as a failed sign-in.
    """
    if actor.user is None:
        raise Forbidden
    user = credentials.sign_in(actor.institution, actor.user.username, present, actor.address)
    user.password = hashed(new)
    with writing():
        user.save(update_fields=["password"])
    return user
