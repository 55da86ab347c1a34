"""This module reads the JSON or XML body of a request."""

from typing import Any

from rest_framework.request import Request

from dialects.common.dspace.bodies import JSON, XML_TYPES, xml_members
from dialects.common.errors import Problem
from dialects.common.parsers import parse_json, read_limited
from repository.errors import Invalid
from repository.metadata import xml
from repository.text import bare_type


def is_xml(request: Request) -> bool:
    return bare_type(request.content_type) in XML_TYPES


def content_of(request: Request) -> bytes:
    """Return the body's bytes. If there are any, they must be declared as JSON or XML."""
    content = read_limited(request._request)  # type: ignore[arg-type]
    if content and bare_type(request.content_type) not in (JSON, *XML_TYPES):
        raise Problem(415, "The body must be application/json or application/xml.")
    return content


def parse(request: Request, content: bytes, *, many: bool = False) -> Any:
    """Parse a body. With `many`, each child of an XML root is an entry of a list."""
    if not content:
        raise Invalid("The request has no body.")
    if not is_xml(request):
        return parse_json(content)
    root = xml.parse(content)
    return [*map(xml_members, root.iterchildren("*"))] if many else xml_members(root)
