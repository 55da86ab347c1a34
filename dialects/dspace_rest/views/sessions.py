"""These views sign in and out."""

from urllib.parse import quote

from django.http import HttpResponse, HttpResponseBase
from django.utils.cache import add_never_cache_headers
from rest_framework.exceptions import MethodNotAllowed
from rest_framework.request import Request

from dialects.common.dspace.bodies import FORM, form_fields
from dialects.common.multipart import MULTIPART, MultipartParser
from dialects.common.parsers import read_limited
from dialects.dspace_rest import auth, parsers, schema
from dialects.dspace_rest.representations import beans
from dialects.dspace_rest.serializers import Credentials, Data
from dialects.dspace_rest.services import sessions
from dialects.dspace_rest.views.base import PlainView, RestView
from repository.access import credentials
from repository.access.backend import address_of
from repository.errors import BadCredentials, Invalid
from repository.text import bare_type


class Login(PlainView):
    parser_classes = [MultipartParser]
    is_read_only = True

    @schema.operation("Sign in, and get a session's cookie", body={FORM: Credentials})
    def post(self, request: Request) -> HttpResponseBase:
        sent = self._form() if self.profile.is_six else self._object()
        if not (sent.get("email") and sent.get("password")):
            raise BadCredentials
        user = credentials.sign_in(
            self.site.institution, sent["email"], sent["password"], address_of(request._request)
        )
        token = sessions.begin(user, self.profile)
        if self.profile.is_six:
            response, path = self.done(), quote(self.site.path).removesuffix("/") or "/"
            response.set_cookie(
                auth.COOKIE,
                token,
                path=path,
                secure=request.is_secure(),
                httponly=True,
                samesite="Lax",
            )
        else:
            response = HttpResponse(token, "text/plain; charset=utf-8")
        add_never_cache_headers(response)
        return response

    @schema.operation("Sign in with the query string", parameters=[Credentials])
    def get(self, request: Request) -> HttpResponseBase:
        _require_six(self)
        return self.post(request)

    def _form(self) -> Data:
        """Read the query string and a form. Scripts declare any type for either."""
        request = self.request
        if bare_type(request.content_type) == MULTIPART:
            fields = request.POST.dict()
        else:
            fields = form_fields(read_limited(request._request), request.content_type)  # type: ignore[arg-type]
        return {**self.query.dict(), **fields}

    def _object(self) -> Data:
        content = parsers.content_of(self.request)
        return self.validated(Credentials, parsers.parse(self.request, content)) if content else {}


class Logout(PlainView):
    is_read_only = True

    @schema.operation("End the session")
    def post(self, request: Request) -> HttpResponseBase:
        if self.actor.is_authenticated:
            sessions.end(auth.token_of(request))
        elif not self.profile.is_six:
            raise Invalid("The token is missing, or its session has ended.")
        return self.done()

    @schema.operation("End the session")
    def get(self, request: Request) -> HttpResponseBase:
        _require_six(self)
        return self.post(request)


class Status(RestView):
    @schema.operation("Tell who is signed in", schema.STATUS)
    def get(self, request: Request) -> HttpResponseBase:
        status = beans.status(self.profile, self.actor.user, auth.token_of(request))
        return self.respond("status", status)


def _require_six(view: RestView) -> None:
    """Only DSpace 6 signs in and out with a GET."""
    if not view.profile.is_six:
        raise MethodNotAllowed("GET")
