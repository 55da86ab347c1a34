"""The bookshelf takes JSON or a form."""

from collections.abc import Mapping
from io import BytesIO
from typing import IO, Any

from django.http import QueryDict
from django.http.multipartparser import MultiPartParser
from rest_framework.parsers import BaseParser

from dialects.common.parsers import parse_json, read_limited
from repository.text import bare_type


class BodyParser(BaseParser):
    media_type = "*/*"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        body, kind = read_limited(stream), bare_type(media_type)
        if kind == "multipart/form-data":
            # With no upload handler, any file in the form is discarded.
            headers = {"CONTENT_TYPE": media_type, "CONTENT_LENGTH": len(body)}
            return MultiPartParser(headers, BytesIO(body), [], "utf-8").parse()[0].dict()
        # curl calls JSON a form unless it is told otherwise.
        if kind == "application/x-www-form-urlencoded" and not body.lstrip().startswith(b"{"):
            return QueryDict(body).dict()
        return parse_json(body)
