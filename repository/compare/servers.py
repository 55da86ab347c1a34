"""Sends GET requests to one server, and never follows a redirect to another."""

import hashlib
import logging
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from urllib.parse import urljoin

import urllib3
from django.conf import settings
from django.utils.encoding import iri_to_uri
from urllib3 import exceptions
from urllib3.exceptions import HTTPError, LocationParseError, ProtocolError

from repository.compare.routes import is_harmless
from repository.errors import Invalid, Unavailable
from repository.text import bare_type

#: This placeholder replaces a server's own address in its responses.
HERE = "{server}"
#: A larger body is compared by its checksum alone.
MAX_PARSED_BYTES = 64 * 2**20
MAX_REDIRECTS = 5
TIMEOUT_SECONDS = 60
#: A body may take longer than the timeout only if it arrives at least this fast.
MIN_BYTES_PER_SECOND = 10_000

_PARSED_TYPE = re.compile(r"json|xml|javascript|html")
#: The first matching class gives the reason. An error's own message is not used, because it repeats
#: the URL, whose query may hold a key.
_REASONS = {
    exceptions.NameResolutionError: "its name is not known",
    exceptions.NewConnectionError: "it takes no connection",
    exceptions.TimeoutError: "it is too slow",
    exceptions.SSLError: "its certificate or its version of TLS is not accepted",
    exceptions.ResponseError: "what it sends has no end",
    HTTPError: "what it sends is cut short, or is not HTTP",
}

# urllib3 would log a traceback for each malformed header that it skips.
logging.getLogger("urllib3.connection").setLevel(logging.ERROR)


@dataclass(frozen=True)
class Response:
    status: int
    #: Header names are in lower case.
    headers: Mapping[str, str]
    size: int
    sha256: str
    #: The body is kept only if it may be JSON, XML or HTML.
    body: bytes = field(repr=False)
    #: This is where the redirects ended, relative to the server's URL.
    target: str = ""

    @property
    def media_type(self) -> str:
        return bare_type(self.headers.get("content-type"))


class Server:
    def __init__(self, url: str, headers: Mapping[str, str], rate: float, host: str = "") -> None:
        """Pass `host` to send a Host header that differs from the host in `url`."""
        parts = _parsed(url)
        self.origin = f"{parts.scheme}://{parts.netloc}"
        self.path = (parts.path or "").rstrip("/")
        self.headers = {"User-Agent": "dragoman-compare", **headers}
        #: These are the parts of the operator's headers that may be keys.
        self.credentials = re.findall(r"[^\s=;]{8,}", " ".join(headers.values()))
        if host:
            self.headers["Host"] = host
        self._pause = 1 / rate
        self._next_request_at = 0.0
        self._pool = urllib3.PoolManager(timeout=TIMEOUT_SECONDS, retries=False)
        # Behind a proxy a server may link to itself with the other scheme, or with its port.
        names = "|".join(map(re.escape, filter(None, (parts.netloc, host))))
        self._own_origin = re.compile(rf"https?://(?:{names})(?::(?:80|443))?(?![\w.:@-])", re.I)
        self._own_address = re.compile(
            rf"{self._own_origin.pattern}(?:{re.escape(self.path)}(?![\w-]))?", re.I
        )

    def without_address(self, text: str) -> str:
        return self._own_address.sub(HERE, text) if "://" in text else text

    def get(self, target: str) -> Response:
        """Return the response, after following redirects within this server.

        Raises Unavailable if the server does not respond.
        """
        target = self.path + target
        for _ in range(MAX_REDIRECTS):
            response = self._request(target)
            if not (next_target := self._redirect(target, response)):
                break
            target = next_target
        return replace(response, target=target.removeprefix(self.path))

    def own_target(self, page: str, link: str) -> str:
        """Return the target of a page's link, or a blank if it leads outside the server's URL."""
        path = self._path_of(self.path + page, link.strip()).partition("#")[0]
        return iri_to_uri(path.removeprefix(self.path)) if path.startswith(f"{self.path}/") else ""

    def _redirect(self, target: str, response: Response) -> str:
        if not (300 <= response.status < 400 and "location" in response.headers):
            return ""
        next_target = self._path_of(target, response.headers["location"])
        return next_target if is_harmless(next_target) else ""

    def _path_of(self, base: str, link: str) -> str:
        try:
            url = urljoin(self.origin + base, link)
        except ValueError:
            return ""
        own = self._own_origin.match(url)
        return "/" + url[own.end() :].removeprefix("/") if own else ""

    def _request(self, target: str) -> Response:
        time.sleep(max(0, self._next_request_at - time.monotonic()))
        self._next_request_at = time.monotonic() + self._pause
        try:
            try:
                return self._send(target)
            except ProtocolError:
                # The server may have closed the kept-alive connection meanwhile.
                return self._send(target)
        except HTTPError as error:
            reason = next(words for kind, words in _REASONS.items() if isinstance(error, kind))
            raise Unavailable(f"{self.origin} did not answer: {reason}.") from None

    def _send(self, target: str) -> Response:
        response = self._pool.request(
            "GET", self.origin + target, headers=self.headers, redirect=False, preload_content=False
        )
        return _read(response)


def _parsed(url: str) -> urllib3.util.Url:
    try:
        parts = urllib3.util.parse_url(url)
    except LocationParseError:
        parts = urllib3.util.Url()
    if parts.scheme not in ("http", "https") or not parts.host or parts.auth or parts.query:
        raise Invalid(
            "A server's URL must be like http://archive.example.org/, with no password or query."
        )
    return parts


def _read(response: urllib3.BaseHTTPResponse) -> Response:
    headers = {name.lower(): value for name, value in response.headers.itermerged()}
    parsed = _PARSED_TYPE.search(headers.get("content-type", "").lower())
    digest, body, size = hashlib.sha256(), bytearray(), 0
    for chunk in _chunks(response):
        digest.update(chunk)
        size += len(chunk)
        if parsed and size <= MAX_PARSED_BYTES:
            body += chunk
    kept = bytes(body) if size <= MAX_PARSED_BYTES else b""
    return Response(response.status, headers, size, digest.hexdigest(), kept)


def _chunks(response: urllib3.BaseHTTPResponse) -> Iterator[bytes]:
    """Yield the body, within limits of time and size.

    The socket's own timeout would never end a body that trickles, or one that has no end.
    """
    largest = max(MAX_PARSED_BYTES, settings.DRAGOMAN_MAX_UPLOAD_BYTES)
    deadline, size = time.monotonic() + TIMEOUT_SECONDS, 0
    with response:  # This closes the connection, unless it is already back in the pool.
        while chunk := response.read1(2**20):
            size += len(chunk)
            if time.monotonic() > deadline + size / MIN_BYTES_PER_SECOND:
                raise exceptions.TimeoutError
            if size > largest:
                raise exceptions.ResponseError
            yield chunk
