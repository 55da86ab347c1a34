"""An answer as the flat list of fields that a client could read in it."""

import re
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Iterator
from email.message import Message
from typing import Any

import orjson
from lxml import etree
from requests.utils import parse_header_links

from repository.compare.servers import Answer
from repository.errors import Invalid
from repository.metadata import xml

#: Names and positions, from the outside in.
Place = tuple[str | int, ...]
Fields = Iterator[tuple[Place, Any]]

HEADER = "header"
_PLAIN_HEADERS = ("Location", "Omeka-Total-Results", "Access-Control-Allow-Origin")
_CALLBACK = re.compile(rb"\s*(?:/\*\*/\s*)?([\w$.\[\]]+)\((.*)\);?\s*", re.DOTALL)


def header_fields(answer: Answer) -> Fields:
    """The headers that clients act on."""
    headers = answer.headers
    if answer.media_type and answer.size:
        yield (HEADER, "Content-Type"), answer.media_type
    for name in _PLAIN_HEADERS:
        if name.lower() in headers:
            yield (HEADER, name), headers[name.lower()]
    for link in parse_header_links(headers.get("link", "")):
        yield (HEADER, "Link", link.get("rel", "")), link["url"]
    if challenge := headers.get("www-authenticate", "").split():
        yield (HEADER, "WWW-Authenticate"), challenge[0].lower()
    if "content-disposition" in headers:
        message = Message()
        message["Content-Disposition"] = headers["content-disposition"]
        yield (HEADER, "Content-Disposition"), message.get_content_disposition()
        yield (HEADER, "Content-Disposition", "filename"), _filename(message)


def _filename(message: Message) -> str | None:
    try:
        return message.get_filename()
    except (TypeError, ValueError):  # What the parser raises for a malformed `filename*`.
        return message["Content-Disposition"]


def body_fields(answer: Answer) -> Fields:
    # Pages have the new repository's own design. That the link still works is what counts.
    if answer.media_type != "text/html":
        form, found = _parsed(answer)
        yield ("form of body",), form
        yield from found


def _parsed(answer: Answer) -> tuple[str, Fields]:
    try:
        if "xml" in answer.media_type:
            root = xml.parse(answer.body)
            return "XML", _xml_fields(root, (_name(root),))
        body = answer.body.removeprefix(BOM_UTF8)
        if wrapped := _CALLBACK.fullmatch(body):
            return "JSONP", _json_fields({wrapped[1].decode(): orjson.loads(wrapped[2])})
        return "JSON", _json_fields(orjson.loads(body))
    except (Invalid, orjson.JSONDecodeError):
        found = [(("body", "size"), answer.size), (("body", "sha256"), answer.sha256)]
        return "neither JSON nor XML" if answer.size else "empty", iter(found)


def _json_fields(document: Any) -> Fields:
    pending: list[tuple[Place, Any]] = [(("body",), document)]
    while pending:
        place, value = pending.pop()
        if value and isinstance(value, dict | list):
            members = value.items() if isinstance(value, dict) else enumerate(value)
            pending += reversed([((*place, name), member) for name, member in members])
        else:
            yield place, value


def _xml_fields(node: xml.Node, place: Place) -> Fields:
    """Prefixes, comments, indentation and the order of attributes make no difference."""
    text = "".join([node.text or "", *(child.tail or "" for child in node)])
    yield place, text.strip() if len(node) else text
    yield (*place, "@xmlns"), etree.QName(node).namespace
    for name, value in node.items():
        yield (*place, f"@{etree.QName(name).localname}"), value
    seen: Counter[str] = Counter()
    for child in node.iterchildren("*"):
        name = _name(child)
        yield from _xml_fields(child, (*place, name, seen[name]))
        seen[name] += 1


def _name(node: xml.Node) -> str:
    return etree.QName(node).localname


def spelled(place: Place) -> str:
    """`body[0].tags[2].name`"""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place)[1:]
