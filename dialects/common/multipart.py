"""This module parses `multipart/form-data`."""

from collections.abc import Mapping
from typing import IO, Any

from django.http import QueryDict, multipartparser
from rest_framework.parsers import BaseParser, DataAndFiles

from repository.services.content.files import base_name
from repository.text import decoded

MULTIPART = "multipart/form-data"


class MultipartParser(BaseParser):
    """Unlike DRF's parser, this keeps a file's name as sent, and accepts fields in Latin-1."""

    media_type = MULTIPART

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        assert parser_context is not None
        request = parser_context["request"]
        # Latin-1 keeps every byte of a field, whatever its charset turns out to be.
        raw_fields, files = _FormParser(
            request.META, stream, request.upload_handlers, "latin-1"
        ).parse()
        fields = QueryDict(mutable=True)
        for name, values in raw_fields.lists():
            fields.setlist(name, [*map(_redecode, values)])
        return DataAndFiles(fields, files)


class _FormParser(multipartparser.MultiPartParser):
    def sanitize_file_name(self, file_name: str) -> str:
        # Django's method would unescape `R&copy.txt` as if it were HTML.
        return base_name(_redecode(file_name))


def _redecode(text: str) -> str:
    return decoded(text.encode("latin-1"))
