"""A session is named by a cookie in DSpace 6, and by a header in DSpace 5."""

from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request

from dialects.common import params
from dialects.dspace_rest.profiles import PROFILES
from dialects.dspace_rest.services import sessions
from repository.access.actors import Actor
from repository.access.backend import actor_for
from repository.mounts import site_of

COOKIE = "JSESSIONID"
HEADER = "rest-dspace-token"


def token_of(request: Request) -> str:
    if PROFILES[site_of(request._request).profile].is_six:
        return str(request.COOKIES.get(COOKIE, ""))
    return params.header(request, HEADER) or ""


class SessionAuthentication(BaseAuthentication):
    """An unknown or ended session is no error. Its caller is a guest."""

    def authenticate(self, request: Request) -> tuple[Actor, None] | None:
        user = sessions.user_of(site_of(request._request).institution, token_of(request))
        return (actor_for(request._request, user), None) if user else None
