"""Signs a reader in and out, and remembers the language that they choose."""

from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from repository.access.actors import Actor
from repository.access.backend import session_actor
from repository.errors import NotFound, Throttled
from repository.pages.errors import page
from repository.pages.languages import translated
from repository.pages.rendering import render_page
from repository.text import storable

_YEAR = 365 * 86400


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@translated
def sign_in(request: HttpRequest) -> HttpResponse:
    username, problem, status = storable(request.POST.get("username", "")).strip(), "", 200
    if request.method == "POST":
        password = request.POST.get("password", "")
        try:
            if user := auth.authenticate(request, username=username, password=password):
                auth.login(request, user)
                return HttpResponseRedirect(next_url(request))
            problem = _("That username and password do not match an account.")
        except Throttled:
            problem, status = _("There were too many wrong passwords. Try again later."), 429
    context = {"username": username, "problem": problem, "next": next_url(request)}
    return render_page(request, "pages/sign_in.html", context, session_actor(request), status)


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@translated
def sign_out(request: HttpRequest) -> HttpResponse:
    """Ask first, so that no link or picture on another site can sign a reader out."""
    if request.method == "POST":
        auth.logout(request)
    elif (actor := session_actor(request)).is_authenticated:
        return render_page(request, "pages/sign_out.html", {}, actor)
    return HttpResponseRedirect(reverse("pages:home"))


@page
def choose_language(request: HttpRequest, actor: Actor, code: str) -> HttpResponse:
    if code not in dict(settings.LANGUAGES):
        raise NotFound
    response = HttpResponseRedirect(next_url(request))
    response.set_cookie(
        settings.LANGUAGE_COOKIE_NAME, code, _YEAR, secure=request.is_secure(), samesite="Lax"
    )
    return response


def next_url(request: HttpRequest) -> str:
    """Return the page that the visitor came from, if it is one of this site's."""
    url = request.POST.get("next") or request.GET.get("next", "")
    is_local = url.startswith("/") and url_has_allowed_host_and_scheme(url, None)
    return url if is_local and len(url) < 2000 else reverse("pages:home")
