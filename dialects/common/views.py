"""Every dialect's views inherit from `DialectView`."""

from functools import cached_property
from typing import Any, ClassVar, TypeVar

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import patch_cache_control
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from dialects.common.errors import Problem, problem_from
from dialects.common.parsers import JsonParser
from dialects.common.reference.inspector import DialectSchema
from dialects.common.reference.shapes import STRING, Shape
from dialects.common.renderers import JsonRenderer
from repository.access.actors import Actor
from repository.access.backend import actor_for
from repository.mounts import Site, site_of
from repository.text import bare_type


class FixedFormats(BaseContentNegotiation):
    """Legacy clients send any Accept and Content-Type, or none, and are never told 406."""

    def select_parser(self, request: Request, parsers: Any) -> BaseParser | None:
        """Choose the parser for the request's media type, or else one that accepts any."""
        by_type = {parser.media_type: parser for parser in parsers}
        return by_type.get(bare_type(request.content_type)) or by_type.get("*/*")

    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        return renderers[0], renderers[0].media_type


class DialectView(APIView):
    """A subclass supplies authenticators whose user is an Actor, and its format for errors."""

    parser_classes = [JsonParser]
    renderer_classes = [JsonRenderer]
    content_negotiation_class = FixedFormats
    schema = DialectSchema()
    metadata_class = None
    #: These describe the response of `answer_problem` for the API reference.
    error_schema: ClassVar[Shape] = STRING
    error_media_type: ClassVar[str] = "text/plain"

    @cached_property
    def actor(self) -> Actor:
        user: object = self.request.user
        return user if isinstance(user, Actor) else actor_for(self.request._request)

    @property
    def site(self) -> Site:
        return site_of(self.request._request)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        """Leave the response out of DRF's reference cycles, so that it is freed once it is sent.

        Otherwise each page would wait for the garbage collector, and the next could not reuse its
        memory while that is still in the processor's cache.
        """
        response = super().dispatch(request, *args, **kwargs)
        del self.response
        if isinstance(response, Response) and not response.is_rendered:
            response.add_post_render_callback(_break_cycle)
        return response

    def answer_problem(self, problem: Problem) -> HttpResponseBase:
        """Return the error response in this dialect's own format."""
        return problem.as_text()

    def handle_exception(self, exc: Exception) -> Any:
        problem = problem_from(exc)
        if problem is None:
            raise exc
        return self.answer_problem(problem)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(request, response, *args, **kwargs)
        signed_in = isinstance(getattr(request, "_user", None), Actor)
        if signed_in and not response.has_header("Cache-Control"):
            patch_cache_control(response, private=True)
        return response


def _break_cycle(response: Any) -> None:
    response.renderer_context.pop("response", None)


View = TypeVar("View", bound=DialectView)


def undocumented(view: type[View]) -> type[View]:
    """Return a copy of the view for an extra route, which the API reference leaves out."""
    return type(view.__name__, (view,), {"schema": None})


def empty_response(status: int) -> HttpResponse:
    response = HttpResponse(status=status)
    del response["Content-Type"]
    return response
