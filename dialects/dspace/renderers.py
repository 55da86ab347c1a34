"""JSON and XML, a piece at a time, so that an answer of any size can be streamed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, ClassVar, Self
from xml.sax.saxutils import escape

from orjson import dumps
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.common.views import FixedFormats
from dialects.dspace.parsers import JSON, XML_TYPES
from repository.metadata.xml import writable
from repository.text import bare_type

#: What opens something, and what closes it.
Brackets = tuple[bytes, bytes]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


class Moment(int):
    """Milliseconds since 1970, which XML also spells out as a date."""

    @classmethod
    def of(cls, when: datetime) -> Self:
        return cls((when - _EPOCH) // _MILLISECOND)

    def isoformat(self) -> str:
        return (_EPOCH + self * _MILLISECOND).isoformat(timespec="seconds")


class MetadataEntry(dict[str, Any]):
    """XML tells one of these, which was a Java bean, from a map."""


class Notation(BaseRenderer, ABC):
    """A `size` counts what will stand between the brackets. A `tag` names a list's entry."""

    prologue: ClassVar[bytes] = b""
    separator: ClassVar[bytes] = b""

    @property
    def content_type(self) -> str:
        return f"{self.media_type}; charset=utf-8"

    @abstractmethod
    def member(self, key: str, value: Any) -> bytes:
        """A key with a value that holds no links."""

    @abstractmethod
    def object(self, key: str, size: int) -> Brackets: ...

    @abstractmethod
    def sequence(self, key: str, size: int) -> Brackets: ...

    @abstractmethod
    def entry(self, tag: str, size: int) -> Brackets:
        """An object without a key: in a list, or at the root."""

    @abstractmethod
    def stubs(self, tag: str, numbers: Sequence[int]) -> bytes: ...

    @abstractmethod
    def envelope(self, prefix: str) -> Brackets:
        """What surrounds the entries of a top-level list."""


class JsonNotation(Notation):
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

    def stubs(self, tag: str, numbers: Sequence[int]) -> bytes:
        return b",".join([b'{"id":%d}' % number for number in numbers])

    def envelope(self, prefix: str) -> Brackets:
        return f'{{"entityPrefix":"{prefix}","{prefix}_collection":['.encode(), b"]}"


class XmlNotation(Notation):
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

    def stubs(self, tag: str, numbers: Sequence[int]) -> bytes:
        stub = b"<id type='number'>%d</id>".join(self.object(f"{tag}id", 1))
        return b"".join([stub % number for number in numbers])

    def envelope(self, prefix: str) -> Brackets:
        return _tags(f"{prefix}_collection", f'entityPrefix="{prefix}"')


def _tags(name: str, attributes: str) -> Brackets:
    return f"<{name} {attributes}>".encode(), f"</{name}>".encode()


_ENTRY_TAGS = {str: "string", int: "integer", MetadataEntry: "metadataentity"}


def _element(name: str, value: Any) -> str:
    match value:
        case None | str():
            # A parser would turn a bare carriage return into a line feed.
            attributes, content = "", escape(writable(value or "")).replace("\r", "&#13;")
        case bool():
            attributes, content = " type='boolean'", str(value).lower()
        case Moment():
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


def format_asked(request: Request, suffix: str | None) -> str | None:
    """What the path's suffix names, or else the first type in Accept."""
    if suffix is not None:
        return suffix
    first = bare_type(request.META.get("HTTP_ACCEPT", "").partition(",")[0])
    return {JSON: "json", **dict.fromkeys(XML_TYPES, "xml")}.get(first)


class SuffixThenAccept(FixedFormats):
    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        asked = format_asked(request, format_suffix)
        for renderer in renderers:
            if asked in (None, renderer.format):
                return renderer, renderer.media_type
        raise Problem(406, "The formats are .json and .xml.")
