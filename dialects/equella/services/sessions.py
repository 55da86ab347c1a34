"""This service starts, finds and ends sessions. Only the SHA-256 of a cookie is stored."""

import secrets
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.crypto import salted_hmac

from dialects.equella.models import Session
from repository.access import credentials
from repository.access.actors import Actor
from repository.access.credentials import digest_of
from repository.errors import BadCredentials
from repository.models import Institution
from repository.models.accounts import ADMINISTRATOR_ID
from repository.text import caseless
from repository.transactions import Busy, Shared, writing

WRONG_PASSWORD = "Username or password incorrect"
#: A session's last use is written this many times in its lifetime, so most requests write nothing.
_RENEWALS = 30


def actor_for_password(guest: Actor, username: str, password: str) -> Actor:
    """Return the actor whom these identify. Raises BadCredentials or Throttled."""
    institution, address = guest.institution, guest.address
    try:
        if caseless(username) == caseless(ADMINISTRATOR_ID):
            credentials.check_admin_password(institution, password, address)
            return Actor.administrator(institution)
        return replace(guest, user=credentials.sign_in(institution, username, password, address))
    except BadCredentials:
        raise BadCredentials(WRONG_PASSWORD) from None


@writing()
def start(actor: Actor) -> str:
    """Start a session for an actor who has signed in, and return the value of its cookie."""
    value = secrets.token_hex(20).upper()
    Session.objects.create(
        digest=digest_of(value),
        institution=actor.institution,
        user=actor.user,
        password_mark=_password_mark(actor),
    )
    return value


def actor_for_cookies(guest: Actor, values: Iterable[str]) -> Actor | None:
    """Return the actor of the newest session among these that has not ended, and renew it."""
    now, lifetime = timezone.now(), _lifetime()
    recent = _named(guest.institution, values).filter(used__gt=now - lifetime)
    for session in recent.exclude(user__is_active=False).select_related("user").order_by("-id"):
        user = session.user
        actor = replace(guest, user=user) if user else Actor.administrator(guest.institution)
        if session.password_mark != _password_mark(actor):
            continue
        if session.used < now - lifetime / _RENEWALS:
            with suppress(Busy), writing(Shared.USAGE):
                Session.objects.filter(pk=session.pk).update(used=now)
        return actor
    return None


def end(institution: Institution, values: Iterable[str]) -> None:
    if (named := _named(institution, values)).exists():
        with writing():
            named.delete()


@writing()
def discard_expired() -> None:
    Session.objects.filter(used__lte=timezone.now() - _lifetime()).delete()


def _named(institution: Institution, values: Iterable[str]) -> QuerySet[Session]:
    return Session.objects.filter(institution=institution, digest__in=list(map(digest_of, values)))


def _lifetime() -> timedelta:
    return timedelta(seconds=settings.DRAGOMAN_EQUELLA_SESSION_SECONDS)


def _password_mark(actor: Actor) -> str:
    if actor.user:
        return actor.user.get_session_auth_hash()
    institution = actor.institution
    password = settings.DRAGOMAN_ADMIN_PASSWORD if institution.is_default else institution.password
    return salted_hmac("equella session", password, algorithm="sha256").hexdigest()
