"""This view serves one SOAP endpoint, and its WSDL."""

from django.http import HttpResponse
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.common.parsers import read_limited
from dialects.common.reference.shapes import STRING
from dialects.equella.cookies import CrossSite
from dialects.equella.schema import soap as schema
from dialects.equella.soap import envelope
from dialects.equella.soap.endpoints import Endpoint
from dialects.equella.views.base import EquellaView

CONTENT_TYPE = "text/xml; charset=utf-8"
#: SOAP 1.1 sends a fault with the status 500. Other errors keep their own status.
_AS_500 = (400, 403, 404, 409)


class Soap(EquellaView):
    error_schema = STRING
    error_media_type = "text/xml"

    @schema.describe
    def get(self, request: Request, endpoint: Endpoint) -> HttpResponse:
        if "wsdl" not in map(str.lower, request.query_params):
            raise envelope.BadCall("Send a call by POST, or ask for '?wsdl'.")
        return HttpResponse(endpoint.wsdl(self.context), CONTENT_TYPE)

    @schema.call
    def post(self, request: Request, endpoint: Endpoint) -> HttpResponse:
        charset = (request.content_params or {}).get("charset")
        call = envelope.read_call(read_limited(request.stream), charset)
        return HttpResponse(endpoint.dispatch(call, self.context), CONTENT_TYPE)

    def answer_problem(self, problem: Problem) -> HttpResponse:
        code = "Client" if isinstance(problem.cause, envelope.BadCall) else "Server"
        is_500 = problem.status in _AS_500 and not isinstance(problem.cause, CrossSite)
        response = HttpResponse(
            envelope.fault(code, problem.message),
            CONTENT_TYPE,
            status=500 if is_500 else problem.status,
        )
        # Django would otherwise log the caller's mistake as an error of the server.
        response._has_been_logged = is_500  # type: ignore[attr-defined]
        return response
