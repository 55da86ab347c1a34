"""These renderers write JSON and XML piece by piece, so that any response can be streamed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, ClassVar, Self

from orjson import dumps
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from dialects.common.dspace.bodies import JSON, XML_TYPES, xml_text
from dialects.common.errors import Problem
from dialects.common.views import FixedFormats
from repository.text import bare_type

#: This pair holds the bytes that open a value and the bytes that close it.
Brackets = tuple[bytes, bytes]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


class Timestamp(int):
    """A timestamp counts milliseconds since 1970. XML also writes it out as a date."""

    @classmethod
    def of(cls, when: datetime) -> Self:
        return cls((when - _EPOCH) // _MILLISECOND)

    def isoformat(self) -> str:
        return (_EPOCH + self * _MILLISECOND).isoformat(timespec="seconds")


class MetadataEntry(dict[str, Any]):
    """A metadata entry was a Java bean, which XML marks differently from a map."""


class StreamingRenderer(BaseRenderer, ABC):
    """A `size` is the number of members between the brackets, and a `tag` names a list entry."""

    prologue: ClassVar[bytes] = b""
    separator: ClassVar[bytes] = b""

    @property
    def content_type(self) -> str:
        return f"{self.media_type}; charset=utf-8"

    @abstractmethod
    def member(self, key: str, value: Any) -> bytes:
        """Render a key with a value that holds no links."""

    @abstractmethod
    def object(self, key: str, size: int) -> Brackets: ...

    @abstractmethod
    def sequence(self, key: str, size: int) -> Brackets: ...

    @abstractmethod
    def entry(self, tag: str, size: int) -> Brackets:
        """Return the brackets of an object that has no key, being in a list or at the root."""

    @abstractmethod
    def stubs(self, tag: str, dspace_ids: Sequence[int]) -> bytes: ...

    @abstractmethod
    def envelope(self, prefix: str) -> Brackets:
        """Return the brackets around the entries of a top-level list."""


class JsonRenderer(StreamingRenderer):
    media_type = JSON
    format = "json"
    separator = b","

    def member(self, key: str, value: Any) -> bytes:
        return dumps({key: value})[1:-1]

    def object(self, key: str, size: int) -> Brackets:
        return b'"%b":{' % key.encode(), b"}"

    def sequence(self, key: str, size: int) -> Brackets:
        return b'"%b":[' % key.encode(), b"]"

    def entry(self, tag: str, size: int) -> Brackets:
        return b"{", b"}"

    def stubs(self, tag: str, dspace_ids: Sequence[int]) -> bytes:
        return b",".join([b'{"id":%d}' % dspace_id for dspace_id in dspace_ids])

    def envelope(self, prefix: str) -> Brackets:
        return f'{{"entityPrefix":"{prefix}","{prefix}_collection":['.encode(), b"]}"


class XmlRenderer(StreamingRenderer):
    media_type = XML_TYPES[0]
    format = "xml"
    prologue = b'<?xml version="1.0" encoding="UTF-8" ?>\n'

    def member(self, key: str, value: Any) -> bytes:
        return _element(key, value).encode()

    def object(self, key: str, size: int) -> Brackets:
        return _tags(key, f"type='bean' size='{size}'")

    def sequence(self, key: str, size: int) -> Brackets:
        return _tags(key, f"type='collection' size='{size}'")

    def entry(self, tag: str, size: int) -> Brackets:
        return self.object(tag, size)

    def stubs(self, tag: str, dspace_ids: Sequence[int]) -> bytes:
        stub = b"<id type='number'>%d</id>".join(self.object(f"{tag}id", 1))
        return b"".join([stub % dspace_id for dspace_id in dspace_ids])

    def envelope(self, prefix: str) -> Brackets:
        return _tags(f"{prefix}_collection", f'entityPrefix="{prefix}"')


def _tags(name: str, attributes: str) -> Brackets:
    return f"<{name} {attributes}>".encode(), f"</{name}>".encode()


_ENTRY_TAGS = {str: "string", int: "integer", MetadataEntry: "metadataentity"}


def _element(name: str, value: Any) -> str:
    match value:
        case None | str():
            attributes, content = "", xml_text(value or "")
        case bool():
            attributes, content = " type='boolean'", str(value).lower()
        case Timestamp():
            attributes, content = f" type='date' date='{value.isoformat()}'", str(value)
        case int():
            attributes, content = " type='number'", str(value)
        case dict():
            kind = "bean" if isinstance(value, MetadataEntry) else "map"
            attributes = f" type='{kind}' size='{len(value)}'"
            content = "".join(_element(key.replace(" ", "_"), each) for key, each in value.items())
        case _:
            attributes = f" type='collection' size='{len(value)}'"
            content = "".join(_element(_ENTRY_TAGS[type(each)], each) for each in value)
    return f"<{name}{attributes}>{content}</{name}>"


def requested_format(request: Request, suffix: str | None) -> str | None:
    """Return the format that the path's suffix names, or else the first type in Accept."""
    if suffix is not None:
        return suffix
    first = bare_type(request.META.get("HTTP_ACCEPT", "").partition(",")[0])
    return {JSON: "json", **dict.fromkeys(XML_TYPES, "xml")}.get(first)


class SuffixThenAccept(FixedFormats):
    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        requested = requested_format(request, format_suffix)
        for renderer in renderers:
            if requested in (None, renderer.format):
                return renderer, renderer.media_type
        raise Problem(406, "The formats are .json and .xml.")
