"""Reading request bodies within the limits."""

import json
from collections.abc import Iterator, Mapping
from functools import partial
from typing import IO, Any, NoReturn

from django.conf import settings
from rest_framework.parsers import BaseParser
from rest_framework.request import Request

from repository.errors import Invalid, TooLarge
from repository.text import storable

_CHUNK = 2**20


def read_limited(stream: IO[bytes] | None) -> bytes:
    """A whole body that is not an upload."""
    if stream is None:
        return b""
    limit = settings.DRAGOMAN_MAX_BODY_BYTES
    if _stated_length(stream) > limit:
        # Dropped as it comes. Many clients hear no answer before they have finished sending.
        for _ in range(limit // _CHUNK + 1):
            stream.read(_CHUNK)
    elif len(body := stream.read(limit + 1)) <= limit:
        return body
    raise TooLarge(f"The body is larger than {limit} bytes.")


def upload_chunks(request: Request) -> Iterator[bytes]:
    """A body that is itself a file, piece by piece."""
    if _stated_length(request) > settings.DRAGOMAN_MAX_UPLOAD_BYTES:
        raise TooLarge(f"The upload is larger than {settings.DRAGOMAN_MAX_UPLOAD_BYTES} bytes.")
    return iter(partial(request._request.read, _CHUNK), b"")


def _stated_length(source: Request | IO[bytes]) -> int:
    """DRF hands a parser the request itself, unless the body was read before."""
    return int(getattr(source, "META", {}).get("CONTENT_LENGTH") or 0)


def parse_json(source: bytes | str) -> Any:
    """JSON in which every string can be stored, or Invalid."""
    try:
        return _tidy(json.loads(source, parse_constant=_refuse), settings.DRAGOMAN_MAX_NESTING)
    except RecursionError:
        raise Invalid(
            f"The JSON is nested more than {settings.DRAGOMAN_MAX_NESTING} levels deep."
        ) from None
    except ValueError as error:
        raise Invalid(f"The JSON is not well-formed: {error}") from None


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not a number")


def _tidy(value: Any, levels_left: int) -> Any:
    if isinstance(value, str):
        return storable(value)
    if isinstance(value, float) and abs(value) == float("inf"):
        _refuse("infinity")
    if not isinstance(value, dict | list):
        return value
    if not levels_left:
        raise RecursionError
    if isinstance(value, list):
        return [_tidy(each, levels_left - 1) for each in value]
    return {storable(key): _tidy(each, levels_left - 1) for key, each in value.items()}


class JsonParser(BaseParser):
    media_type = "application/json"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        return parse_json(read_limited(stream))
