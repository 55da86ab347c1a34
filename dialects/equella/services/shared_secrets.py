"""A course system signs its user in with `?token=user:id:millis:hash` and a shared secret."""

import hashlib
import time
from base64 import b64encode
from collections.abc import Collection
from dataclasses import replace
from urllib.parse import unquote_plus

from django.utils.crypto import constant_time_compare

from dialects.common.params import integer
from dialects.equella.models import SharedSecret
from dialects.equella.models.sealing import seal, unseal
from repository.access.actors import Actor
from repository.errors import BadCredentials, Invalid
from repository.models import AccountRole, Institution, Membership, User
from repository.models.accounts import ADMINISTRATOR_ID
from repository.services.people import accounts, groups
from repository.text import caseless, storable
from repository.transactions import writing
from repository.validators import LONGEST_ID

TOLERANCE_MILLISECONDS = 30 * 60 * 1000
MIN_SECRET_LENGTH = 8
#: EQUELLA's clients know a guest by this id and username.
GUEST = "guest"


@writing()
def store(
    actor: Actor,
    name: str,
    secret: str,
    *,
    create_accounts: bool = False,
    group_ids: Collection[str] = (),
) -> SharedSecret:
    """Add or replace a secret. Whoever knows it can act as any account, so only super may."""
    actor.require_role(AccountRole.SUPER)
    if ":" in name or len(name) > LONGEST_ID:
        raise Invalid(fields={"name": f"An id has at most {LONGEST_ID} characters, and no colon."})
    if len(secret) < MIN_SECRET_LENGTH:
        raise Invalid(fields={"secret": f"A secret has at least {MIN_SECRET_LENGTH} characters."})
    if group_ids and not create_accounts:
        raise Invalid(fields={"groups": "Groups are only for a secret that creates accounts."})
    joined = groups.visible_to(actor).filter(uuid__in=group_ids)
    if unknown := set(group_ids).difference(group.uuid for group in joined):
        raise Invalid(fields={"groups": f"There is no group '{min(unknown)}'."})
    stored, _ = SharedSecret.objects.update_or_create(
        institution=actor.institution,
        name=name,
        defaults={"sealed": seal(storable(secret)), "create_accounts": create_accounts},
    )
    stored.groups.set(joined)
    return stored


@writing()
def remove(actor: Actor, name: str) -> None:
    actor.require_role(AccountRole.SUPER)
    SharedSecret.objects.require(institution=actor.institution, name=name).delete()


def require_actor(guest: Actor, token: str) -> Actor:
    if user := user_for_token(guest.institution, token):
        return replace(guest, user=user, unrestricted=False)
    raise BadCredentials("The token is not valid, or names nobody who has an account here.")


def user_for_token(institution: Institution, token: str) -> User | None:
    """Return the active account that the token names, if the token is valid and recent.

    A person with no account is given one, if the secret asks for that.
    """
    parts = token.split(":")
    if len(parts) == 3:
        parts.insert(1, "")  # A secret with a blank id is not named.
    if len(parts) != 4:
        return None
    username, name, millis, signature = storable(unquote_plus(parts[0])), *parts[1:]
    timestamp = integer(millis)
    if timestamp is None or abs(time.time() * 1000 - timestamp) > TOLERANCE_MILLISECONDS:
        return None
    stored = SharedSecret.objects.filter(institution=institution, name=name).first()
    if stored is None or (secret := unseal(stored.sealed)) is None:
        return None
    expected = b64encode(hashlib.md5(f"{username}{name}{millis}{secret}".encode()).digest())
    # A client that leaves base64's `+` unescaped sends a space.
    if not constant_time_compare(signature.replace(" ", "+"), expected):
        return None
    user = _account_named(institution, username)
    if user is None and stored.create_accounts:
        user = _create_account(institution, username, stored)
    return user if user and user.is_active else None


def _account_named(institution: Institution, username: str) -> User | None:
    return User.objects.filter(institution=institution, username_key=caseless(username)).first()


@writing()
def _create_account(institution: Institution, username: str, secret: SharedSecret) -> User | None:
    """Its id is the username, under which an import may have brought items, rules and groups."""
    if caseless(username.strip()) in (GUEST, caseless(ADMINISTRATOR_ID)):
        return None
    names = accounts.AccountChanges(username=username, first_name=username, last_name=username)
    try:
        user = accounts.create(Actor.administrator(institution), names, user_id=username)
    except Invalid:
        # The name is unusable or is another account's id, unless a parallel request came first.
        return _account_named(institution, username)
    for group in secret.groups.all():
        Membership.objects.get_or_create(group=group, user_id=user.uuid)
    return user
