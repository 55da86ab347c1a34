"""A course system signs its user in with `?token=user:id:millis:hash` and a shared secret."""

import hashlib
import time
from base64 import b64encode
from urllib.parse import unquote_plus

from django.utils.crypto import constant_time_compare

from dialects.common.params import integer
from dialects.equella.models import SharedSecret
from dialects.equella.models.sealing import seal, unseal
from repository.access.actors import Actor
from repository.errors import Invalid
from repository.models import AccountRole, Institution, User
from repository.text import caseless, storable
from repository.transactions import writing
from repository.validators import LONGEST_ID

TOLERANCE_MILLISECONDS = 30 * 60 * 1000
MIN_SECRET_LENGTH = 8


@writing()
def store(actor: Actor, name: str, secret: str) -> SharedSecret:
    """Add or replace a secret. Whoever knows it can act as any account, so only super may."""
    actor.require_role(AccountRole.SUPER)
    if ":" in name or len(name) > LONGEST_ID:
        raise Invalid(fields={"name": f"An id has at most {LONGEST_ID} characters, and no colon."})
    if len(secret) < MIN_SECRET_LENGTH:
        raise Invalid(fields={"secret": f"A secret has at least {MIN_SECRET_LENGTH} characters."})
    stored, _ = SharedSecret.objects.update_or_create(
        institution=actor.institution, name=name, defaults={"sealed": seal(storable(secret))}
    )
    return stored


@writing()
def remove(actor: Actor, name: str) -> None:
    actor.require_role(AccountRole.SUPER)
    SharedSecret.objects.require(institution=actor.institution, name=name).delete()


def user_for_token(institution: Institution, token: str) -> User | None:
    """Return the active account that the token names, if the token is valid and recent."""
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
    accounts = User.objects.filter(institution=institution, is_active=True)
    return accounts.filter(username_key=caseless(username)).first()
