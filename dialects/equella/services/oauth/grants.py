"""The token endpoint supports two grants. Their errors are oauthlib's exceptions."""

from collections.abc import Mapping

from oauthlib.oauth2.rfc6749 import errors

from dialects.equella.models import OAuthClient
from dialects.equella.services.oauth import clients, codes, tokens
from repository.access.actors import Actor
from repository.models.accounts import ADMINISTRATOR_ID

Parameters = Mapping[str, str]


def exchange(guest: Actor, sent: Parameters) -> tuple[OAuthClient, str]:
    """The client, and a new token for it."""
    grant = _GRANTS.get(required(sent, "grant_type"))
    if grant is None:
        raise errors.UnsupportedGrantTypeError(f"Unsupported grant type '{sent['grant_type']}'")
    return grant(guest, sent)


def required(sent: Parameters, name: str) -> str:
    if value := sent.get(name):
        return value
    raise errors.InvalidRequestError(f"Parameter '{name}' must be supplied")


def _client_credentials(guest: Actor, sent: Parameters) -> tuple[OAuthClient, str]:
    client = _client(guest, sent)
    if not clients.secret_matches(client, required(sent, "client_secret"), guest.address):
        raise errors.InvalidGrantError("Invalid client_secret")
    user = Actor.known_as(guest.institution, client.user_id).user
    if user is None and client.user_id != ADMINISTRATOR_ID:
        raise errors.InvalidClientError("The client has no fixed user with an active account")
    return client, tokens.issue(client, user)


def _authorization_code(guest: Actor, sent: Parameters) -> tuple[OAuthClient, str]:
    # First, because a code is spent even by a request that fails.
    grant = codes.spend(guest.institution, required(sent, "code"))
    client = _client(guest, sent)
    # Moodle's plugin and the guide's own example send neither of these.
    secret, redirect = sent.get("client_secret"), sent.get("redirect_uri")
    if secret and not clients.secret_matches(client, secret, guest.address):
        raise errors.InvalidClientError("Invalid client_secret")
    if redirect and redirect != client.redirect_url:
        raise errors.InvalidClientError("The redirect_uri is not the registered one")
    if grant is None:
        raise errors.InvalidGrantError("The code is unknown, expired or spent")
    if grant.application_id != client.application_id:
        raise errors.UnauthorizedClientError("The code was issued to another client")
    return client, tokens.issue(client, grant.user)


def _client(guest: Actor, sent: Parameters) -> OAuthClient:
    if client := clients.find(guest.institution, required(sent, "client_id")):
        return client
    raise errors.InvalidClientError(f"No OAuth client has the client_id '{sent['client_id']}'")


_GRANTS = {"client_credentials": _client_credentials, "authorization_code": _authorization_code}
