"""These functions read request bodies, and enforce the limits on size and nesting."""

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
    """Read the whole of a body that is not an upload, or raise TooLarge."""
    if stream is None:
        return b""
    limit = settings.DRAGOMAN_MAX_BODY_BYTES
    if _content_length(stream) > limit:
        # The body is discarded, since many clients read no response until they have sent it.
        for _ in range(limit // _CHUNK + 1):
            stream.read(_CHUNK)
    elif len(body := stream.read(limit + 1)) <= limit:
        return body
    raise TooLarge(f"The body is larger than {limit} bytes.")


def upload_chunks(request: Request) -> Iterator[bytes]:
    """Return the chunks of a body that is itself a file."""
    if _content_length(request) > settings.DRAGOMAN_MAX_UPLOAD_BYTES:
        raise TooLarge(f"The upload is larger than {settings.DRAGOMAN_MAX_UPLOAD_BYTES} bytes.")
    return iter(partial(request._request.read, _CHUNK), b"")


def _content_length(source: Request | IO[bytes]) -> int:
    """Return the Content-Length. DRF gives a parser the request, unless the body was read."""
    return int(getattr(source, "META", {}).get("CONTENT_LENGTH") or 0)


def parse_json(source: bytes | str) -> Any:
    """Parse JSON and make every string storable, or raise Invalid."""
    try:
        return _clean(
            json.loads(source, parse_constant=_reject_constant), settings.DRAGOMAN_MAX_NESTING
        )
    except RecursionError:
        raise Invalid(
            f"The JSON is nested more than {settings.DRAGOMAN_MAX_NESTING} levels deep."
        ) from None
    except ValueError as error:
        raise Invalid(f"The JSON is not well-formed: {error}") from None


def _reject_constant(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not a number")


def _clean(value: Any, levels_left: int) -> Any:
    if isinstance(value, str):
        return storable(value)
    if isinstance(value, float) and abs(value) == float("inf"):
        _reject_constant("infinity")
    if not isinstance(value, dict | list):
        return value
    if not levels_left:
        raise RecursionError
    if isinstance(value, list):
        return [_clean(each, levels_left - 1) for each in value]
    return {storable(key): _clean(each, levels_left - 1) for key, each in value.items()}


class JsonParser(BaseParser):
    media_type = "application/json"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        return parse_json(read_limited(stream))
