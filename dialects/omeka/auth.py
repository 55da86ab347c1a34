"""The caller is the owner of the API key in `key`, or else a guest."""

from django.http import HttpRequest
from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.omeka import errors
from repository.access.actors import Actor
from repository.access.backend import actor_for, address_of
from repository.access.credentials import user_with_key
from repository.mounts import site_of


def actor_for_key(request: HttpRequest, key: str) -> Actor | None:
    user = user_with_key(site_of(request).institution, key, address_of(request))
    return actor_for(request, user) if user else None


class KeyAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Actor, None] | None:
        key = request.parser_context["view"].api_key()
        if key is None:
            return None
        if (actor := actor_for_key(request._request, key)) is None:
            raise Problem(403, errors.INVALID_KEY)
        return actor, None
