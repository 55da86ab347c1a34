"""This module sends a response of any length in bounded memory."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse

#: A response up to this size is sent whole, with its length. A longer one is streamed in chunks.
CHUNK_BYTES = 2**19


def response_from(pieces: Iterable[bytes], content_type: str) -> HttpResponseBase:
    chunks = _joined(pieces)
    first = list(islice(chunks, 2))
    if len(first) == 1:
        return HttpResponse(first[0], content_type)
    return StreamingHttpResponse(chain(first, chunks), content_type)


def _joined(pieces: Iterable[bytes]) -> Iterator[bytes]:
    chunk = bytearray()
    for piece in pieces:
        if len(chunk) >= CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
        chunk += piece
    yield bytes(chunk)
