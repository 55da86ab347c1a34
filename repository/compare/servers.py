"""Asking one server, with GET alone, and never anyone else."""

import hashlib
import logging
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from urllib.parse import urljoin

import urllib3
from django.conf import settings
from urllib3 import exceptions
from urllib3.exceptions import HTTPError, LocationParseError, ProtocolError

from repository.compare.routes import is_harmless
from repository.errors import Invalid, Unavailable
from repository.text import bare_type

#: Stands for a server's own address in its answers.
HERE = "{server}"
#: A larger body is compared by its checksum alone.
LARGEST_PARSED = 64 * 2**20
MOST_REDIRECTS = 5
TIMEOUT_SECONDS = 60
#: A body may take that long, and longer only if it arrives this fast.
SLOWEST_BYTES_A_SECOND = 10_000

_PARSED_TYPE = re.compile(r"json|xml|javascript")
#: The first that fits. An error's own words repeat the URL, whose query may hold a key.
_REASONS = {
    exceptions.NameResolutionError: "its name is not known",
    exceptions.NewConnectionError: "it takes no connection",
    exceptions.TimeoutError: "it is too slow",
    exceptions.SSLError: "its certificate or its version of TLS is not accepted",
    exceptions.ResponseError: "what it sends has no end",
    HTTPError: "what it sends is cut short, or is not HTTP",
}

# It would print a traceback for each malformed header that it passes over.
logging.getLogger("urllib3.connection").setLevel(logging.ERROR)


@dataclass(frozen=True)
class Answer:
    status: int
    #: By their names in lower case.
    headers: Mapping[str, str]
    size: int
    sha256: str
    #: Kept only if it may be JSON or XML.
    body: bytes = field(repr=False)

    @property
    def media_type(self) -> str:
        return bare_type(self.headers.get("content-type"))


class Server:
    def __init__(self, url: str, headers: Mapping[str, str], rate: float, host: str = "") -> None:
        """`host` is the name to ask for, if that is not the one in `url`."""
        parts = _parsed(url)
        self.origin = f"{parts.scheme}://{parts.netloc}"
        self.path = (parts.path or "").rstrip("/")
        self.headers = {"User-Agent": "dragoman-compare", **headers}
        #: The parts of the operator's headers that may be keys.
        self.credentials = re.findall(r"[^\s=;]{8,}", " ".join(headers.values()))
        if host:
            self.headers["Host"] = host
        self._pause = 1 / rate
        self._next_turn = 0.0
        self._pool = urllib3.PoolManager(timeout=TIMEOUT_SECONDS, retries=False)
        # Behind a proxy a server may link to itself with the other scheme, or with its port.
        names = "|".join(map(re.escape, filter(None, (parts.netloc, host))))
        self._own_origin = re.compile(rf"https?://(?:{names})(?::(?:80|443))?(?![\w.:@-])", re.I)
        self._own_address = re.compile(
            rf"{self._own_origin.pattern}(?:{re.escape(self.path)}(?![\w-]))?", re.I
        )

    def without_address(self, text: str) -> str:
        return self._own_address.sub(HERE, text) if "://" in text else text

    def get(self, target: str) -> Answer:
        """The answer, after any redirects within this server. Raises Unavailable."""
        target = self.path + target
        for _ in range(MOST_REDIRECTS):
            answer = self._ask(target)
            if not (onward := self._redirect(target, answer)):
                break
            target = onward
        return answer

    def _redirect(self, target: str, answer: Answer) -> str:
        if not (300 <= answer.status < 400 and "location" in answer.headers):
            return ""
        try:
            url = urljoin(self.origin + target, answer.headers["location"])
        except ValueError:
            return ""
        if not (own := self._own_origin.match(url)):
            return ""
        onward = "/" + url[own.end() :].removeprefix("/")
        return onward if is_harmless(onward) else ""

    def _ask(self, target: str) -> Answer:
        time.sleep(max(0, self._next_turn - time.monotonic()))
        self._next_turn = time.monotonic() + self._pause
        try:
            try:
                return self._send(target)
            except ProtocolError:
                # The server may have closed the kept-alive connection meanwhile.
                return self._send(target)
        except HTTPError as error:
            reason = next(words for kind, words in _REASONS.items() if isinstance(error, kind))
            raise Unavailable(f"{self.origin} did not answer: {reason}.") from None

    def _send(self, target: str) -> Answer:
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


def _read(response: urllib3.BaseHTTPResponse) -> Answer:
    headers = {name.lower(): value for name, value in response.headers.itermerged()}
    parsed = _PARSED_TYPE.search(headers.get("content-type", "").lower())
    digest, body, size = hashlib.sha256(), bytearray(), 0
    for chunk in _chunks(response):
        digest.update(chunk)
        size += len(chunk)
        if parsed and size <= LARGEST_PARSED:
            body += chunk
    kept = bytes(body) if size <= LARGEST_PARSED else b""
    return Answer(response.status, headers, size, digest.hexdigest(), kept)


def _chunks(response: urllib3.BaseHTTPResponse) -> Iterator[bytes]:
    """The socket's own timeout would never end a body that trickles, or that goes on for ever."""
    largest = max(LARGEST_PARSED, settings.DRAGOMAN_MAX_UPLOAD_BYTES)
    deadline, size = time.monotonic() + TIMEOUT_SECONDS, 0
    with response:  # Closes the connection, unless all was read and it is back in the pool.
        while chunk := response.read1(2**20):
            size += len(chunk)
            if time.monotonic() > deadline + size / SLOWEST_BYTES_A_SECOND:
                raise exceptions.TimeoutError
            if size > largest:
                raise exceptions.ResponseError
            yield chunk
