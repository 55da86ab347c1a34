"""The token endpoint supports two grants. Their errors are oauthlib's exceptions."""

from collections.abc import Mapping
from typing import NamedTuple, Self
from urllib.parse import unquote_plus

from oauthlib.oauth2.rfc6749 import errors

from dialects.equella.models import OAuthClient
from dialects.equella.services.oauth import clients, codes, tokens
from repository.access.actors import Actor
from repository.errors import Throttled
from repository.models.accounts import ADMINISTRATOR_ID
from repository.text import storable
from repository.transactions import writing

Parameters = Mapping[str, str]


class Credentials(NamedTuple):
    """These are the values that the client may mean by its id and by its secret."""

    client_ids: list[str]
    secrets: list[str]

    @classmethod
    def of(cls, params: Parameters, basic: tuple[str, str] | None) -> Self:
        """Read HTTP Basic, unless the parameters give a secret or name another client.

        RFC 6749 form-encodes both halves of the header, but many clients send them as they are.
        """
        client_id, secret = params.get("client_id"), params.get("client_secret")
        if basic and not secret:
            ids, secrets = (_raw_and_decoded(half) for half in basic)
            if ids and (not client_id or client_id in ids):
                return cls([client_id] if client_id else ids, secrets)
        return cls([client_id] if client_id else [], [secret] if secret else [])

    def client(self, guest: Actor) -> OAuthClient:
        if not self.client_ids:
            raise _missing("client_id")
        for client_id in self.client_ids:
            if client := clients.find(guest.institution, client_id):
                return client
        raise errors.InvalidClientError(f"No OAuth client has the client_id '{self.client_ids[0]}'")


def exchange(
    guest: Actor, params: Parameters, basic: tuple[str, str] | None
) -> tuple[OAuthClient, str]:
    """Run the grant that the parameters name, and return the client and its new token."""
    grant = _GRANTS.get(required(params, "grant_type"))
    if grant is None:
        raise errors.UnsupportedGrantTypeError(f"Unsupported grant type '{params['grant_type']}'")
    return grant(guest, params, Credentials.of(params, basic))


def required(params: Parameters, name: str) -> str:
    if value := params.get(name):
        return value
    raise _missing(name)


def _client_credentials(
    guest: Actor, params: Parameters, credentials: Credentials
) -> tuple[OAuthClient, str]:
    client = credentials.client(guest)
    if not credentials.secrets:
        raise _missing("client_secret")
    if not clients.secret_matches(client, credentials.secrets, guest.address):
        raise errors.InvalidGrantError("Invalid client_secret")
    user = Actor.known_as(guest.institution, client.user_id).user
    if user is None and client.user_id != ADMINISTRATOR_ID:
        raise errors.InvalidClientError("The client has no fixed user with an active account")
    return client, tokens.issue(client, user)


def _authorization_code(
    guest: Actor, params: Parameters, credentials: Credentials
) -> tuple[OAuthClient, str]:
    code = required(params, "code")
    try:
        client = credentials.client(guest)
        # Moodle's plugin and the guide's own example send neither a secret nor a redirect.
        secrets, redirect = credentials.secrets, params.get("redirect_uri")
        if secrets and not clients.secret_matches(client, secrets, guest.address):
            raise errors.InvalidClientError("Invalid client_secret")
        if redirect and redirect != client.redirect_url:
            raise errors.InvalidClientError("The redirect_uri is not the registered one")
    except (errors.OAuth2Error, Throttled):
        codes.consume(guest.institution, code)  # Even a request that fails uses the code up.
        raise
    # This is one transaction, so that a replay always finds either the code or its token.
    with writing():
        grant = codes.consume(guest.institution, code)
        if grant and grant.application_id == client.application_id:
            return client, tokens.issue(client, grant.user, codes.token_for(code))
    if grant is None:
        raise errors.InvalidGrantError("The code is unknown, expired or spent")
    raise errors.UnauthorizedClientError("The code was issued to another client")


def _missing(name: str) -> errors.InvalidRequestError:
    return errors.InvalidRequestError(f"Parameter '{name}' must be supplied")


def _raw_and_decoded(text: str) -> list[str]:
    return list(dict.fromkeys(map(storable, (text, unquote_plus(text))))) if text else []


_GRANTS = {"client_credentials": _client_credentials, "authorization_code": _authorization_code}
