"""These views serve lists of one kind, single objects, and their elements."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django.http import HttpResponse, HttpResponseBase
from rest_framework.exceptions import MethodNotAllowed
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.common.params import integer
from dialects.common.views import empty_response
from dialects.dspace import filters
from dialects.dspace.pagination import Segment, Source
from dialects.dspace.renderers import requested_format
from dialects.dspace.representations import KINDS, Bitstreams, Users
from dialects.dspace.representations.kinds import STUB, AnyKind, Field, Kind, Link, Links, Row
from dialects.dspace.representations.writer import Feed, Many, Values
from dialects.dspace.resources import Resource
from dialects.dspace.services.dispatch import Created, WriteRequest, Writes
from dialects.dspace.views.base import DSpaceView
from repository.access import privileges as p
from repository.errors import Forbidden, Invalid, NotFound
from repository.services import downloads

#: hedtek's `fetch=light` returns this many items by default.
LIGHT_PAGE = 10

_WRITING = (
    *(p.CREATE_ITEM, p.EDIT_ITEM, p.DELETE_ITEM),
    *(p.CREATE_COLLECTION, p.EDIT_COLLECTION, p.DELETE_COLLECTION),
)


class ResourceView(DSpaceView):
    resource: ClassVar[Resource]

    @property
    def kind(self) -> AnyKind:
        return self.resource.kind

    def require_read_access(self, dspace_id: object = None) -> None:
        user = self.actor.user
        own_record = self.kind is Users and user and user.dspace_id == integer(dspace_id)
        if self.resource.for_administrators and not (self.context.is_administrator or own_record):
            raise Forbidden

    @property
    def verb(self) -> str:
        """Return the request's method, or the one that a POST names in `_method`."""
        method, override = str(self.request.method), self.query.get("_method", "").upper()
        if method != "POST" or not override:
            return method
        if override not in ("POST", "PUT", "DELETE"):
            raise Invalid("_method must be PUT or DELETE.")
        return override

    def writes(self) -> Writes:
        """Return the writes. A guest is denied before the body is read, unless guests may write."""
        if self.resource.writes is None:
            raise MethodNotAllowed(self.verb)
        if not self.signed_in and not any(map(self.actor.policy.holds_anywhere, _WRITING)):
            raise Forbidden
        return self.resource.writes

    def write_response(self, created: Created | None) -> HttpResponseBase:
        if created is None:
            return empty_response(self.profile.changed_status)
        dspace_id, path = str(created.dspace_id), created.path
        headers = {"EntityId": dspace_id, "EntityReference": path, "Location": self.api_url + path}
        status = self.profile.created_status
        return HttpResponse(dspace_id, self.renderer.content_type, status=status, headers=headers)


class ListView(ResourceView):
    def get(self, request: Request, new: str = "", **path: str) -> HttpResponseBase:
        self.require_read_access()
        if new:
            raise NotFound(f"There is no such {self.kind.name}.")
        members = self.resource.members(self.context, self.query)
        segments = self.pagination().page(self.context, Source(self.kind, members))
        return self.list_response(self.kind.prefix, self.entries(segments), empty=not segments)

    def post(self, request: Request, **path: str) -> HttpResponseBase:
        if self.verb != "POST":
            raise MethodNotAllowed(self.verb)
        return self.write_response(
            self.writes().post(self.kind, WriteRequest(self.context, request))
        )


class ObjectView(ResourceView):
    """This view serves an object, or one of its fields if the path names an `element`."""

    def get(
        self, request: Request, id: str, element: str = "", part: str = "", **path: str
    ) -> HttpResponseBase:
        self.require_read_access(id)
        if part:
            raise NotFound("There is no such route.")
        batch, row = self.kind.find(self.context, id)
        name = element.lower()
        if not name:
            return self.object_response(self.kind.prefix, self._whole(row))
        if name == "receive" and self.kind is Bitstreams:
            return self._send_file(row.dspace_id, attachment=True)
        if name == "anchestor" and not filters.flag(self.query, "immediateOnly", default=True):
            name = "ancestors"
        field = self.kind.elements(self.profile).get(name)
        if field is None:
            message = f"A {self.kind.name} has no element '{element}'."
            raise Problem(self.profile.unknown_element_status, message)
        return self._element_response(batch, row, field)

    def post(
        self, request: Request, id: str, element: str = "", part: str = "", **path: str
    ) -> HttpResponseBase:
        writes = self.writes()
        call = WriteRequest(self.context, request, self.kind.row(self.context, id))
        return self.write_response(writes.change(call, self.verb, element.lower(), part))

    def put(self, request: Request, **path: str) -> HttpResponseBase:
        return self.post(request, **path)

    def delete(self, request: Request, **path: str) -> HttpResponseBase:
        return self.post(request, **path)

    def _whole(self, row: Row, fields: Sequence[Field] | None = None) -> Values:
        for values in self.entries(
            [Segment(self.kind, [row.dspace_id])], fields_of=lambda _: fields
        ):
            return values
        raise NotFound

    def _element_response(self, batch: Kind[Any], row: Row, field: Field) -> HttpResponseBase:
        prefix = self.kind.prefix
        path = f"/{prefix}/{row.dspace_id}"
        entity = self.entity_keys(path, row.dspace_id)
        if group := self.fetch_group(self.kind, field.key):
            *others, listed = group
            page = self._page(batch, row, listed, LIGHT_PAGE)
            return self.object_response(prefix, self._whole(row, others) | {field.key: page})
        is_list = isinstance(field, Links)
        value: Any = self._page(batch, row, field) if is_list else batch.value(field, row)
        if value is None:
            raise NotFound(f"This {self.kind.name} has no {field.key}.")
        if field.key == "logo" and self._wants_the_image():
            return self._send_file(value, attachment=False)
        if isinstance(field, Link) and not is_list:
            return self.object_response(prefix, self._linked(field, value) | entity)
        wrapped: Values = {
            "data": value,
            "displayTitle": f"{prefix} : {path}",
            "entityProperties": {},
        }
        return self.object_response(prefix, dict(sorted((wrapped | entity).items())))

    def _page(self, batch: Kind[Any], row: Row, field: Field, default_length: int = 0) -> Many:
        assert isinstance(field, Links)
        members = (
            field.element(batch, row, self.query) if field.element else batch.value(field, row)
        )
        segments = self.pagination(default_length).page(
            self.context, Source(KINDS[field.to], members)
        )
        return self._feed(field).many(
            dspace_id for segment in segments for dspace_id in segment.dspace_ids
        )

    def _linked(self, field: Link, dspace_id: int) -> Values:
        feed = self._feed(field)
        values = feed.values(feed.many([dspace_id]).positions.start)
        if values is None:
            raise NotFound
        return values

    def _feed(self, field: Link) -> Feed:
        if self.depth == STUB:
            return Feed(self.writer, KINDS[field.to], STUB)
        return self.writer.feed_for(field, self.depth)

    def _wants_the_image(self) -> bool:
        requested = requested_format(self.request, self.format_kwarg)
        return self.profile.logo_is_always_the_image or requested is None

    def _send_file(self, dspace_id: int, *, attachment: bool) -> HttpResponseBase:
        file = downloads.find(self.actor, dspace_id=dspace_id)
        return downloads.send(self.request._request, self.actor, file, attachment=attachment)
