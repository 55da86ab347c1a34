"""Makes request bodies safe to stream: whole, bounded, and present even when chunked.

Django reads as much of a body as Content-Length says. Left alone, it would take a chunked upload
for an empty one, and a broken-off upload for a complete one. The errors here are raised when a
view reads the body, so that each dialect words them in its own way.

Nothing is received until a view asks, so a refused request fills no disk. The body is then spooled
in large parts, and the request holds neither a slot nor much memory while a part arrives.
"""

import gc
import io
from collections.abc import Iterable
from contextlib import closing, suppress
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.http import HttpRequest

from repository import slots
from repository.errors import Invalid, RepositoryError, TooLarge
from repository.storage.base import failing_on, scratch_folder

BROKEN_OFF = "The request's body ended early."
#: At most this much of one body is in memory while the rest is awaited.
PIECE_BYTES = 2**17


def with_checked_bodies(application: WSGIApplication) -> WSGIApplication:
    leftovers = _Leftovers()

    def checked(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        stated = environ.get("CONTENT_LENGTH")
        is_chunked = "chunked" in environ.get("HTTP_TRANSFER_ENCODING", "").lower()
        if not is_chunked and stated in (None, "", "0"):
            return application(environ, start_response)
        leftovers.free()
        with closing(
            _Body(environ["wsgi.input"], None if is_chunked else int(stated or 0))
        ) as body:
            if is_chunked:
                environ["CONTENT_LENGTH"] = str(body.measure())
            environ["wsgi.input"] = io.BufferedReader(body)
            response = application(environ, start_response)
            leftovers.size += body.received
            return response

    return checked


def discard_partial_upload(request: HttpRequest) -> None:
    """Remove the temporary file of an upload that broke off, which Django leaves behind."""
    if (request.content_type or "").startswith("multipart/"):
        for handler in request.upload_handlers:
            with suppress(OSError):  # Closing it writes, and the disk may be full.
                handler.upload_interrupted()


class _Leftovers:
    """Frees the bodies of finished requests, which may still be in memory.

    A request, its view and its error refer to each other, so only the cycle collector frees them.
    That counts objects, not bytes, and would let many large bodies pile up before it ran.
    """

    TOLERATED = 4 * 2**20

    def __init__(self) -> None:
        self.size = 0

    def free(self) -> None:
        if self.size > self.TOLERATED:
            self.size = 0
            gc.collect()


class _Body(io.RawIOBase):
    def __init__(self, source: IO[bytes], length: int | None) -> None:
        self.source = source
        self.length = length
        self.limit: int = max(settings.DRAGOMAN_MAX_UPLOAD_BYTES, settings.DRAGOMAN_MAX_BODY_BYTES)
        self.received = self.taken = 0
        self.ahead: IO[bytes] = io.BytesIO()
        self.failure: RepositoryError | None = None

    def measure(self) -> int:
        """Read ahead to learn the length of a chunked body.

        One that is too long for JSON or XML can only be a file. It is left to stream, with the
        limit as its nominal length, so that no disk is filled before the caller is known.
        """
        self._read_ahead()
        if self.failure:
            return 1
        return self.limit if self.length is None else self.length

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self.failure and self.taken == self.received != self.length:
            self._read_ahead()
        if self.failure:
            raise self.failure
        data = self.ahead.read(len(buffer))
        self.taken += len(data)
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        with suppress(OSError):  # Closing it writes, and the disk may be full.
            self.ahead.close()
        super().close()

    def _read_ahead(self) -> None:
        try:
            with slots.released(), failing_on(OSError):
                self._spool_next_part()
        except RepositoryError as error:
            self.failure = error

    def _spool_next_part(self) -> None:
        """Receive the rest, or else just more than the longest JSON or XML body."""
        end = self.received + settings.DRAGOMAN_MAX_BODY_BYTES
        self.ahead.close()
        self.ahead = SpooledTemporaryFile(PIECE_BYTES, dir=str(scratch_folder()))  # noqa: SIM115
        while self.received <= end and self.received != self.length:
            if not self.ahead.write(self._receive(PIECE_BYTES)):
                self.length = self.received
        self.ahead.seek(0)

    def _receive(self, size: int) -> bytes:
        self._require_within_limit(self.length or 0)
        try:
            data = self.source.read(size)
            if self.received + len(data) == self.limit:
                data += self.source.read(1)  # Django would stop here without asking for more.
        except Exception as error:  # A timeout, a reset, or whatever the server calls a bad chunk.
            raise Invalid(BROKEN_OFF) from error
        self.received += len(data)
        self._require_within_limit(self.received)
        if not data and self.received < (self.length or 0):
            raise Invalid(BROKEN_OFF)
        return data

    def _require_within_limit(self, size: int) -> None:
        if size > self.limit:
            raise TooLarge(f"The request is larger than the limit of {self.limit:,} bytes.")
