"""The page on which a person lets an application act for them."""

import re
import secrets
from typing import Any
from urllib.parse import urlencode, urlsplit

from django.http import HttpResponse
from django.utils.crypto import constant_time_compare
from django.utils.encoding import iri_to_uri
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.equella.models import OAuthClient
from dialects.equella.models.oauth import DEFAULT_REDIRECT
from dialects.equella.services.oauth import clients, codes, tokens
from dialects.equella.views.oauth import TOKEN_TYPE, OAuthView
from repository.access import credentials
from repository.errors import BadCredentials, Invalid, Throttled
from repository.models import User
from repository.pages.rendering import render_page

ALLOW, DENY = "oal.authorise", "oal.denyAccess"
#: The form's own guard, since clients send it back by GET too, which Django's never checks.
XSRF_FIELD, XSRF_COOKIE = "__xsrf", "oauth_xsrf"

_CARRIED = ("response_type", "client_id", "redirect_uri", "state")
#: That of the other pages, but that the form may end in a redirect to the application.
_CONTENT_POLICY = "default-src 'none'; img-src 'self'; style-src 'self'; frame-ancestors 'none'"


@extend_schema(exclude=True)
class OAuthPage(OAuthView):
    def notice(self, heading: str, explanation: str, status: int = 200) -> HttpResponse:
        context = {"heading": heading, "explanation": explanation}
        return render_page(self.request._request, "equella/notice.html", context, status=status)

    def answer_problem(self, problem: Problem) -> Any:
        return self.notice("You cannot sign in this way", problem.message, problem.status)


class Landing(OAuthPage):
    """Where `redirect_uri=default` leads. An embedded browser reads the answer off the address."""

    def get(self, request: Request) -> HttpResponse:
        return self.notice("Back to your application", "You can close this window.")


class Authorise(OAuthPage):
    def get(self, request: Request) -> HttpResponse:
        client, wanted = self.client(), self.sent.get("response_type")
        if wanted not in ("code", "token"):
            error = "unsupported_response_type" if wanted else "invalid_request"
            return self.send_back(client, error=error)
        event = self.sent.get("event__")
        if event not in (ALLOW, DENY):
            return self.form(client)
        expected = request.COOKIES.get(XSRF_COOKIE)
        if not expected or not constant_time_compare(self.sent.get(XSRF_FIELD, ""), expected):
            return self.form(client, "The form had expired. Please try again.")
        if event == DENY:
            return self.send_back(client, error="access_denied")
        try:
            user = self.sign_in(client)
        except BadCredentials as refusal:
            return self.form(client, refusal.message)
        except Throttled as refusal:
            return self.form(client, refusal.message, status=429)
        if wanted == "code":
            return self.send_back(client, code=codes.issue(client, user))
        return self.send_back(
            client, access_token=tokens.issue(client, user), token_type=TOKEN_TYPE
        )

    post = get

    def client(self) -> OAuthClient:
        """The client, once it is safe to redirect to it."""
        client = clients.find(self.actor.institution, self.sent.get("client_id", ""))
        if client is None:
            raise Invalid("The application's client_id is not registered here.")
        if not client.redirect_url or self.sent.get("redirect_uri") != client.redirect_url:
            raise Invalid("The redirect_uri is not the one registered for this application.")
        if client.redirect_url == DEFAULT_REDIRECT and self.sent.get("response_type") == "code":
            raise Invalid("The default redirect can take a token, but not a code.")
        return client

    def sign_in(self, client: OAuthClient) -> User:
        name, password = self.sent.get("username", ""), self.sent.get("password", "")
        user = credentials.sign_in(self.actor.institution, name, password, self.actor.address)
        if client.user_id not in ("", user.uuid):
            raise BadCredentials("This application is tied to another account.")
        return user

    def form(self, client: OAuthClient, problem: str = "", status: int = 200) -> HttpResponse:
        request = self.request._request
        kept = request.COOKIES.get(XSRF_COOKIE, "")
        xsrf = kept if re.fullmatch("[0-9a-f]{32}", kept) else secrets.token_hex(16)
        context = {
            "client": client,
            "problem": problem,
            "action": self.site.url + request.path_info,
            "carried": {name: self.sent[name] for name in _CARRIED if name in self.sent},
            "username": self.sent.get("username", ""),
            "xsrf": xsrf,
        }
        response = render_page(request, "equella/authorise.html", context, status=status)
        response["Content-Security-Policy"] = _CONTENT_POLICY
        response.set_cookie(
            XSRF_COOKIE, xsrf, secure=request.is_secure(), httponly=True, samesite="Lax"
        )
        return response

    def send_back(self, client: OAuthClient, **answer: str) -> HttpResponse:
        """Clients match these parameters as text, so `state` comes first."""
        is_default = client.redirect_url == DEFAULT_REDIRECT
        url = urlsplit(self.context.url("oauth/redirect") if is_default else client.redirect_url)
        state = {"state": self.sent["state"]} if "state" in self.sent else {}
        added = urlencode(state | answer)
        if self.sent.get("response_type") == "token":
            url = url._replace(fragment=added)
        else:
            url = url._replace(query=f"{url.query}&{added}" if url.query else added)
        # Not Django's redirect, which knows only the schemes of the web.
        return HttpResponse(status=302, headers={"Location": iri_to_uri(url.geturl())})
