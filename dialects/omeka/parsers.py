"""These parsers accept request bodies as real clients send them."""

from collections.abc import Mapping
from io import BytesIO
from typing import IO, Any, cast

from django.http import QueryDict
from django.utils.datastructures import MultiValueDict
from rest_framework.parsers import BaseParser
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.common.multipart import MULTIPART, MultipartParser
from dialects.common.parsers import parse_json, read_limited
from dialects.omeka import errors
from repository.errors import Invalid
from repository.text import bare_type


def read_json(source: bytes | str) -> Any:
    try:
        return parse_json(source)
    except Invalid:
        raise Problem(400, errors.NOT_AN_OBJECT) from None


def form_of(request: Request) -> tuple[QueryDict, MultiValueDict[str, Any]]:
    """Return the fields and the files of an upload. Any other body has neither."""
    if bare_type(request.content_type) != MULTIPART:
        return QueryDict(), MultiValueDict()
    return request.POST, request.FILES


class JsonParser(BaseParser):
    """Omeka never looks at the Content-Type, so clients send any, or none."""

    media_type = "*/*"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        return read_json(read_limited(stream))


class UploadParser(MultipartParser):
    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        return super().parse(cast(IO[bytes], _TerminatedStream(stream)), media_type, parser_context)


class _TerminatedStream:
    """This stream appends the closing dashes that omeka-client-py and omekadd leave out.

    Without them Django drops the last file. After a proper ending they are ignored.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream
        self.ending = BytesIO(b"--\r\n")

    def read(self, size: int = -1) -> bytes:
        return self.stream.read(size) or self.ending.read(size)
