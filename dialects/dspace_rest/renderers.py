"""These renderers write JSON and XML piece by piece. A list that is an iterator is streamed."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from django.utils.http import parse_header_parameters
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from dialects.common.dspace.bodies import JSON, XML_TYPES, xml_text
from dialects.common.errors import Problem
from dialects.common.renderers import dump_json
from dialects.common.views import FixedFormats

#: For the root of one object, this is the root of a list of them.
LIST_ROOTS = {
    "community": "communities",
    "collection": "collections",
    "item": "items",
    "bitstream": "bitstreams",
    "metadataentry": "metadataEntries",
    "resourcepolicy": "resourcePolicies",
    "schema": "metadataSchemas",
}

_IN_ATTRIBUTES = str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


class Bean(dict[str, Any]):
    """A bean holds an object's JSON form. A subclass says how its XML form differs."""

    def attributes(self) -> dict[str, Any]:
        return {}

    def content(self) -> str | Iterable[tuple[str, Any]]:
        """Return the element's text, or its children by name."""
        return sorted(self.items())


class StreamingRenderer(BaseRenderer, ABC):
    @abstractmethod
    def document(self, tag: str, value: Bean | Iterable[Bean]) -> Iterator[bytes]:
        """Render an object, or a list of objects. `tag` is the XML root of one of them."""


class JsonRenderer(StreamingRenderer):
    media_type = JSON
    format = "json"

    def document(self, tag: str, value: Bean | Iterable[Bean]) -> Iterator[bytes]:
        return _json(value)


def _json(value: Any) -> Iterator[bytes]:
    if isinstance(value, Iterator):
        yield b"["
        for place, entry in enumerate(value):
            yield b"," if place else b""
            yield from _json(entry)
        yield b"]"
    elif isinstance(value, dict) and isinstance(value.get("items"), Iterator):
        # A list of items is the only one inside an object that may be long.
        for place, (key, member) in enumerate(value.items()):
            yield b'%b"%b":' % (b"," if place else b"{", key.encode())
            yield from _json(member)
        yield b"}"
    else:
        yield dump_json(value)


class XmlRenderer(StreamingRenderer):
    media_type = XML_TYPES[0]
    format = "xml"

    def document(self, tag: str, value: Bean | Iterable[Bean]) -> Iterator[bytes]:
        yield b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>'
        if not isinstance(value, Bean):
            tag, value = LIST_ROOTS[tag], Bean({tag: value})
        yield from map(str.encode, _xml(tag, value))


def _xml(name: str, value: Any) -> Iterator[str]:
    """Write a value as JAXB did: a null is left out, and a list repeats its element."""
    if isinstance(value, Bean):
        attributes = "".join(
            f' {key}="{xml_text(str(text)).translate(_IN_ATTRIBUTES)}"'
            for key, text in value.attributes().items()
        )
        yield f"<{name}{attributes}>"
        content = value.content()
        if isinstance(content, str):
            yield xml_text(content)
        else:
            for key, member in content:
                yield from _xml(key, member)
        yield f"</{name}>"
    elif isinstance(value, list | Iterator):
        for entry in value:
            yield from _xml(name, entry)
    elif value is not None:
        text = xml_text(value) if isinstance(value, str) else str(value).lower()
        yield f"<{name}>{text}</{name}>"


class ByAccept(FixedFormats):
    """The higher quality wins, then a named type over a wildcard, then the earlier one."""

    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        json, xml = renderers
        accepted = _qualities(request.META.get("HTTP_ACCEPT", "").strip() or "*/*")
        ranks = {offer: rank for offer in (JSON, *XML_TYPES) if (rank := _rank(offer, accepted))}
        if not ranks and request.method in ("GET", "HEAD"):
            raise Problem(406, "The formats are application/json and application/xml.")
        best = max(ranks, key=ranks.__getitem__, default=JSON)
        return (json if best == JSON else xml), best


def _qualities(accept: str) -> dict[str, float]:
    qualities: dict[str, float] = {}
    for entry in accept.split(","):
        with suppress(ValueError, LookupError):
            media_type, parameters = parse_header_parameters(entry)
            qualities.setdefault(media_type, float(parameters.get("q", 1)))
    return qualities


def _rank(offer: str, accepted: dict[str, float]) -> tuple[float, int, int] | None:
    """Rank a type by the most specific entry that covers it, or return None if it is refused."""
    for vagueness, pattern in enumerate((offer, f"{offer.partition('/')[0]}/*", "*/*")):
        if (quality := accepted.get(pattern)) is not None:
            return (quality, -vagueness, -list(accepted).index(pattern)) if quality > 0 else None
    return None
