"""Reading `multipart/form-data`."""

from collections.abc import Mapping
from typing import IO, Any

from django.http import multipartparser
from rest_framework.parsers import BaseParser, DataAndFiles

from repository.services.files import base_name

MULTIPART = "multipart/form-data"


class MultipartParser(BaseParser):
    """As DRF's, but a file keeps the name that was sent."""

    media_type = MULTIPART

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        assert parser_context is not None
        request = parser_context["request"]
        return DataAndFiles(*_Form(request.META, stream, request.upload_handlers, "utf-8").parse())


class _Form(multipartparser.MultiPartParser):
    def sanitize_file_name(self, file_name: str) -> str:
        # Django's own would read `R&copy.txt` as HTML.
        return base_name(file_name)
