"""Renders errors as HTML pages."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

from django.conf import settings
from django.core.exceptions import TooManyFilesSent
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.translation import gettext_lazy as _
from django.views import defaults
from django.views.decorators.http import require_safe

from repository import hooks
from repository.access.actors import Actor
from repository.access.backend import session_actor
from repository.background import outages
from repository.errors import Forbidden, Hidden, NotFound, RepositoryError, Unavailable
from repository.mounts import site_of
from repository.pages.languages import translated
from repository.pages.rendering import render_page

#: Each status has a heading and an explanation.
_MESSAGES = {
    400: (_("Bad request"), _("That address could not be understood.")),
    403: (_("Forbidden"), _("You may not open this. If you have an account, signing in may help.")),
    404: (_("Not found"), _("There is nothing at this address, or it is not public.")),
    429: (_("Too many requests"), _("There were too many wrong passwords. Try again later.")),
    503: (
        _("Service unavailable"),
        _("The repository is unavailable just now. Try again shortly."),
    ),
}
_OTHER_MESSAGE = (_("Something went wrong"), _("The request could not be carried out."))
#: A hidden record gets the same status as a missing one. The first matching class wins.
_STATUSES = {Hidden: 404, NotFound: 404, Forbidden: 403, Unavailable: 503, RepositoryError: 400}


@translated
def error_page(request: HttpRequest, status: int, explanation: str = "") -> HttpResponse:
    heading, usual_explanation = _MESSAGES.get(status, _OTHER_MESSAGE)
    context = {"heading": heading, "explanation": explanation or usual_explanation}
    if status in (403, 404):  # Plugins may query for the menu, so not in an outage.
        vars(request)["menu_actor"] = Actor(site_of(request).institution)
    return render_page(request, "pages/error.html", context, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not isinstance(exception, TooManyFilesSent):
        return defaults.bad_request(request, exception)
    limit = settings.DATA_UPLOAD_MAX_NUMBER_FILES
    advice = f"Nothing was saved. Go back, and choose at most {limit:,} files at a time."
    return error_page(request, 400, advice)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponseBase:
    return error_page(request, 404) if request.resolver_match else unrouted(request)


def unrouted(request: HttpRequest) -> HttpResponseBase:
    """Offer a path that has no route to the plugins. So none of their pages can hide a route."""
    views = [hook.function for hook in hooks.active("fallback", site_of(request).institution)]

    def first_found(request: HttpRequest, actor: Actor) -> Any:
        for view in views:
            with suppress(NotFound):
                return view(request, actor, request.path_info.strip("/"))
        raise NotFound

    if views and request.method in ("GET", "HEAD"):
        return page(first_found)(request)
    return error_page(request, 404)


def page(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Decorate a read-only view. It gets the visitor's Actor and language, and error pages."""
    return require_safe(form_page(view))


def form_page(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Decorate a view as `page` does, but let it answer any method."""

    @translated
    @wraps(view)
    def serve(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        try:
            return view(request, session_actor(request), **arguments)
        except RepositoryError as error:
            status = next(code for kind, code in _STATUSES.items() if isinstance(error, kind))
            return error_page(request, status)
        except Exception as error:
            if not outages.is_outage(error):
                raise
            return error_page(request, 503)

    return serve
