"""Sends stored bytes over HTTP. The caller has already checked who may have them."""

import io
import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from typing import IO
from urllib.parse import quote

from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import get_conditional_response
from django.utils.http import http_date

from repository.errors import NotFound
from repository.models import Blob
from repository.storage import blobs, derivatives, sniffing
from repository.storage.base import MissingBytes, failing_on
from repository.storage.stores import store

#: This policy gives a document an origin of its own, and no scripts or forms.
SANDBOX = "sandbox"
#: A slow download from a bucket keeps this much in memory. The kernel itself sends local files.
BLOCK_BYTES = 2**16
#: A text's charset is judged from this many bytes at its start.
CHARSET_BYTES = 2**16
#: These let a page on any site read a file that is open to everyone, and seek in it.
CORS = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Expose-Headers": "Accept-Ranges, Content-Disposition, Content-Range, ETag",
}

_MEDIA_TYPE = re.compile(r"[\w.+-]+/[\w.+-]+(; ?[\w-]+=[\w.-]+)*", re.ASCII)
#: Browsers will not show these in a sandbox, and with `nosniff` none can run as a page.
_PLAYED = re.compile(r"application/pdf|(audio|video)/[\w.-]+")
#: HTML, XML and CSS can name their own charset, which a header would override.
_OWN_CHARSET = re.compile(rb"<meta[^<>]*charset|<\?xml[^<>]*encoding|^@charset", re.IGNORECASE)
_RANGE = re.compile(r"bytes=([0-9]{0,30})-([0-9]{0,30})", re.IGNORECASE)


@dataclass(frozen=True)
class _Content:
    key: str
    size: int
    etag: str
    media_type: str
    disposition: str
    modified: datetime


def send(
    request: HttpRequest,
    blob: Blob,
    *,
    name: str,
    media_type: str,
    attachment: bool = False,
    modified: datetime | None = None,
    public: bool = False,
) -> HttpResponseBase:
    """Respond to GET or HEAD, with ranges and conditions.

    `public` says that anyone may have the file, so shared caches and other sites' scripts may too.
    """
    content = _Content(
        key=blobs.key_of(blob.sha256),
        size=blob.size,
        etag=f'"{blob.md5}"',
        media_type=media_type if _MEDIA_TYPE.fullmatch(media_type) else sniffing.UNKNOWN,
        disposition=content_disposition(name, attachment=attachment),
        modified=modified or blob.received,
    )
    return _respond(request, content, public)


def send_thumbnail(
    request: HttpRequest, blob: Blob, size: str, public: bool = False
) -> HttpResponseBase:
    """Respond with one of `derivatives.SIZES`. Raises NotFound if the blob has none."""
    if not blob.has_thumbnails or size not in derivatives.SIZES:
        raise NotFound("This file has no thumbnail.")
    key = blobs.key_of(blob.sha256, size)
    if (length := store().size(key)) is None:
        raise MissingBytes
    etag = f'"{blob.md5}-{size}"'
    content = _Content(key, length, etag, derivatives.MEDIA_TYPE, "inline", blob.received)
    return _respond(request, content, public)


def content_disposition(name: str, *, attachment: bool) -> str:
    """Build the header: the name in ASCII for old clients, and in full if that differs."""
    name = "".join(each for each in name.rpartition("/")[2] if each.isprintable())[-255:] or "file"
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name))
    plain = re.sub(r'[^ -~]|["\\]', "_", unaccented)
    header = f'{"attachment" if attachment else "inline"}; filename="{plain}"'
    return header if plain == name else f"{header}; filename*=UTF-8''{quote(name, safe='')}"


def _respond(request: HttpRequest, content: _Content, public: bool) -> HttpResponseBase:
    seconds = int(content.modified.timestamp())
    response = get_conditional_response(request, content.etag, seconds) or _body(request, content)
    response["ETag"] = content.etag
    response["Last-Modified"] = http_date(seconds)
    response["Accept-Ranges"] = "bytes"
    # Caches must ask again each time, so that a file which is closed is closed at once.
    response["Cache-Control"] = f"{'public' if public else 'private'}, no-cache"
    response["X-Content-Type-Options"] = "nosniff"
    if not _PLAYED.fullmatch(content.media_type):
        response["Content-Security-Policy"] = SANDBOX
    if public:
        for header, value in CORS.items():
            response[header] = value
    # Course pages on other sites show files in frames.
    response.xframe_options_exempt = True  # type: ignore[attr-defined]
    return response


def _body(request: HttpRequest, content: _Content) -> HttpResponseBase:
    is_head = request.method == "HEAD"
    # HTTP has ranges only for GET.
    requested = None if is_head else _requested_range(request, content)
    if requested is not None and not requested:
        return HttpResponse(status=416, headers={"Content-Range": f"bytes */{content.size}"})
    span = requested or range(content.size)
    content_type = _with_charset(content)
    body = io.BytesIO() if is_head else _Part(store().open(content.key, span.start), len(span))
    response = FileResponse(body, content_type=content_type)
    response.block_size = BLOCK_BYTES
    response["Content-Length"] = len(span)
    response["Content-Disposition"] = content.disposition
    if requested:
        response.status_code = 206
        response["Content-Range"] = f"bytes {span.start}-{span.stop - 1}/{content.size}"
    return response


def _with_charset(content: _Content) -> str:
    """Return the media type, with the charset of a text that a browser could not read without."""
    media_type = content.media_type
    if not media_type.lower().startswith("text/") or "charset=" in media_type.lower():
        return media_type
    with store().open(content.key, 0) as stream, failing_on(OSError):
        head = stream.read(CHARSET_BYTES)
    is_ascii = head.isascii() and len(head) == content.size
    if is_ascii or (media_type != "text/plain" and _OWN_CHARSET.search(head[:1024])):
        return media_type
    return f"{media_type}; charset={sniffing.charset_of(head)}"


def _requested_range(request: HttpRequest, content: _Content) -> range | None:
    """Return the requested range, which may be empty, or None to send the whole file."""
    match = _RANGE.fullmatch(request.META.get("HTTP_RANGE", "").strip())
    current = (None, content.etag, http_date(int(content.modified.timestamp())))
    if not match or request.META.get("HTTP_IF_RANGE") not in current:
        return None
    first, last = match.groups()
    if not first:
        return range(max(content.size - int(last), 0), content.size) if last else None
    if last and int(last) < int(first):
        return None
    return range(int(first), min(int(last) + 1, content.size) if last else content.size)


class _Part:
    """The next `length` bytes of a stream, which the response closes even if it is never sent."""

    def __init__(self, stream: IO[bytes], length: int) -> None:
        self.stream = stream
        self.left = length

    def read(self, size: int) -> bytes:
        chunk = self.stream.read(min(size, self.left))
        if self.left and not chunk:  # Failing cuts the connection, so the client does not wait.
            raise MissingBytes
        self.left -= len(chunk)
        return chunk

    def fileno(self) -> int:
        return self.stream.fileno()

    def close(self) -> None:
        self.stream.close()
