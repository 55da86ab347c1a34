"""These authenticators read every form of `X-Authorization`, tokens in the query, and cookies."""

from typing import Any

from django.http import HttpRequest
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from dialects.common.params import basic_credentials, header
from dialects.equella import cookies
from dialects.equella.models import OAuthClient
from dialects.equella.services import shared_secrets
from dialects.equella.services.oauth import clients, tokens
from repository.access import credentials
from repository.access.actors import Actor
from repository.access.backend import actor_for
from repository.errors import BadCredentials
from repository.text import storable

ACCESS_TOKEN = "access_token"
ADMIN_TOKEN = "admin_token"
SYSTEM_TOKEN = "system_token"
SHARED_SECRET = "token"
#: These credentials can be sent in the query string.
QUERY_CREDENTIALS = (ACCESS_TOKEN, SHARED_SECRET)


class EquellaAuthentication(BaseAuthentication):
    """This sets `request.user` to the actor, and `request.auth` to the kind of credential used."""

    def authenticate(self, request: Request) -> tuple[Actor, str] | None:
        kind, secret = _read_credentials(request)
        actor = _authenticate(kind, secret, request._request) if kind else _by_cookie(request)
        return (actor, kind or cookies.NAME) if actor else None


class ClientAuthentication(BaseAuthentication):
    """This checks an OAuth client's id and secret, sent by HTTP Basic.

    The actor stays a guest, and `request.auth` is the client.
    """

    def authenticate(self, request: Request) -> tuple[Actor, OAuthClient] | None:
        guest = actor_for(request._request)
        client_id, secret = map(storable, basic_credentials(request) or ("", ""))
        client = clients.find(guest.institution, client_id)
        if client is None or not clients.secret_matches(client, [secret], guest.address):
            return None
        return guest, client


def _read_credentials(request: Request) -> tuple[str, str]:
    for name, kinds in (
        ("X-Authorization", (ACCESS_TOKEN, ADMIN_TOKEN, SYSTEM_TOKEN)),
        ("Authorization", (ADMIN_TOKEN, SYSTEM_TOKEN)),
    ):
        kind, equals, secret = (header(request, name) or "").partition("=")
        if equals and kind.strip() in kinds:
            return kind.strip(), secret
    for kind in QUERY_CREDENTIALS:
        if secret := request.query_params.get(kind, ""):
            return kind, secret
    return "", ""


def _by_cookie(request: Request) -> Actor | None:
    # Any page can load a JSONP response as a script, and does not say so in `Origin`.
    actor = None if request.query_params.get("jsonp") else cookies.session_actor(request._request)
    if actor and request.method not in SAFE_METHODS:
        cookies.require_same_origin(request._request)
    return actor


def _authenticate(kind: str, secret: str, request: HttpRequest) -> Actor | None:
    guest = actor_for(request)
    institution = guest.institution
    if kind == SHARED_SECRET:
        user = shared_secrets.user_for_token(institution, secret)
        return actor_for(request, user) if user else None
    if kind == ACCESS_TOKEN:
        token = secret.strip()
        if user := credentials.user_with_key(institution, token, guest.address):
            return actor_for(request, user)
        if actor := tokens.actor_for_token(token, guest):
            return actor
        raise BadCredentials("The access token is not valid.")
    try:
        if kind == ADMIN_TOKEN:
            credentials.check_admin_password(institution, secret, guest.address)
        else:
            credentials.check_system_password(secret, guest.address)
    except BadCredentials:
        raise BadCredentials(f"The {kind} is not valid.") from None
    return Actor.administrator(institution)


class _Scheme(OpenApiAuthenticationExtension):
    target_class = EquellaAuthentication
    name = "X-Authorization"

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {
            "type": "apiKey",
            "in": "header",
            "name": "X-Authorization",
            "description": "`access_token=TOKEN` (an OAuth token or an API key), "
            "`admin_token=PASSWORD` or `system_token=PASSWORD`. Without one, a session's "
            "cookie `JSESSIONID` counts.",
        }


class _ClientScheme(OpenApiAuthenticationExtension):
    target_class = ClientAuthentication
    name = "client"

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {"type": "http", "scheme": "basic", "description": "A client's id and secret."}
