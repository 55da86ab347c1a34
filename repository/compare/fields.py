"""Flattens a response into the list of fields that a client could read from it."""

import re
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Iterator
from email.message import Message
from typing import Any

import orjson
from lxml import etree
from requests.utils import parse_header_links

from repository.compare.servers import Response
from repository.errors import Invalid
from repository.metadata import xml

#: A field's path lists the names and indexes that lead to it, outermost first.
FieldPath = tuple[str | int, ...]
Fields = Iterator[tuple[FieldPath, Any]]

HEADER = "header"
_PLAIN_HEADERS = ("Location", "Omeka-Total-Results", "Access-Control-Allow-Origin")
#: Omeka's `dcmes-xml` names a DTD. One that declares anything itself is still not parsed.
_DOCTYPE = re.compile(rb"<!DOCTYPE\s[^\[<>]{1,500}>")
_CALLBACK = re.compile(rb"\s*(?:/\*\*/\s*)?([\w$.\[\]]+)\((.*)\);?\s*", re.DOTALL)


def header_fields(response: Response) -> Fields:
    """Yield the headers that clients act on."""
    headers = response.headers
    if response.media_type and response.size:
        yield (HEADER, "Content-Type"), response.media_type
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
    except (TypeError, ValueError):  # The parser raises these for a malformed `filename*`.
        return message["Content-Disposition"]


def body_fields(response: Response) -> Fields:
    # HTML pages have the new repository's own design, so `lists` compares only their links.
    if response.media_type != "text/html":
        form, found = _parsed(response)
        yield ("form of body",), form
        yield from found


def _parsed(response: Response) -> tuple[str, Fields]:
    try:
        if "xml" in response.media_type:
            root = xml.parse(_DOCTYPE.sub(b"", response.body, count=1))
            return "XML", _xml_fields(root, (_name(root),))
        body = response.body.removeprefix(BOM_UTF8)
        if wrapped := _CALLBACK.fullmatch(body):
            return "JSONP", _json_fields({wrapped[1].decode(): orjson.loads(wrapped[2])})
        return "JSON", _json_fields(orjson.loads(body))
    except (Invalid, orjson.JSONDecodeError):
        found = [(("body", "size"), response.size), (("body", "sha256"), response.sha256)]
        return "neither JSON nor XML" if response.size else "empty", iter(found)


def _json_fields(document: Any) -> Fields:
    pending: list[tuple[FieldPath, Any]] = [(("body",), document)]
    while pending:
        path, value = pending.pop()
        if value and isinstance(value, dict | list):
            members = value.items() if isinstance(value, dict) else enumerate(value)
            pending += reversed([((*path, name), member) for name, member in members])
        else:
            yield path, value


def _xml_fields(node: xml.Node, path: FieldPath) -> Fields:
    """Yield a node's fields, ignoring prefixes, comments, indentation and attribute order."""
    text = "".join([node.text or "", *(child.tail or "" for child in node)])
    yield path, text.strip() if len(node) else text
    yield (*path, "@xmlns"), etree.QName(node).namespace
    for name, value in node.items():
        yield (*path, f"@{etree.QName(name).localname}"), value
    seen: Counter[str] = Counter()
    for child in node.iterchildren("*"):
        name = _name(child)
        yield from _xml_fields(child, (*path, name, seen[name]))
        seen[name] += 1


def _name(node: xml.Node) -> str:
    return etree.QName(node).localname


def format_path(path: FieldPath) -> str:
    """Format a field's path, as in `body[0].tags[2].name`."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)[1:]
