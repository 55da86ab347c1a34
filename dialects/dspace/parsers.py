"""This parser reads the parameters of a write from JSON, XML or a form."""

from codecs import BOM_UTF8
from collections.abc import Mapping
from typing import IO, Any

from rest_framework.parsers import BaseParser

from dialects.common.dspace.bodies import FORM, XML_TYPES, form_fields, xml_members
from dialects.common.parsers import parse_json, read_limited
from repository.errors import Invalid
from repository.metadata import xml
from repository.text import bare_type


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
            return xml_members(xml.parse(body))
        if declared == FORM and first not in b"{[<":
            return form_fields(body, media_type or "")
        parameters = parse_json(body)
        if not isinstance(parameters, dict):
            raise Invalid("The body must be an object.")
        return parameters
