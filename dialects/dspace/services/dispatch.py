"""This module defines a write, and chooses the one that a request asks for."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict
from rest_framework.request import Request

from dialects.common.dspace.bodies import XML_TYPES
from dialects.common.multipart import MULTIPART
from dialects.common.parsers import upload_chunks
from dialects.dspace.representations.kinds import AnyKind, Context
from dialects.dspace.serializers import Data, Input
from repository.access.actors import Actor
from repository.errors import Invalid, NotFound
from repository.metadata.xml import writable
from repository.text import bare_type


class Created(NamedTuple):
    dspace_id: int
    path: str

    @classmethod
    def of(cls, kind: AnyKind, dspace_id: int) -> "Created":
        return cls(dspace_id, f"/{kind.prefix}/{dspace_id}")


class Body(UploadedFile):
    """This presents a request's unread body as an uploaded file."""

    def __init__(self, request: Request) -> None:
        super().__init__(content_type=bare_type(request.content_type))
        self.request = request

    def chunks(self, chunk_size: int | None = None) -> Iterator[bytes]:
        return upload_chunks(self.request)


@dataclass
class WriteRequest:
    """This holds a request to write, with its parameters and its target."""

    context: Context
    request: Request
    #: This is the row of the object that the request acts on.
    target: Any = None

    @property
    def actor(self) -> Actor:
        return self.context.actor

    @property
    def media_type(self) -> str:
        return bare_type(self.request.content_type)

    @cached_property
    def parameters(self) -> Data:
        """Return the parameters of the query string, overridden by those of the body."""
        body = self.request.data
        values = body.dict() if isinstance(body, QueryDict) else body
        return {**self.request.query_params.dict(), **values}

    def use_body_as(self, name: str) -> None:
        """Unless it is multipart, leave the body unread as the file for that parameter."""
        if self.media_type != MULTIPART:
            query = self.request.query_params.dict()
            has_body = self.request.stream is not None
            self.parameters = {**query, name: Body(self.request)} if has_body else query

    def as_rendered(self, text: str) -> str:
        """Return a stored text as this caller received it. XML cannot carry every character."""
        in_xml = self.request.accepted_renderer.format == "xml"
        return writable(text) if in_xml or self.media_type in XML_TYPES else text

    def row(self, kind: AnyKind, raw_id: object) -> Any:
        return kind.row(self.context, raw_id)


@dataclass(frozen=True)
class Write:
    #: This function's docstring describes the write in the API reference.
    run: Callable[[WriteRequest, Data], Created | None]
    input: type[Input] | None = None
    creates: bool = False
    #: An extra segment of the path supplies this parameter.
    part: str = ""
    #: The body itself may be the file for this parameter.
    file: str = ""

    def __call__(self, call: WriteRequest, part: str = "") -> Created | None:
        data: Data = {}
        if self.input is not None:
            values = {**call.parameters, self.part: part} if part else call.parameters
            serializer = self.input(
                data=values, context={"institution_id": call.actor.institution.pk}
            )
            serializer.is_valid(raise_exception=True)
            data = serializer.validated_data
        created = self.run(call, data)
        return created if self.creates else None

    def without_id(self) -> "Write":
        """Return the same write, for a route that responds without the new id."""
        return replace(self, creates=False)


#: A write with this `part` accepts an extra segment and ignores it.
IGNORED = "eid"


@dataclass(frozen=True, kw_only=True)
class Writes:
    """This holds all the writes under one prefix."""

    #: This handles a POST to the list that names no action.
    create: Write
    actions: Mapping[str, Write]
    #: These are keyed by method and element. The element of the object itself is "".
    routes: Mapping[tuple[str, str], Write]
    #: These are other names for elements.
    aliases: Mapping[str, str] = field(default_factory=dict)

    def post(self, kind: AnyKind, call: WriteRequest) -> Created | None:
        """Handle a POST to the list: act on the object that `id` names, or else create one."""
        action = self._action(call)
        dspace_id = call.parameters.get("id")
        if action is None and dspace_id in (None, ""):
            return self.create(call)
        if action is None or dspace_id in (None, ""):
            raise Invalid("An action and an id go together.")
        call.target = call.row(kind, dspace_id)
        return action(call)

    def change(self, call: WriteRequest, method: str, element: str, part: str) -> Created | None:
        """Handle a write to an object, or to one of its elements, whose name is in lower case."""
        if method == "POST" and element in ("", "action") and not part:
            if action := self._action(call):
                return action(call)
            if element:
                raise Invalid("action is missing.")
        write = self._route(method, self.aliases.get(element, element), part)
        if write.file:
            call.use_body_as(write.file)
        return write(call, part)

    def _route(self, method: str, element: str, part: str) -> Write:
        routes = {(verb, name.lower()): write for (verb, name), write in self.routes.items()}
        if method == "POST" and (part or (method, element) not in routes):
            method = "PUT"
        write = routes.get((method, element))
        if write is None:
            raise Invalid(f"There is no {method} for the element '{element}'.")
        if part and not write.part:
            raise NotFound("There is no such route.")
        return write

    def _action(self, call: WriteRequest) -> Write | None:
        in_query = self.actions.get(call.request.query_params.get("action", ""))
        if in_query and in_query.file:
            call.use_body_as(in_query.file)
        name = call.parameters.get("action")
        if name in (None, ""):
            return None
        if not isinstance(name, str) or name not in self.actions:
            raise Invalid(f"action must be one of {', '.join(self.actions)}.")
        return self.actions[name]
