"""Renders errors as HTML pages."""

from collections.abc import Callable
from functools import wraps
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.core.exceptions import TooManyFilesSent
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.views import defaults
from django.views.decorators.http import require_safe

from repository.access.backend import session_actor
from repository.background import outages
from repository.errors import Forbidden, Hidden, NotFound, RepositoryError, Unavailable
from repository.pages.rendering import render_page

_EXPLANATIONS = {
    400: "That address could not be understood.",
    403: "You may not open this. If you have an account, signing in may help.",
    404: "There is nothing at this address, or it is not public.",
    429: "There were too many wrong passwords. Try again later.",
    503: "The repository is unavailable just now. Try again shortly.",
}
#: A hidden record gets the same status as a missing one. The first matching class wins.
_STATUSES = {Hidden: 404, NotFound: 404, Forbidden: 403, Unavailable: 503, RepositoryError: 400}


def error_page(request: HttpRequest, status: int, explanation: str = "") -> HttpResponse:
    context = {
        "heading": HTTPStatus(status).phrase.capitalize(),
        "explanation": explanation
        or _EXPLANATIONS.get(status, "The request could not be carried out."),
    }
    return render_page(request, "pages/error.html", context, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not isinstance(exception, TooManyFilesSent):
        return defaults.bad_request(request, exception)
    limit = settings.DATA_UPLOAD_MAX_NUMBER_FILES
    advice = f"Nothing was saved. Go back, and choose at most {limit:,} files at a time."
    return error_page(request, 400, advice)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_page(request, 404)


def page(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Decorate a read-only view: pass it the visitor's Actor, and render its errors as pages."""

    @require_safe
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
