"""These views route a request to its resource. They check for errors in Omeka's own order."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

from django.http import HttpRequest, HttpResponse
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.errors import Problem
from dialects.common.params import header
from dialects.common.views import DialectView, undocumented
from dialects.omeka import errors, renderers
from dialects.omeka.auth import KeyAuthentication
from dialects.omeka.context import Context
from dialects.omeka.parsers import JsonParser, UploadParser, form_of
from dialects.omeka.query import Query
from dialects.omeka.registry import registry
from dialects.omeka.resources.base import Resource
from dialects.omeka.schema import ERROR, ResourceSchema

COMMON_PARAMETERS = ("key", "callback", "pretty_print")
LIST_PARAMETERS = ("page", "per_page", "sort_field", "sort_dir")


class OmekaView(DialectView):
    authentication_classes = [KeyAuthentication]
    renderer_classes = [renderers.OmekaRenderer]
    error_schema = ERROR
    error_media_type = renderers.OmekaRenderer.media_type

    @cached_property
    def query(self) -> Query:
        return Query(self.request._request)

    def api_key(self) -> str | None:
        return self.query.get("key")

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not self.site.institution.omeka_api_enabled:
            raise Problem(403, errors.DISABLED)

    def answer_problem(self, problem: Problem) -> HttpResponse:
        status, body = errors.status_and_body(problem)
        renderer = renderers.plain_renderer(self.query)
        return HttpResponse(renderer.render(body), renderer.media_type, status)


@undocumented
class UnknownResource(OmekaView):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        raise errors.unknown_resource(kwargs["rest"].partition("/")[0])


class ResourceView(OmekaView):
    """This view serves the resource that is registered under `resource_name`."""

    resource_name = ""
    #: This is false if the resource's plugin is switched off for the institution.
    is_on = True
    schema = ResourceSchema()
    #: These give the action for a GET at this kind of URL, and the errors for unsuitable methods.
    read_action: ClassVar[str]
    method_errors: ClassVar[dict[str, str]]

    @classmethod
    def for_resource(cls, name: str) -> Callable[..., HttpResponse]:
        methods = cls.methods_of(registry().routed()[name])
        return cls.as_view(resource_name=name, http_method_names=methods)

    @classmethod
    def methods_of(cls, resource: type[Resource]) -> list[str]:
        return [each for each in cls.http_method_names if cls.action_for(each) in resource.actions]

    @classmethod
    def action_for(cls, method: str) -> str:
        return cls.read_action if method.lower() in ("get", "head") else method.lower()

    def parameters_for(self, action: str) -> tuple[str, ...]:
        if action == "index":
            return (*self.resource.index_params, *LIST_PARAMETERS, *COMMON_PARAMETERS)
        return COMMON_PARAMETERS

    @cached_property
    def resource(self) -> type[Resource]:
        return registry().routed()[self.resource_name]

    def initialize_request(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Request:
        wrapped = super().initialize_request(request, *args, **kwargs)
        method = request.method or ""
        if site := getattr(request, "site", None):  # The API reference asks with no site.
            resources = registry().resources_of(site.institution)
            self.is_on = self.resource_name in resources
            self.resource = resources.get(self.resource_name, self.resource)
            self.http_method_names = self.methods_of(self.resource)
        # Only a POST may be overridden, since a GET must stay safe to follow.
        if method == "POST" and (override := header(wrapped, "X-HTTP-Method-Override")):
            method = wrapped.method = override.strip().upper()
        self.action = self.action_for(method)
        self.parser = self.resource.post_parser() if method == "POST" else JsonParser()
        wrapped.parsers = [self.parser]
        return wrapped

    def api_key(self) -> str | None:
        if "key" not in self.query and isinstance(self.parser, UploadParser):
            return form_of(self.request)[0].get("key")
        return super().api_key()

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not self.is_on:
            raise errors.unknown_resource(self.resource_name)
        if self.action in self.method_errors:
            raise Problem(405, self.method_errors[self.action])
        if request.method not in self.allowed_methods:
            raise errors.unknown_action(self.action)
        allowed = self.parameters_for(self.action)
        for name in self.query:
            if name not in allowed:
                raise errors.invalid_parameter(name)
        request.accepted_renderer = renderers.renderer_for(self.query)

    def perform(self, *id: str) -> Response:
        context = Context(self.request, self.site, self.actor, self.query, registry())
        return self.resource(self.resource_name, context).dispatch(self.action, *id)


class ListView(ResourceView):
    read_action = "index"
    method_errors = dict.fromkeys(("put", "delete"), errors.WRITE_WITHOUT_ID)

    def get(self, request: Request) -> Response:
        return self.perform()

    def post(self, request: Request) -> Response:
        return self.perform()


class DetailView(ResourceView):
    read_action = "get"
    method_errors = {"post": errors.POST_WITH_ID}

    def get(self, request: Request, id: str) -> Response:
        return self.perform(id.removesuffix("/"))

    def put(self, request: Request, id: str) -> Response:
        return self.perform(id.removesuffix("/"))

    def delete(self, request: Request, id: str) -> Response:
        return self.perform(id.removesuffix("/"))
