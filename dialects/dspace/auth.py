"""Signing in, which DSpace clients do with every request. The first way that is used decides."""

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
    """HTTP Basic has its own way of refusing, in every profile."""


class PasswordAuthentication(BaseAuthentication, ABC):
    refusal = BadCredentials

    @abstractmethod
    def sent(self, request: Request) -> tuple[str, str] | None:
        """The name and the password, if the request uses this way of sending them."""

    def authenticate(self, request: Request) -> tuple[Actor, None] | None:
        sent, plain = self.sent(request), request._request
        if sent is None:
            return None
        try:
            user = credentials.sign_in(site_of(plain).institution, *sent, address_of(plain))
        except BadCredentials:
            raise self.refusal from None
        return actor_for(plain, user), None


class HeaderAuthentication(PasswordAuthentication):
    def sent(self, request: Request) -> tuple[str, str] | None:
        return _pair(params.header(request, "user"), params.header(request, "pass"))


class QueryAuthentication(PasswordAuthentication):
    def sent(self, request: Request) -> tuple[str, str] | None:
        return _pair(request.query_params.get("user"), request.query_params.get("pass"))


class BasicAuthentication(PasswordAuthentication):
    refusal = BadBasicCredentials

    def sent(self, request: Request) -> tuple[str, str] | None:
        return params.basic_credentials(request)


class BrowserAuthentication(BaseAuthentication):
    """Whoever is signed in to the pages. Only for links that people follow, never for the API."""

    def authenticate(self, request: Request) -> tuple[Actor, None] | None:
        actor = session_actor(request._request)
        return (actor, None) if actor.is_authenticated else None


PASSWORDS = (HeaderAuthentication, QueryAuthentication, BasicAuthentication)


def _pair(name: str | None, password: str | None) -> tuple[str, str] | None:
    return (name or "", password or "") if name or password else None
