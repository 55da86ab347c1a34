"""An authorization code is short-lived, works once, and is stored only as its SHA-256."""

from datetime import timedelta
from uuid import uuid4

from django.utils import timezone
from oauth2_provider.models import Grant

from dialects.equella.models import OAuthClient
from repository.access.credentials import digest_of
from repository.models import Institution, User
from repository.transactions import writing

LIFETIME = timedelta(minutes=2)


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
def spend(institution: Institution, code: str) -> Grant | None:
    """What the code was issued for, if it was good until now."""
    own = Grant.objects.filter(application__equella_client__institution=institution)
    grant = own.select_related("user").filter(code=digest_of(code)).first()
    if grant is None:
        return None
    grant.delete()
    return None if grant.is_expired() or not grant.user.is_active else grant


@writing()
def discard_expired() -> None:
    Grant.objects.filter(expires__lt=timezone.now()).delete()
