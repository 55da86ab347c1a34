from rest_framework.request import Request
from rest_framework.response import Response

from dialects.nnels import descriptions, envelopes, errors, schema
from dialects.nnels.auth import PasswordAuthentication
from dialects.nnels.services import tokens
from dialects.nnels.views.base import NnelsView


class TokenView(NnelsView):
    described = descriptions.TOKEN

    def hand_over(self, issued: tokens.Issued) -> Response:
        if self.as_in_guide:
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
        return self.hand_over(tokens.issue(self.actor.user))


class Refresh(TokenView):
    authentication_classes = []

    @schema.refresh
    def get(self, request: Request, token: str = "") -> Response:
        return self.hand_over(tokens.refresh(self.site.institution, token))

    def head(self, request: Request, token: str = "") -> Response:
        """The new pair would never arrive, so the old one is not spent."""
        tokens.refreshable(self.site.institution, token)
        return Response(headers={"Cache-Control": "no-store"})
