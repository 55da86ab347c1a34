"""This service registers OAuth clients and checks their secrets."""

from collections.abc import Sequence
from urllib.parse import urlsplit

from django.contrib.auth.hashers import make_password
from oauth2_provider.models import AccessToken, Application, Grant

from dialects.equella.models import OAuthClient
from dialects.equella.models.oauth import DEFAULT_REDIRECT
from repository.access import credentials, lockout, members
from repository.access.actors import Actor
from repository.errors import BadCredentials, Duplicate, Forbidden, Invalid
from repository.models import AccountRole, Institution
from repository.models.accounts import ADMINISTRATOR_ID
from repository.services.entities import EntityService

#: A change to any of these fields revokes the client's tokens.
_REVOKING_FIELDS = ("client_id", "sealed_secret", "redirect_url", "user_id")
_SCRIPT_SCHEMES = ("javascript", "data", "vbscript")


class OAuthClients(EntityService[OAuthClient]):
    model = OAuthClient

    def check(self, actor: Actor, entity: OAuthClient, before: OAuthClient | None) -> None:
        for client in filter(None, (before, entity)):
            self._require_may_manage(actor, client)
        if not entity.client_id.strip():
            raise Invalid(fields={"client_id": "A client id is required."})
        if self.all(actor).filter(client_id=entity.client_id).exclude(pk=entity.pk).exists():
            raise Duplicate(fields={"client_id": f"The client id '{entity.client_id}' is in use."})
        if not _is_redirect(entity.redirect_url):
            raise Invalid(fields={"redirect_url": "The redirect must be a URL, or 'default'."})
        if before is None or before.sealed_secret != entity.sealed_secret:
            _store_hash(entity, before.application if before else None)

    def saved(self, actor: Actor, entity: OAuthClient, before: OAuthClient | None) -> None:
        if before and any(
            getattr(before, name) != getattr(entity, name) for name in _REVOKING_FIELDS
        ):
            for model in (AccessToken, Grant):
                model.objects.filter(application_id=entity.application_id).delete()

    def deleting(self, actor: Actor, entity: OAuthClient) -> None:
        self._require_may_manage(actor, entity)

    def visible_secret(self, actor: Actor, client: OAuthClient) -> str | None:
        """Return the secret, unless it would let the actor sign in as a more powerful user."""
        return client.secret if _may_manage(actor, client) else None

    def _require_may_manage(self, actor: Actor, client: OAuthClient) -> None:
        if not _may_manage(actor, client):
            raise Forbidden(
                "Only a super account may write a client that acts as an administrator."
            )


clients = OAuthClients()


def find(institution: Institution, client_id: str) -> OAuthClient | None:
    own = OAuthClient.objects.filter(institution=institution).select_related("application")
    return own.filter(client_id=client_id).first()


def secret_matches(client: OAuthClient, secrets: Sequence[str], address: str) -> bool:
    """Tell whether any of these is the secret, as one attempt. Raises Throttled after too many."""

    def is_right() -> bool:
        stored = client.application.client_secret
        return any(credentials.password_matches(secret, stored) for secret in secrets)

    try:
        lockout.attempt(f"client {client.pk}", address, is_right)
    except BadCredentials:
        return False
    return True


def _may_manage(actor: Actor, client: OAuthClient) -> bool:
    if actor.is_at_least(AccountRole.SUPER):
        return True
    administrators = members.administrators(actor.institution)
    return (
        client.user_id != ADMINISTRATOR_ID
        and not administrators.filter(uuid=client.user_id).exists()
    )


def _is_redirect(url: str) -> bool:
    """Accept any absolute URL, since a desktop application registers a scheme of its own."""
    if url in ("", DEFAULT_REDIRECT):
        return True
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    is_plain = url.isprintable() and " " not in url
    return is_plain and bool(parts.netloc) and parts.scheme not in ("", *_SCRIPT_SCHEMES)


def _store_hash(client: OAuthClient, application: Application | None) -> None:
    if not (secret := client.secret):
        raise Invalid(fields={"secret": "A client secret is required."})
    application = application or Application(client_type=Application.CLIENT_CONFIDENTIAL)
    application.client_secret = make_password(secret)
    application.save()
    client.application = application
