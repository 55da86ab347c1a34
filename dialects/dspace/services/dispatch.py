"""How a write is described, and which one a request asks for."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict
from rest_framework.request import Request

from dialects.common.multipart import MULTIPART
from dialects.common.parsers import upload_chunks
from dialects.dspace.parsers import XML_TYPES
from dialects.dspace.representations.kinds import AnyKind, Reader
from dialects.dspace.serializers import Data, Input
from repository.access.actors import Actor
from repository.errors import Invalid, NotFound
from repository.metadata.xml import writable
from repository.text import bare_type


class Created(NamedTuple):
    number: int
    path: str

    @classmethod
    def of(cls, kind: AnyKind, number: int) -> "Created":
        return cls(number, f"/{kind.prefix}/{number}")


class Body(UploadedFile):
    """A request's body as an uploaded file, not yet read."""

    def __init__(self, request: Request) -> None:
        super().__init__(content_type=bare_type(request.content_type))
        self.request = request

    def chunks(self, chunk_size: int | None = None) -> Iterator[bytes]:
        return upload_chunks(self.request)


@dataclass
class Call:
    """One request to write."""

    reader: Reader
    request: Request
    #: The row of the object that is acted on.
    target: Any = None

    @property
    def actor(self) -> Actor:
        return self.reader.actor

    @property
    def media_type(self) -> str:
        return bare_type(self.request.content_type)

    @cached_property
    def parameters(self) -> Data:
        """Those of the query string, and over them those of the body."""
        body = self.request.data
        sent = body.dict() if isinstance(body, QueryDict) else body
        return {**self.request.query_params.dict(), **sent}

    def take_body_as(self, name: str) -> None:
        """Unless it is multipart, leave the body unread as the file for that parameter."""
        if self.media_type != MULTIPART:
            query = self.request.query_params.dict()
            has_body = self.request.stream is not None
            self.parameters = {**query, name: Body(self.request)} if has_body else query

    def as_read(self, text: str) -> str:
        """A stored text as this caller has read it: XML cannot carry every character."""
        in_xml = self.request.accepted_renderer.format == "xml"
        return writable(text) if in_xml or self.media_type in XML_TYPES else text

    def row(self, kind: AnyKind, sent: object) -> Any:
        return kind.row(self.reader, sent)


@dataclass(frozen=True)
class Write:
    #: Its docstring describes the write in the API reference.
    run: Callable[[Call, Data], Created | None]
    input: type[Input] | None = None
    creates: bool = False
    #: The parameter that a further segment of the path gives.
    part: str = ""
    #: The parameter that may be the body itself.
    file: str = ""

    def __call__(self, call: Call, part: str = "") -> Created | None:
        data: Data = {}
        if self.input is not None:
            sent = {**call.parameters, self.part: part} if part else call.parameters
            form = self.input(data=sent, context={"institution_id": call.actor.institution.pk})
            form.is_valid(raise_exception=True)
            data = form.validated_data
        created = self.run(call, data)
        return created if self.creates else None

    def quietly(self) -> "Write":
        """The same write where it answers without the id."""
        return replace(self, creates=False)


#: The `part` of a write that accepts a further segment and makes no use of it.
IGNORED = "eid"


@dataclass(frozen=True, kw_only=True)
class Writes:
    """All the writes under one prefix."""

    #: For a POST to the list that names no action.
    create: Write
    actions: Mapping[str, Write]
    #: By method and element. The element of the object itself is "".
    routes: Mapping[tuple[str, str], Write]
    #: Further spellings of elements.
    aliases: Mapping[str, str] = field(default_factory=dict)

    def post(self, kind: AnyKind, call: Call) -> Created | None:
        """A POST to the list: an action on the object that `id` names, or else a create."""
        action = self._action(call)
        number = call.parameters.get("id")
        if action is None and number in (None, ""):
            return self.create(call)
        if action is None or number in (None, ""):
            raise Invalid("An action and an id go together.")
        call.target = call.row(kind, number)
        return action(call)

    def change(self, call: Call, method: str, element: str, part: str) -> Created | None:
        """A write to an object, or to one of its elements, whose name is in lower case."""
        if method == "POST" and element in ("", "action") and not part:
            if action := self._action(call):
                return action(call)
            if element:
                raise Invalid("action is missing.")
        write = self._route(method, self.aliases.get(element, element), part)
        if write.file:
            call.take_body_as(write.file)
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

    def _action(self, call: Call) -> Write | None:
        in_query = self.actions.get(call.request.query_params.get("action", ""))
        if in_query and in_query.file:
            call.take_body_as(in_query.file)
        name = call.parameters.get("action")
        if name in (None, ""):
            return None
        if not isinstance(name, str) or name not in self.actions:
            raise Invalid(f"action must be one of {', '.join(self.actions)}.")
        return self.actions[name]
