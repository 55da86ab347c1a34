"""These base views handle sign-in, formats and errors for the whole API."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, NoReturn
from urllib.parse import quote

from django.http import HttpResponseBase, QueryDict
from django.utils.cache import patch_cache_control, patch_vary_headers
from rest_framework.request import Request

from dialects.common import params, streaming
from dialects.common.errors import Problem
from dialects.common.views import DialectView, FixedFormats, empty_response
from dialects.dspace_rest import auth, parsers
from dialects.dspace_rest.ids import Finder
from dialects.dspace_rest.pagination import USUAL_LIMIT, Page
from dialects.dspace_rest.profiles import PROFILES, Profile
from dialects.dspace_rest.renderers import (
    Bean,
    ByAccept,
    JsonRenderer,
    StreamingRenderer,
    XmlRenderer,
)
from dialects.dspace_rest.representations.objects import Batch, Objects, in_order
from dialects.dspace_rest.serializers import Input
from repository.errors import BadCredentials, Forbidden, NotFound
from repository.metadata.xml import writable

#: A loader is a method of `Objects`. It takes the keys of a batch, and the names to expand.
Loader = Callable[[Sequence[int], list[str]], Batch]


class RestView(DialectView):
    authentication_classes = [auth.SessionAuthentication]
    renderer_classes = [JsonRenderer, XmlRenderer]
    content_negotiation_class: type[FixedFormats] = ByAccept

    #: The route is new in DSpace 6, and unknown to the profile 5.
    only_in_six: ClassVar[bool] = False
    #: A POST to this route changes no content.
    is_read_only: ClassVar[bool] = False

    @property
    def profile(self) -> Profile:
        return PROFILES[self.site.profile]

    @property
    def query(self) -> QueryDict:
        return self.request.query_params

    @cached_property
    def find(self) -> Finder:
        return Finder(self.actor, self.profile)

    @cached_property
    def objects(self) -> Objects:
        """Return the representations. A view that writes must not use this before the write."""
        return Objects(self.actor, self.profile, quote(self.site.path))

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        if self.only_in_six and not self.profile.is_six:
            raise NotFound("There is no such route.")
        super().initial(request, *args, **kwargs)
        is_write = request.method in ("POST", "PUT", "DELETE") and not self.is_read_only
        if is_write and self.profile.is_six and self.actor.is_authenticated:
            # A browser sends the cookie with a request that another site's page makes.
            origin = params.header(request, "Origin")
            if origin and origin.partition("://")[2].lower() != request.get_host().lower():
                raise Problem(403, "A write must not come from another site's page.")

    def answer_problem(self, problem: Problem) -> HttpResponseBase:
        """A missing right is 401 here, even for a caller who is signed in."""
        is_wrong_password = isinstance(problem.cause, BadCredentials) and self.profile.is_six
        if is_wrong_password or isinstance(problem.cause, Forbidden):
            problem = replace(problem, status=401)
        return problem.as_text()

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(request, response, *args, **kwargs)
        patch_vary_headers(response, ["Cookie" if self.profile.is_six else auth.HEADER])
        if auth.token_of(request):
            patch_cache_control(response, private=True)
        return response

    # Input

    def expand(self, default: str = "") -> list[str]:
        return [name.strip() for name in self.query.get("expand", default).split(",")]

    def page(self, default_limit: int = USUAL_LIMIT) -> Page:
        return Page.of(self.query, default_limit)

    def body(self, serializer: type[Input], *, many: bool = False) -> Any:
        data = parsers.parse(self.request, parsers.content_of(self.request), many=many)
        return self.validated(serializer, data, many=many)

    def validated(self, serializer: type[Input], data: Any, *, many: bool = False) -> Any:
        context = {"institution": self.site.institution, "is_xml": parsers.is_xml(self.request)}
        bound = serializer(data=data, many=many, context=context)
        bound.is_valid(raise_exception=True)
        return bound.validated_data

    def as_sent(self, text: str) -> str:
        """Return a stored text as the caller could send it. XML cannot carry every character."""
        return writable(text) if parsers.is_xml(self.request) else text

    # Output

    def respond(self, tag: str, value: Bean | Iterable[Bean]) -> HttpResponseBase:
        renderer = self.request.accepted_renderer
        assert isinstance(renderer, StreamingRenderer)
        content_type = f"{self.request.accepted_media_type}; charset=utf-8"
        return streaming.response_from(renderer.document(tag, value), content_type)

    def one(self, batch: Batch) -> HttpResponseBase:
        """Respond with the only object of a batch."""
        bean = only(batch)
        return self.respond(bean["type"], bean)

    def many(self, tag: str, load: Loader, keys: Sequence[int]) -> HttpResponseBase:
        expand = self.expand()
        return self.respond(tag, in_order(lambda part: load(part, expand), keys))

    def done(self) -> HttpResponseBase:
        return empty_response(200)


def only(batch: Batch) -> Bean:
    """Return the object of a batch of one, unless it has just been deleted or hidden."""
    for bean in batch.values():
        return bean
    raise NotFound


class PlainView(RestView):
    """This view responds with something other than JSON or XML, so it ignores `Accept`."""

    content_negotiation_class = FixedFormats


class Unknown(RestView):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> NoReturn:
        raise NotFound("There is no such route.")
