"""DSpace clients send a password with every request. The first method that is used decides."""

from abc import ABC, abstractmethod

from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request

from dialects.common import params
from repository.access import credentials
from repository.access.actors import Actor
from repository.access.backend import actor_for, address_of, session_actor
from repository.errors import BadCredentials
from repository.mounts import site_of


class BadBasicCredentials(BadCredentials):
    """A failed HTTP Basic sign-in gets a 401 challenge in every profile."""


class PasswordAuthentication(BaseAuthentication, ABC):
    error_class = BadCredentials

    @abstractmethod
    def get_credentials(self, request: Request) -> tuple[str, str] | None:
        """Return the name and the password, if the request sends them in this way."""

    def authenticate(self, request: Request) -> tuple[Actor, None] | None:
        pair, http_request = self.get_credentials(request), request._request
        if pair is None:
            return None
        try:
            user = credentials.sign_in(
                site_of(http_request).institution, *pair, address_of(http_request)
            )
        except BadCredentials:
            raise self.error_class from None
        return actor_for(http_request, user), None


class HeaderAuthentication(PasswordAuthentication):
    def get_credentials(self, request: Request) -> tuple[str, str] | None:
        return _credentials_or_none(params.header(request, "user"), params.header(request, "pass"))


class QueryAuthentication(PasswordAuthentication):
    def get_credentials(self, request: Request) -> tuple[str, str] | None:
        return _credentials_or_none(
            request.query_params.get("user"), request.query_params.get("pass")
        )


class BasicAuthentication(PasswordAuthentication):
    error_class = BadBasicCredentials

    def get_credentials(self, request: Request) -> tuple[str, str] | None:
        return params.basic_credentials(request)


class BrowserAuthentication(BaseAuthentication):
    """This uses the browser's session. It is only for permalinks, and never for the API."""

    def authenticate(self, request: Request) -> tuple[Actor, None] | None:
        actor = session_actor(request._request)
        return (actor, None) if actor.is_authenticated else None


PASSWORDS = (HeaderAuthentication, QueryAuthentication, BasicAuthentication)


def _credentials_or_none(name: str | None, password: str | None) -> tuple[str, str] | None:
    return (name or "", password or "") if name or password else None
