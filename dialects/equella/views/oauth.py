"""Applications call these endpoints to get and revoke tokens."""

from typing import Any

from oauthlib.oauth2.rfc6749.errors import InvalidRequestError, OAuth2Error
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.errors import Problem
from dialects.common.params import basic_credentials
from dialects.equella.auth import ClientAuthentication
from dialects.equella.models import OAuthClient
from dialects.equella.renderers import PlainRenderer
from dialects.equella.schema import oauth as schema
from dialects.equella.services.oauth import grants, tokens
from dialects.equella.views.base import FormView

TOKEN_TYPE = "equella_api"
#: EQUELLA sends Java's largest long for a token that never expires.
FOREVER = 2**63 - 1


class OAuthView(FormView):
    """These views report errors in OAuth's format."""

    renderer_classes = [PlainRenderer]
    error_schema = schema.ERROR

    def handle_exception(self, exc: Exception) -> Any:
        if isinstance(exc, OAuth2Error):
            return _error_response(exc.error, exc.description, 400)
        return super().handle_exception(exc)

    def answer_problem(self, problem: Problem) -> Any:
        is_temporary = problem.status in (429, 503)
        error = "temporarily_unavailable" if is_temporary else InvalidRequestError.error
        return _error_response(error, problem.message, problem.status)


def _error_response(error: str, description: str, status: int) -> Response:
    body = {"error": error, "error_description": description, "error_uri": None, "state": None}
    return Response(body, status, headers={"WWW-Authenticate": "Basic"} if status == 401 else None)


class AccessToken(OAuthView):
    @schema.token_by_query
    def get(self, request: Request) -> Response:
        client, token = grants.exchange(self.actor, self.params, basic_credentials(request))
        return Response(
            {
                "access_token": token,
                "refresh_token": None,
                "token_type": TOKEN_TYPE,
                "expires_in": client.token_seconds * 1000 if client.token_seconds else FOREVER,
                "scope": None,
                "state": self.params.get("state"),
            }
        )

    @schema.token_by_form
    def post(self, request: Request) -> Response:
        return self.get(request)


class Revoke(OAuthView):
    authentication_classes = [ClientAuthentication]

    @schema.revoke
    def post(self, request: Request) -> Response:
        if not isinstance(client := request.auth, OAuthClient):
            raise Problem(401, "Give the client's id and secret, by HTTP Basic.")
        tokens.revoke(client, grants.required(self.params, "token"))
        return Response()
