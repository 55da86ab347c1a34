"""Reading `multipart/form-data`."""

from collections.abc import Mapping
from typing import IO, Any

from django.http import QueryDict, multipartparser
from rest_framework.parsers import BaseParser, DataAndFiles

from repository.services.content.files import base_name
from repository.text import decoded

MULTIPART = "multipart/form-data"


class MultipartParser(BaseParser):
    """As DRF's, but a file keeps the name that was sent, and a field may be in Latin-1."""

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
        sent, files = _Form(request.META, stream, request.upload_handlers, "latin-1").parse()
        fields = QueryDict(mutable=True)
        for name, values in sent.lists():
            fields.setlist(name, [*map(_as_sent, values)])
        return DataAndFiles(fields, files)


class _Form(multipartparser.MultiPartParser):
    def sanitize_file_name(self, file_name: str) -> str:
        # Django's own would read `R&copy.txt` as HTML.
        return base_name(_as_sent(file_name))


def _as_sent(text: str) -> str:
    return decoded(text.encode("latin-1"))
