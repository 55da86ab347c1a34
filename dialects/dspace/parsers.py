"""This parser reads the parameters of a write from JSON, XML or a form."""

from codecs import BOM_UTF8
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import IO, Any
from urllib.parse import unquote_to_bytes

from django.http import QueryDict
from django.utils.http import parse_header_parameters
from rest_framework.parsers import BaseParser

from dialects.common.parsers import parse_json, read_limited
from repository.errors import Invalid
from repository.metadata import xml
from repository.text import bare_type

FORM = "application/x-www-form-urlencoded"
JSON = "application/json"
XML_TYPES = ("application/xml", "text/xml")


class ParametersParser(BaseParser):
    """This parser accepts any body that is not multipart.

    Many clients label whatever they send as a form, so the first character has a say too.
    """

    media_type = "*/*"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        body, declared = read_limited(stream), bare_type(media_type)
        first = body.removeprefix(BOM_UTF8).lstrip()[:1]
        suffix = (parser_context or {}).get("kwargs", {}).get("format")
        if not first:
            return {}
        if declared in XML_TYPES or (suffix == "xml" and first == b"<"):
            return _members(xml.parse(body))
        if declared == FORM and first not in b"{[<":
            return _fields(body, media_type or "")
        parameters = parse_json(body)
        if not isinstance(parameters, dict):
            raise Invalid("The body must be an object.")
        return parameters


def _fields(form: bytes, media_type: str) -> dict[str, Any]:
    """Parse a form. Java's clients send Latin-1 by default, and a servlet expects it."""
    charset = parse_header_parameters(media_type)[1].get("charset", "iso-8859-1")
    content = unquote_to_bytes(form)
    for encoding in ("utf-8", charset):
        with suppress(LookupError, ValueError):
            content.decode(encoding)
            return QueryDict(form, encoding=encoding).dict()
    raise Invalid("The form cannot be read in the charset that its Content-Type names.")


def _members(node: xml.Node) -> dict[str, Any]:
    """Return an element's children by name. A name that repeats gets a list."""
    found = defaultdict(list)
    for child in node.iterchildren("*"):
        found[child.tag.rpartition("}")[2]].append(_members(child) or child.xpath("string()"))
    return {name: values if len(values) > 1 else values[0] for name, values in found.items()}
