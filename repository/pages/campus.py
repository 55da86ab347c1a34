"""Sends a visitor to the campus's sign-in page, and signs them in here when they return."""

import logging
from urllib.parse import quote

from django.contrib import auth
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from repository.access.backend import actor_for
from repository.errors import BadCredentials, Unavailable
from repository.mail.links import page_url
from repository.models import Institution, User
from repository.mounts import site_of
from repository.pages.languages import translated
from repository.pages.rendering import render_page
from repository.pages.sessions import next_url
from repository.records.permalinks import roots_of_pages
from repository.services.people import campus
from repository.transactions import for_institution

logger = logging.getLogger(__name__)

#: A session that began at the campus has this key.
_FROM_CAMPUS = "from_campus"


@never_cache
@require_GET
@translated
def begin(request: HttpRequest) -> HttpResponse:
    _require_offered(request)
    from repository.pages import openid

    try:
        return HttpResponseRedirect(openid.begin(request, _return_url(request), next_url(request)))
    except Unavailable as error:
        return _provider_failed(request, error)


@never_cache
@require_GET
@translated
def finish(request: HttpRequest) -> HttpResponse:
    institution = _require_offered(request)
    from repository.pages import openid

    try:
        identity, destination = openid.finish(request)
    except BadCredentials:
        return _refusal(request, 400, _("The campus sign-in was cancelled, or has expired."))
    except Unavailable as error:
        return _provider_failed(request, error)
    try:
        with for_institution(institution.pk):
            user = campus.account_for(institution, identity)
    except campus.NoAccount:
        problem = _("The campus knows you, but no account here is open to your campus ID.")
        return _refusal(request, 403, problem, identity.subject)
    auth.login(request, user)
    request.session[_FROM_CAMPUS] = True
    return HttpResponseRedirect(destination)


def signed_in_user(request: HttpRequest) -> User | None:
    """Return this institution's user whose session began at the campus."""
    user = auth.get_user(request) if request.session.get(_FROM_CAMPUS) else None
    return actor_for(request, user).user if isinstance(user, User) else None


def _require_offered(request: HttpRequest) -> Institution:
    if not campus.is_offered(institution := site_of(request).institution):
        raise Http404
    return institution


def _return_url(request: HttpRequest) -> str:
    """Return one URL for all the institution's mounts on this host, since each must be registered.

    It stays on this host because the session's cookie does. The provider refuses any other host.
    """
    site, host = site_of(request), request.get_host().lower()
    root = next((path for pk, path, _ in roots_of_pages(host) if pk == site.institution.pk), "/")
    return page_url(f"{request.scheme}://{host}{quote(root)}", "pages:campus_return")


def _provider_failed(request: HttpRequest, error: Unavailable) -> HttpResponse:
    logger.warning("Signing in through the OpenID provider failed. %s", error)
    return _refusal(request, 502, _("Campus sign-in is not working just now."))


def _refusal(request: HttpRequest, status: int, problem: str, subject: str = "") -> HttpResponse:
    # `next` keeps the provider's code out of the menu's links.
    context = {"problem": problem, "subject": subject, "next": next_url(request)}
    return render_page(request, "pages/campus_refused.html", context, actor_for(request), status)
