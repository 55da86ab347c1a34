"""An authorization code is short-lived, works once, and is stored only as its SHA-256."""

from datetime import timedelta
from uuid import UUID, uuid4

from django.utils import timezone
from django.utils.crypto import salted_hmac
from oauth2_provider.models import Grant

from dialects.equella.models import OAuthClient
from dialects.equella.services.oauth import tokens
from repository.access.credentials import digest_of
from repository.models import Institution, User
from repository.transactions import writing

LIFETIME = timedelta(minutes=2)
_SALT = "dialects.equella.oauth.code"


@writing()
def issue(client: OAuthClient, user: User) -> str:
    code = str(uuid4())
    Grant.objects.create(
        application_id=client.application_id,
        user=user,
        code=digest_of(code),
        redirect_uri=client.redirect_url,
        expires=timezone.now() + LIFETIME,
    )
    return code


@writing()
def consume(institution: Institution, code: str) -> Grant | None:
    """Use the code up, and return its grant if it was still valid.

    A code that comes a second time may have been stolen, so its token is revoked (RFC 6749, 4.1.2).
    """
    own = Grant.objects.filter(application__equella_client__institution=institution)
    grant = own.select_related("user").filter(code=digest_of(code)).first()
    if grant is None:
        tokens.revoke_unchecked(institution, token_for(code))
        return None
    grant.delete()
    return None if grant.is_expired() or not grant.user.is_active else grant


def token_for(code: str) -> str:
    """Derive a code's token under the server's secret key, so that a replay can find the token."""
    return str(UUID(bytes=salted_hmac(_SALT, code, algorithm="sha256").digest()[:16], version=4))


@writing()
def discard_expired() -> None:
    Grant.objects.filter(expires__lt=timezone.now()).delete()
