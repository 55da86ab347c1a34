"""Every EQUELLA view inherits from the classes here."""

from functools import cached_property
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from dialects.common.errors import Problem
from dialects.common.views import DialectView
from dialects.equella import cookies, errors
from dialects.equella.auth import SYSTEM_TOKEN, EquellaAuthentication
from dialects.equella.context import Context
from dialects.equella.renderers import EquellaRenderer, jsonp_callback
from dialects.equella.serializers.fields import validated
from repository.errors import Invalid, NotFound
from repository.models import Item
from repository.services.content import versions
from repository.text import storable

CORS = {"Access-Control-Allow-Origin": "*", "Access-Control-Expose-Headers": "Location"}
PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET,HEAD,POST,PUT,DELETE,OPTIONS",
    "Access-Control-Allow-Headers": "X-Authorization, Content-Type",
    "Access-Control-Max-Age": "86400",
}


class EquellaView(DialectView):
    authentication_classes = [EquellaAuthentication]
    renderer_classes = [EquellaRenderer]
    error_schema = errors.ERROR
    error_media_type = "application/json"

    @cached_property
    def context(self) -> Context:
        return Context(self.site, self.actor, self.request)

    @property
    def has_system_token(self) -> bool:
        return self.request.auth == SYSTEM_TOKEN

    def validated_body(self, serializer: type[BaseSerializer[Any]], **extra: Any) -> Any:
        """Return the validated body. The serializer's context has `actor` and `extra`."""
        body = self.request.data if self.request.stream else {}
        return validated(serializer, body, actor=self.actor, **extra)

    def validated_required_body(self, serializer: type[BaseSerializer[Any]]) -> Any:
        """Validate a body that must be present, because an empty one would erase everything."""
        if not self.request.stream:
            raise Invalid("A body is required.")
        return self.validated_body(serializer)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if jsonp_callback(request) is None:
            raise Invalid("The parameter 'jsonp' must be the name of a function.")

    def perform_authentication(self, request: Request) -> None:
        # A browser would hide the error for a bad token if the preflight failed too.
        if request.method != "OPTIONS":
            super().perform_authentication(request)

    def options(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        return Response(headers=PREFLIGHT)

    def answer_problem(self, problem: Problem) -> Any:
        return errors.error_response(problem)

    @property
    def default_response_headers(self) -> dict[str, str]:
        return {**super().default_response_headers, **CORS}

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(request, response, *args, **kwargs)
        cookies.set_on(response, request._request)
        return response


class FormView(EquellaView):
    """These views sign in. They read no other credential, so a stale one does no harm."""

    authentication_classes = []

    @cached_property
    def params(self) -> dict[str, str]:
        """Return the parameters of the query string and of the form together."""
        request = self.request._request
        merged = {**request.GET.dict(), **request.POST.dict()}
        return {name: storable(str(value)) for name, value in merged.items()}

    @property
    def default_response_headers(self) -> dict[str, str]:
        return {**super().default_response_headers, "Cache-Control": "no-store"}


class ItemView(EquellaView):
    """The URL of this view names one version of an item."""

    def item(self, uuid: str, version: int, *privileges: str) -> Item:
        """Return the version if the caller holds any of `privileges`, or by default may read it."""
        return versions.require(self.actor, uuid, version, *privileges)


def location_response(url: str, status: int = 200, body: Any = None) -> Response:
    """Return a response that has a `Location` header, and usually no body."""
    return Response(body, status=status, headers={"Location": url})


@extend_schema(exclude=True)
class Unknown(EquellaView):
    def http_method_not_allowed(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        raise NotFound("There is no such route.")
