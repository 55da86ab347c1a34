"""This service issues and refreshes tokens."""

import secrets
from datetime import timedelta
from typing import NamedTuple

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from dialects.nnels.models import TokenPair
from repository.access.credentials import digest_of
from repository.errors import Invalid
from repository.models import Institution, User
from repository.transactions import writing


class IssuedTokens(NamedTuple):
    access_token: str
    type: str
    expires_in: int
    refresh_token: str


@writing()
def issue(user: User) -> IssuedTokens:
    seconds = settings.DRAGOMAN_NNELS_TOKEN_SECONDS
    issued = IssuedTokens(secrets.token_urlsafe(32), "Bearer", seconds, secrets.token_urlsafe(32))
    TokenPair.objects.create(
        user=user,
        access_digest=digest_of(issued.access_token),
        refresh_digest=digest_of(issued.refresh_token),
        expires=timezone.now() + timedelta(seconds=seconds),
    )
    return issued


@writing()
def refresh(institution: Institution, refresh_token: str) -> IssuedTokens:
    """End the pair that this token belongs to, and issue another."""
    pair = require_refreshable(institution, refresh_token)
    pair.delete()
    return issue(pair.user)


def require_refreshable(institution: Institution, refresh_token: str) -> TokenPair:
    if pair := _pairs(institution).filter(refresh_digest=digest_of(refresh_token)).first():
        return pair
    raise Invalid("Invalid refresh token.")


def user_for_token(institution: Institution, access_token: str) -> User | None:
    unexpired = _pairs(institution).filter(expires__gt=timezone.now())
    pair = unexpired.filter(access_digest=digest_of(access_token)).first()
    return pair.user if pair else None


def _pairs(institution: Institution) -> QuerySet[TokenPair]:
    pairs = TokenPair.objects.select_related("user")
    return pairs.filter(user__institution=institution, user__is_active=True)
