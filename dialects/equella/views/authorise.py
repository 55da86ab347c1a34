"""On this page a user authorises an application to act for them."""

import re
import secrets
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from django.http import HttpResponse
from django.utils.crypto import constant_time_compare, salted_hmac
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
from repository.pages import campus
from repository.pages.rendering import render_page

ALLOW, DENY = "oal.authorise", "oal.denyAccess"
#: The form has its own CSRF check, since clients also submit it by GET, which Django never checks.
XSRF_FIELD, XSRF_COOKIE = "__xsrf", "oauth_xsrf"

_FORWARDED = ("response_type", "client_id", "redirect_uri", "state")
#: This is the policy of the other pages, except that the form may redirect to the application.
_CONTENT_POLICY = "default-src 'none'; img-src 'self'; style-src 'self'; frame-ancestors 'none'"


@extend_schema(exclude=True)
class OAuthPage(OAuthView):
    def notice(self, heading: str, explanation: str, status: int = 200) -> HttpResponse:
        context = {"heading": heading, "explanation": explanation}
        return render_page(self.request._request, "equella/notice.html", context, status=status)

    def answer_problem(self, problem: Problem) -> Any:
        return self.notice("You cannot sign in this way", problem.message, problem.status)


class Landing(OAuthPage):
    """`redirect_uri=default` leads to this page.

    An embedded browser reads the token from its URL.
    """

    def get(self, request: Request) -> HttpResponse:
        return self.notice("Back to your application", "You can close this window.")


class Authorise(OAuthPage):
    def get(self, request: Request) -> HttpResponse:
        client, response_type = self.client(), self.params.get("response_type")
        if response_type not in ("code", "token"):
            error = "unsupported_response_type" if response_type else "invalid_request"
            return self.redirect_to_client(client, error=error)
        event = self.params.get("event__")
        if event not in (ALLOW, DENY):
            return self.form(client)
        expected = request.COOKIES.get(XSRF_COOKIE)
        if not expected or not constant_time_compare(self.params.get(XSRF_FIELD, ""), expected):
            return self.form(client, "The form had expired. Please try again.")
        if event == DENY:
            return self.redirect_to_client(client, error="access_denied")
        try:
            user = self.sign_in(client)
        except BadCredentials as error:
            return self.form(client, error.message)
        except Throttled as error:
            return self.form(client, error.message, status=429)
        if response_type == "code":
            return self.redirect_to_client(client, code=codes.issue(client, user))
        return self.redirect_to_client(
            client, access_token=tokens.issue(client, user), token_type=TOKEN_TYPE
        )

    post = get

    def client(self) -> OAuthClient:
        """Return the client, after checking that it is safe to redirect to it."""
        client = clients.find(self.actor.institution, self.params.get("client_id", ""))
        if client is None:
            raise Invalid("The application's client_id is not registered here.")
        if not client.redirect_url or self.params.get("redirect_uri") != client.redirect_url:
            raise Invalid("The redirect_uri is not the one registered for this application.")
        if client.redirect_url == DEFAULT_REDIRECT and self.params.get("response_type") == "code":
            raise Invalid("The default redirect can take a token, but not a code.")
        return client

    def sign_in(self, client: OAuthClient) -> User:
        if "campus" in self.params:
            user = campus.signed_in_user(self.request._request)
            if not user or not constant_time_compare(self.params["campus"], self.campus_proof()):
                raise BadCredentials("Your campus sign-in has ended. Please sign in again.")
        else:
            name, password = self.params.get("username", ""), self.params.get("password", "")
            user = credentials.sign_in(self.actor.institution, name, password, self.actor.address)
        if client.user_id not in ("", user.uuid):
            raise BadCredentials("This application is tied to another account.")
        return user

    def campus_proof(self) -> str:
        """Tie the form to the session, since a neighbouring host could set the XSRF cookie."""
        session_key = self.request._request.session.session_key or ""
        return salted_hmac("oauth consent", session_key, algorithm="sha256").hexdigest()

    def form(self, client: OAuthClient, problem: str = "", status: int = 200) -> HttpResponse:
        request = self.request._request
        cookie = request.COOKIES.get(XSRF_COOKIE, "")
        xsrf = cookie if re.fullmatch("[0-9a-f]{32}", cookie) else secrets.token_hex(16)
        carried = {name: self.params[name] for name in _FORWARDED if name in self.params}
        context = {
            "client": client,
            "problem": problem,
            "action": self.site.url + request.path_info,
            "carried": carried,
            "after_campus": f"{quote(request.path)}?{urlencode(carried)}",
            "campus_user": campus.signed_in_user(request),
            "campus_proof": self.campus_proof(),
            "username": self.params.get("username", ""),
            "xsrf": xsrf,
        }
        response = render_page(request, "equella/authorise.html", context, status=status)
        response["Content-Security-Policy"] = _CONTENT_POLICY
        response.set_cookie(
            XSRF_COOKIE, xsrf, secure=request.is_secure(), httponly=True, samesite="Lax"
        )
        return response

    def redirect_to_client(self, client: OAuthClient, **result: str) -> HttpResponse:
        """Redirect to the client. Clients match the parameters as text, so `state` comes first."""
        is_default = client.redirect_url == DEFAULT_REDIRECT
        url = urlsplit(self.context.url("oauth/redirect") if is_default else client.redirect_url)
        state = {"state": self.params["state"]} if "state" in self.params else {}
        added = urlencode(state | result)
        if self.params.get("response_type") == "token":
            url = url._replace(fragment=added)
        else:
            url = url._replace(query=f"{url.query}&{added}" if url.query else added)
        # Django's redirect class would reject a desktop application's own URL scheme.
        return HttpResponse(status=302, headers={"Location": iri_to_uri(url.geturl())})
