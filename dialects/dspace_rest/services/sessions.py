"""These functions begin, find and end sessions."""

import secrets
from contextlib import suppress
from datetime import timedelta
from uuid import UUID

from django.utils import timezone

from dialects.dspace_rest.models import Session
from dialects.dspace_rest.profiles import Profile
from repository.access.credentials import digest_of
from repository.models import Institution, User
from repository.transactions import Busy, Shared, writing

IDLE_LIFETIME = timedelta(hours=24)
#: A use is recorded at most this often, so that nearly every read stays a read.
_USE_RESOLUTION = timedelta(minutes=5)


def begin(user: User, profile: Profile) -> str:
    """Begin a session, and return its token. The sessions that have expired are deleted."""
    random = UUID(bytes=secrets.token_bytes(16), version=4)
    token = random.hex.upper() if profile.is_six else str(random)
    with writing(Shared.USAGE):
        Session.objects.filter(last_used__lte=timezone.now() - IDLE_LIFETIME).delete()
        Session.objects.create(
            user=user, digest=digest_of(token), password_digest=digest_of(user.password)
        )
    return token


def user_of(institution: Institution, token: str) -> User | None:
    """Return the account whose session has this token, unless the session has ended."""
    if not token:
        return None
    now = timezone.now()
    found = Session.objects.filter(digest=digest_of(token), last_used__gt=now - IDLE_LIFETIME)
    usable = found.filter(user__institution=institution, user__is_active=True)
    session = usable.select_related("user").first()
    if session is None or session.password_digest != digest_of(session.user.password):
        return None
    if session.last_used < now - _USE_RESOLUTION:
        with suppress(Busy), writing(Shared.USAGE):
            found.update(last_used=now)
    return session.user


def end(token: str) -> None:
    with writing(Shared.USAGE):
        Session.objects.filter(digest=digest_of(token)).delete()
