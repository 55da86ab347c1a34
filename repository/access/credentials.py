"""Identifies a user from a password or a key."""

import hashlib
import hmac
import secrets
import time
from functools import partial
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import check_password, make_password
from django.db import DEFAULT_DB_ALIAS
from django.db.models import Q, QuerySet
from django.utils.crypto import constant_time_compare

from repository import moved
from repository.access import lockout
from repository.background import usage
from repository.db.sql import Prepared
from repository.models import ApiKey, Institution, User
from repository.text import caseless, storable

#: A password hash takes a third of a second, and DSpace clients send theirs with every request.
REMEMBER_SECONDS = 300
_MAX_REMEMBERED = 10_000
_process_key = secrets.token_bytes(32)
_remembered: dict[bytes, float] = {}

_COLUMNS = [field.attname for field in User._meta.concrete_fields]


def digest_of(token: str) -> str:
    """Hash a key or a token for storage. Being long and random, it needs no slow hash."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


@Prepared
def _users_with_key(institution_id: int, digest: str) -> QuerySet[Any, Any]:
    keys = ApiKey.objects.filter(digest=digest, user__institution_id=institution_id)
    return keys.filter(user__is_active=True).values_list("pk", *(f"user__{c}" for c in _COLUMNS))


def user_with_key(institution: Institution, key: str, address: str) -> User | None:
    for key_id, *values in _users_with_key(institution.pk, digest_of(key)):
        usage.key_used(key_id, address)
        return User.from_db(DEFAULT_DB_ALIAS, _COLUMNS, values)
    return None


def find_user(institution: Institution, name: str) -> User | None:
    """Return the account with that username, or else the only one with that email address."""
    key = caseless(storable(name))
    if not key:
        return None
    found = list(
        User.objects.filter(Q(username_key=key) | Q(email_key=key), institution=institution)
    )
    by_email = found[0] if len(found) == 1 else None
    return next((user for user in found if user.username_key == key), by_email)


def sign_in(institution: Institution, name: str, password: str, address: str) -> User:
    """Return the active account that these identify. Raises BadCredentials or Throttled."""
    user = find_user(institution, name)
    subject = _subject_of(user) if user else f"name {institution.pk} {caseless(name)}"
    lockout.attempt(subject, address, partial(_is_password_of, user, storable(password)))
    assert user is not None
    return user


def forget_wrong_passwords(user: User, address: str) -> None:
    lockout.clear(_subject_of(user), address)


def _subject_of(user: User) -> str:
    return f"user {user.pk}"


def check_admin_password(institution: Institution, password: str, address: str) -> None:
    """Try EQUELLA's `admin_token`. Raises BadCredentials or Throttled."""
    if institution.is_default:
        is_right = partial(_is_setting, password, settings.DRAGOMAN_ADMIN_PASSWORD)
    else:
        is_right = partial(password_matches, storable(password), institution.password)
    lockout.attempt(f"admin {institution.pk}", address, is_right)


def check_system_password(password: str, address: str) -> None:
    """Try EQUELLA's `system_token`. Raises BadCredentials or Throttled."""
    is_right = partial(_is_setting, password, settings.DRAGOMAN_SYSTEM_PASSWORD)
    lockout.attempt("system", address, is_right)


def _is_setting(password: str, configured: str) -> bool:
    return bool(configured) and constant_time_compare(storable(password), configured)


def _is_password_of(user: User | None, password: str) -> bool:
    if user is None or not user.is_active:
        make_password(password)  # As slow as for a real account, so that time tells nothing.
        return False
    return password_matches(password, user.password, user)


def password_matches(password: str, encoded: str, user: User | None = None) -> bool:
    """Check a password against its hash. An outdated hash of a `user` is replaced."""
    # The hash is part of the mark, so a changed password is forgotten at once.
    mark = hmac.digest(_process_key, f"{encoded}\0{password}".encode(), "sha256")
    if _remembered.get(mark, 0) > time.monotonic():
        return True
    if not (user.check_password(password) if user else check_password(password, encoded)):
        return False
    if len(_remembered) >= _MAX_REMEMBERED:
        _remembered.clear()
    _remembered[mark] = time.monotonic() + REMEMBER_SECONDS
    return True


moved.forward(__name__)
