from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from django.http import HttpRequest, HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.errors import Problem
from dialects.common.renderers import JsonObject
from dialects.common.views import DialectView
from dialects.nnels import envelopes, errors, schema
from dialects.nnels.auth import PasswordAuthentication, TokenAuthentication
from dialects.nnels.links import Links
from dialects.nnels.pagination import MAX_PAGE_SIZE, Pagination
from dialects.nnels.resources import Resource

T = TypeVar("T")


class NnelsView(DialectView):
    authentication_classes = [TokenAuthentication, PasswordAuthentication]
    error_schema = schema.PROBLEM
    error_media_type = errors.MEDIA_TYPE

    api_version = "1.0"
    #: Anonymous callers may not use these versions.
    members_only: ClassVar[tuple[str, ...]] = ()
    #: OPTIONS responds with this description of the fields.
    field_descriptions: ClassVar[JsonObject] = {}

    @cached_property
    def links(self) -> Links:
        return Links(self.site, self.actor)

    @property
    def uses_guide_profile(self) -> bool:
        """Tell whether tokens and `repo_items` use the plain envelope, as the guide prints them."""
        return self.site.profile == "guide"

    def perform_authentication(self, request: Request) -> None:
        """Defer authentication until `actor` is needed, which for OPTIONS is never."""

    def check_permissions(self, request: Request) -> None:
        if request.method not in self.allowed_methods:
            raise Problem(405, f"This URL takes only {', '.join(self.allowed_methods)}.")
        closed = request.method != "OPTIONS" and self.api_version in self.members_only
        if closed and not self.actor.is_authenticated:
            raise errors.anonymous()

    @extend_schema(exclude=True)
    def options(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Response:
        url = request.build_absolute_uri(request.path)
        response = envelopes.respond(
            envelopes.plain([self.field_descriptions], url), envelopes.PLAIN
        )
        response["Access-Control-Allow-Methods"] = ", ".join(self.allowed_methods)
        return response

    def answer_problem(self, problem: Problem) -> HttpResponseBase:
        return errors.error_response(problem)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        if "links" in vars(self) and self.links.has_signed:
            response["Cache-Control"] = "no-store"
        response = super().finalize_response(request, response, *args, **kwargs)
        response["X-API-Version"] = f"v{self.api_version}"
        return response


class ResourceView(NnelsView):
    resource: Resource
    max_page_size: ClassVar[int] = MAX_PAGE_SIZE

    def url(self, *segments: object) -> str:
        return self.links.of(self.resource, self.api_version, *segments)

    def pagination(self, *segments: object) -> Pagination:
        return Pagination.of(self.url(*segments), self.request.query_params, self.max_page_size)

    @cached_property
    def requested_fields(self) -> set[str]:
        names = self.request.query_params.get("fields", "").split(",")
        return {name.strip() for name in names} - {""}

    def includes_field(self, field: str) -> bool:
        return not self.requested_fields or field in self.requested_fields

    def select_fields(self, record: JsonObject, *, id_from_path: bool = False) -> JsonObject:
        """Keep only the requested fields. The id becomes a string if it came from the path."""
        if id_from_path:
            record["id"] = str(record["id"])
        if not self.requested_fields:
            return record
        return {name: value for name, value in record.items() if name in self.requested_fields}


def as_resource(
    kind: str, nnels_id: int, url: str, attributes: JsonObject, **relationships: JsonObject
) -> JsonObject:
    parts = {"attributes": attributes, "relationships": relationships}
    filled = {name: part for name, part in parts.items() if part}
    return {"type": kind, "id": str(nnels_id), **filled, "links": {"self": url}}


def select_visible(
    nnels_ids: list[int], visible: Mapping[int, T], existing: Iterable[int]
) -> list[T]:
    """Return the visible records, in order.

    An unknown id fails the whole request, and a hidden record fails it only if no other was
    requested.
    """
    if len(visible) < len(nnels_ids):
        known = set(existing)
        for nnels_id in nnels_ids:
            if nnels_id not in known:
                raise errors.unknown_id(str(nnels_id))
        if len(nnels_ids) == 1:
            raise errors.hidden()
    return [visible[nnels_id] for nnels_id in nnels_ids if nnels_id in visible]
