"""Runs OpenID Connect's code flow with Authlib, which keeps the state, nonce and PKCE verifier.

Import this module only when it is needed, because Authlib is slow to load.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.django_client import OAuth
from django.conf import settings
from django.http import HttpRequest
from joserfc.errors import JoseError

from repository import slots
from repository.errors import BadCredentials, Unavailable
from repository.services.people.campus import Identity, is_subject
from repository.text import storable

TIMEOUT_SECONDS = 10


def begin(request: HttpRequest, redirect_uri: str, next_url: str) -> str:
    """Return the provider's URL to which the visitor must go. Raises Unavailable."""
    client = _client()
    with _calling_provider():
        _discover(client)
        attempt = client.create_authorization_url(redirect_uri)
    client.save_authorize_data(request, redirect_uri=redirect_uri, next=next_url, **attempt)
    return str(attempt["url"])


def finish(request: HttpRequest) -> tuple[Identity, str]:
    """Return who has come back from the provider, and the page that they were going to.

    Raises BadCredentials if they cancelled or this browser began no such attempt, or Unavailable.
    """
    client = _client()
    attempt = client.framework.get_state_data(request.session, request.GET.get("state"))
    if not attempt or not request.GET.get("code"):
        raise BadCredentials
    expected = {
        "iss": {"essential": True, "value": settings.DRAGOMAN_OIDC_ISSUER},
        "aud": {"essential": True, "value": settings.DRAGOMAN_OIDC_CLIENT_ID},
    }
    with _calling_provider():
        _discover(client)
        token = client.authorize_access_token(request, claims_options=expected)
        if "id_token" not in token or not is_subject((claims := token["userinfo"])["sub"]):
            raise Unavailable("It sent no usable ID token.")
        if "email_verified" not in claims and "userinfo_endpoint" in client.server_metadata:
            details = client.userinfo(token=token)
            claims = details if details.get("sub") == claims["sub"] else claims
    return _identity(claims), attempt["next"]


def _client() -> Any:
    """Return a new client. It discovers the provider afresh, so its keys are never out of date."""
    issuer = settings.DRAGOMAN_OIDC_ISSUER.removesuffix("/")
    return OAuth().register(
        "campus",
        client_id=settings.DRAGOMAN_OIDC_CLIENT_ID,
        client_secret=settings.DRAGOMAN_OIDC_CLIENT_SECRET,
        server_metadata_url=f"{issuer}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid email profile",
            "code_challenge_method": "S256",
            "default_timeout": TIMEOUT_SECONDS,
        },
    )


def _discover(client: Any) -> None:
    metadata = client.load_server_metadata()
    if metadata.get("issuer") != settings.DRAGOMAN_OIDC_ISSUER:
        raise Unavailable(f"It calls itself {metadata.get('issuer')!r}, not DRAGOMAN_OIDC_ISSUER.")
    name = "id_token_signing_alg_values_supported"
    metadata[name] = [each for each in metadata.get(name, ()) if each != "none"] or ["RS256"]
    methods = metadata.get("token_endpoint_auth_methods_supported", ())
    if "client_secret_post" in methods and "client_secret_basic" not in methods:
        client.client_kwargs["token_endpoint_auth_method"] = "client_secret_post"


@contextmanager
def _calling_provider() -> Iterator[None]:
    """Turn a failure into Unavailable, whose message is for the log and holds no code or token."""
    try:
        with slots.released():
            yield
    except (AuthlibBaseError, JoseError) as error:
        claim = getattr(error, "claim", "")
        raise Unavailable(f"The exchange failed with {error.error!r} {claim}".strip()) from None
    except Unavailable:
        raise
    except Exception as error:  # Authlib trusts the shape of the JSON, so it may raise anything.
        raise Unavailable(f"It gave no usable response ({type(error).__name__}).") from None


def _identity(claims: dict[str, Any]) -> Identity:
    def text(name: str) -> str:
        return storable(value) if isinstance(value := claims.get(name), str) else ""

    # Some providers send the boolean as a string.
    is_verified = claims.get("email_verified") is True or text("email_verified") == "true"
    email = text("email") if is_verified else ""
    return Identity(claims["sub"], email, text("given_name")[:255], text("family_name")[:255])
