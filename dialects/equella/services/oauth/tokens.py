"""This service issues and revokes access tokens. Only a token's SHA-256 is stored."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from uuid import uuid4

from django.db.models import QuerySet
from django.utils import timezone
from oauth2_provider.models import AccessToken

from dialects.equella.models import OAuthClient
from repository.access.actors import Actor
from repository.access.credentials import digest_of
from repository.access.privileges import ADMINISTER_OAUTH_TOKENS
from repository.models import Institution, User
from repository.transactions import writing

NEVER = datetime(9999, 1, 1, tzinfo=UTC)


@writing()
def issue(client: OAuthClient, user: User | None, token: str = "") -> str:
    """Issue a token for the user or, if that is None, for the institution's administrator."""
    token, seconds = token or str(uuid4()), client.token_seconds
    AccessToken.objects.create(
        application_id=client.application_id,
        user=user,
        token_checksum=digest_of(token),
        expires=timezone.now() + timedelta(seconds=seconds) if seconds else NEVER,
    )
    return token


def actor_for_token(token: str, guest: Actor) -> Actor | None:
    """Return the actor whom the token signs in, if it is valid in the guest's institution."""
    tokens = _of(guest.institution).select_related("user")
    found = tokens.filter(token_checksum=digest_of(token)).first()
    if found is None or found.is_expired():
        return None
    if found.user is None:
        return Actor.administrator(guest.institution)
    return replace(guest, user=found.user) if found.user.is_active else None


@writing()
def revoke(client: OAuthClient, token: str) -> None:
    """Revoke one of the client's tokens. A token of another client stays valid."""
    own = AccessToken.objects.filter(application_id=client.application_id)
    own.filter(token_checksum=digest_of(token)).delete()


@writing()
def revoke_unchecked(institution: Institution, token: str) -> None:
    """Revoke a token, whichever of the institution's clients has it."""
    _of(institution).filter(token_checksum=digest_of(token)).delete()


@writing()
def discard_expired() -> None:
    AccessToken.objects.filter(expires__lt=timezone.now()).delete()


def administered_by(actor: Actor) -> QuerySet[AccessToken]:
    """Return the tokens that the actor may list and revoke."""
    tokens = _of(actor.institution)
    return tokens if actor.policy.holds(ADMINISTER_OAUTH_TOKENS) else tokens.none()


def _of(institution: Institution) -> QuerySet[AccessToken]:
    tokens: QuerySet[AccessToken] = AccessToken.objects.all()
    return tokens.filter(application__equella_client__institution=institution)
