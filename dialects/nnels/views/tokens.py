from rest_framework.request import Request
from rest_framework.response import Response

from dialects.nnels import descriptions, envelopes, errors, schema
from dialects.nnels.auth import PasswordAuthentication
from dialects.nnels.services import tokens
from dialects.nnels.views.base import NnelsView


class TokenView(NnelsView):
    field_descriptions = descriptions.TOKEN

    def token_response(self, issued: tokens.IssuedTokens) -> Response:
        if self.uses_guide_profile:
            body = envelopes.plain([issued._asdict()], f"{self.links.api}/login-token")
            response = envelopes.respond(body, envelopes.PLAIN)
        else:
            response = envelopes.respond(issued._asdict(), envelopes.BARE)
        response["Cache-Control"] = "no-store"
        return response


class Login(TokenView):
    authentication_classes = [PasswordAuthentication]

    @schema.login
    def get(self, request: Request) -> Response:
        if self.actor.user is None:
            raise errors.anonymous()
        return self.token_response(tokens.issue(self.actor.user))


class Refresh(TokenView):
    authentication_classes = []

    @schema.refresh
    def get(self, request: Request, token: str = "") -> Response:
        return self.token_response(tokens.refresh(self.site.institution, token))

    def head(self, request: Request, token: str = "") -> Response:
        """Check the token without using it up, since a HEAD could not deliver the new pair."""
        tokens.require_refreshable(self.site.institution, token)
        return Response(headers={"Cache-Control": "no-store"})
