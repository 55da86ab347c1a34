"""The cookie `JSESSIONID` carries a session, and is guarded against use by other sites."""

import re
from urllib.parse import quote

from django.http import HttpRequest, HttpResponseBase

from dialects.equella.services import sessions
from repository.access.actors import Actor
from repository.access.backend import actor_for
from repository.errors import Forbidden, Invalid
from repository.mounts import Address, site_of

NAME = "JSESSIONID"
#: A browser sends one cookie for each mount above the URL, of which Django would keep the last.
_VALUES = re.compile(rf"\b{NAME}=(\w+)")
#: The value of a session that has just started waits under this key of `request.META`.
_STARTED = "equella.new_session"


class CrossSite(Forbidden):
    default_message = "A page of another site cannot sign in here, or act with the session cookie."


def session_actor(request: HttpRequest) -> Actor | None:
    values = _values(request)
    return sessions.actor_for_cookies(actor_for(request), values) if values else None


def sign_in(request: HttpRequest, actor: Actor) -> None:
    """Start a session. `set_on` later adds its cookie to the response."""
    request.META[_STARTED] = sessions.start(actor)


def sign_in_with_password(request: HttpRequest, username: str, password: str) -> Actor:
    """Raises BadCredentials, Throttled or CrossSite."""
    # Another site could otherwise sign a visitor in to an account of its own choosing.
    if request.headers.get("Sec-Fetch-Site") == "cross-site":
        raise CrossSite
    require_same_origin(request)
    actor = sessions.actor_for_password(actor_for(request), username, password)
    sign_in(request, actor)
    return actor


def sign_out(request: HttpRequest) -> None:
    """End the session. The cookie stays, since some clients cannot read one that expires."""
    sessions.end(site_of(request).institution, _values(request))


def set_on(response: HttpResponseBase, request: HttpRequest) -> None:
    """Set the cookie if this request started a session.

    It has no `Expires`, because clients split the header at the comma in a date.
    """
    if value := request.META.get(_STARTED):
        path, secure = quote(site_of(request).path), request.is_secure()
        response.set_cookie(NAME, value, path=path, secure=secure, httponly=True, samesite="Lax")
        response["Cache-Control"] = "no-store"


def require_same_origin(request: HttpRequest) -> None:
    """Raise CrossSite if a page of another host sent the request. Programs send no `Origin`."""
    origin = request.headers.get("Origin")
    try:
        if origin is None or Address.parse(origin) == Address.parse(f"//{request.get_host()}"):
            return
    except Invalid:
        pass  # A sandboxed page sends `null`.
    raise CrossSite


def _values(request: HttpRequest) -> list[str]:
    return _VALUES.findall(request.META.get("HTTP_COOKIE", ""))
