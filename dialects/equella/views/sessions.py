"""These views sign a client in and out by cookie, and say who is signed in."""

import re
from urllib.parse import quote, unquote

from django.http import HttpResponse, HttpResponseRedirect
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.errors import Problem
from dialects.equella import cookies
from dialects.equella.auth import SHARED_SECRET
from dialects.equella.representations.people import represent_current_user
from dialects.equella.schema import sessions as schema
from dialects.equella.services import shared_secrets
from dialects.equella.views.authorise import OAuthPage
from dialects.equella.views.base import EquellaView, FormView
from repository.errors import BadCredentials, Invalid, Throttled
from repository.pages.rendering import render_page

AUTHENTICATE = ".authenticate"


class Login(FormView):
    @schema.login
    def post(self, request: Request) -> Response:
        username, password = self.params.get("username", ""), self.params.get("password", "")
        try:
            cookies.sign_in_with_password(request._request, username, password)
        except BadCredentials as error:
            raise Problem(401, error.message) from None
        return Response()


class Logout(EquellaView):
    @schema.logout
    def put(self, request: Request) -> Response:
        cookies.sign_out(request._request)
        return Response()


class CurrentUser(EquellaView):
    @schema.current_user
    def get(self, request: Request) -> Response:
        return Response(represent_current_user(self.actor), headers={"Cache-Control": "no-store"})


class SignInPage(OAuthPage):
    def redirect(self, page: str = "") -> HttpResponseRedirect:
        """Redirect to a page below the mount, or to its home page if the page is not below it."""
        return HttpResponseRedirect(f"{self.site.url}/{_below_mount(page)}")


class Home(SignInPage):
    """Course systems link to pages of EQUELLA's own web interface, which lead here."""

    def get(self, request: Request) -> HttpResponse:
        return self.redirect()


class Logon(SignInPage):
    def get(self, request: Request) -> HttpResponse:
        if self.params.get("logout", "").lower() == "true":
            cookies.sign_out(request._request)
            return self.redirect("logon.do")
        if self.params.get("event__") != AUTHENTICATE:
            is_signed_in = cookies.session_actor(request._request)
            return self.redirect(self.page) if is_signed_in else self.form()
        try:
            cookies.sign_in_with_password(
                request._request, self.field("username"), self.field("password")
            )
        except BadCredentials as error:
            return self.form(error.message)
        except Throttled as error:
            return self.form(error.message, status=429)
        return self.redirect(self.page)

    post = get

    @property
    def page(self) -> str:
        return self.params.get("page") or self.params.get(".page", "")

    def field(self, name: str) -> str:
        """Read a field of the form. equella_cli puts an underscore before its name."""
        return self.params.get(name) or self.params.get(f"_{name}", "")

    def form(self, problem: str = "", status: int = 200) -> HttpResponse:
        context = {
            "problem": problem,
            "action": self.context.url("logon.do"),
            "carried": {"event__": AUTHENTICATE, "page": self.page},
            "username": self.field("username"),
            "after_campus": quote(self.site.path) + _below_mount(self.page),
        }
        return render_page(self.request._request, "equella/logon.html", context, status=status)


class Signon(SignInPage):
    def get(self, request: Request) -> HttpResponse:
        actor = shared_secrets.require_actor(self.actor, self.params.get(SHARED_SECRET, ""))
        response = self.redirect(self.page())
        cookies.sign_in(request._request, actor)
        return response

    def page(self) -> str:
        action = self.params.get("action", "")
        if action == "standard":
            return self.params.get("query", "")
        if "/" in action or "." in action or not (action or self.params.get("method")):
            return action
        raise Invalid("This link asks for a selection session, and those are not offered here.")


def _below_mount(page: str) -> str:
    """Return the page without its first slash, or a blank if it would lead out of the mount."""
    path = unquote(page.partition("?")[0].partition("#")[0])
    is_outside = re.search(r"^[^/]*:|//|\\|(^|/)\.\.(/|$)", path)
    return "" if is_outside or not page.isprintable() else page.removeprefix("/")
