"""Sends streamed responses, such as unpaged lists, at the pace of their readers."""

import threading
from collections.abc import Iterator

from django.http import FileResponse, HttpResponse, HttpResponseBase, StreamingHttpResponse

from repository import slots

#: Each unfinished list keeps its place in memory, so a process sends only so many at once.
MAX_STREAMS = 100
TOO_MANY = "Too many long lists are being sent. Try again shortly, or ask for a page."

_places = threading.Semaphore(MAX_STREAMS)


def paced(response: HttpResponseBase) -> HttpResponseBase:
    """Make a streamed response take a slot for each piece. A file is sent without one."""
    ticket = slots.current()
    if ticket is None or isinstance(response, FileResponse):
        return response
    if isinstance(response, StreamingHttpResponse):
        if not _places.acquire(blocking=False):
            return HttpResponse(TOO_MANY, "text/plain", status=503)
        response.streaming_content = _Pieces(iter(response), ticket)
    return response


class _Pieces(Iterator[bytes]):
    def __init__(self, pieces: Iterator[bytes], ticket: slots.Ticket) -> None:
        self.pieces = pieces
        self.ticket = ticket

    def __next__(self) -> bytes:
        with self.ticket:
            return next(self.pieces)

    def close(self) -> None:
        _places.release()
