"""These authenticators identify the caller. Bad credentials leave the caller anonymous."""

from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request

from dialects.common.params import basic_credentials, header
from dialects.nnels.services import tokens
from repository.access import credentials
from repository.access.actors import Actor
from repository.access.backend import actor_for, address_of
from repository.errors import BadCredentials
from repository.mounts import site_of


class TokenAuthentication(BaseAuthentication):
    """This accepts an access token or an API key."""

    def authenticate(self, request: Request) -> tuple[Actor, None] | None:
        scheme, _, bearer = (header(request, "Authorization") or "").partition(" ")
        token = (
            header(request, "access-token")
            or request.query_params.get("access_token")
            or (scheme.lower() == "bearer" and bearer.strip())
        )
        if not token:
            return None
        institution = site_of(request).institution
        user = credentials.user_with_key(institution, token, address_of(request))
        user = user or tokens.user_for_token(institution, token)
        return (actor_for(request, user), None) if user else None


class PasswordAuthentication(BaseAuthentication):
    """This accepts HTTP Basic, with a username or an email address."""

    def authenticate(self, request: Request) -> tuple[Actor, None] | None:
        name_and_password = basic_credentials(request)
        if name_and_password is None:
            return None
        try:
            user = credentials.sign_in(
                site_of(request).institution, *name_and_password, address_of(request)
            )
        except BadCredentials:
            return None
        return actor_for(request, user), None
