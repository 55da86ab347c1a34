"""These functions read forms and XML, and write XML, as DSpace's Java libraries did."""

from collections import defaultdict
from contextlib import suppress
from typing import Any
from urllib.parse import unquote_to_bytes
from xml.sax.saxutils import escape

from django.http import QueryDict
from django.utils.http import parse_header_parameters

from repository.errors import Invalid
from repository.metadata import xml
from repository.metadata.xml import writable

FORM = "application/x-www-form-urlencoded"
JSON = "application/json"
XML_TYPES = ("application/xml", "text/xml")


def xml_text(text: str) -> str:
    """Escape text for an element. A parser would turn a bare carriage return into a line feed."""
    return escape(writable(text)).replace("\r", "&#13;")


def form_fields(form: bytes, media_type: str) -> dict[str, Any]:
    """Parse a form. Java's clients send Latin-1 by default, and a servlet expects it."""
    charset = parse_header_parameters(media_type)[1].get("charset", "iso-8859-1")
    content = unquote_to_bytes(form)
    for encoding in ("utf-8", charset):
        with suppress(LookupError, ValueError):
            content.decode(encoding)
            return QueryDict(form, encoding=encoding).dict()
    raise Invalid("The form cannot be read in the charset that its Content-Type names.")


def xml_members(node: xml.Node) -> dict[str, Any]:
    """Return an element's children by name. A name that repeats gets a list."""
    found = defaultdict(list)
    for child in node.iterchildren("*"):
        found[child.tag.rpartition("}")[2]].append(xml_members(child) or child.xpath("string()"))
    return {name: values if len(values) > 1 else values[0] for name, values in found.items()}
