"""Reads requests from an access log, or from a plain list of paths."""

import gzip
import re
import zlib
from collections.abc import Iterator
from io import TextIOWrapper
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from repository.errors import Invalid

_GZIP = b"\x1f\x8b"
_UTF_16 = (b"\xff\xfe", b"\xfe\xff")
_LOGGED = re.compile(r'"([A-Z]+) ((?:[^"\s\\]|\\.)+)(?: HTTP/[0-9.]+)?"')
_LISTED = re.compile(r"(?:([A-Z]+)\s+)?((?:/|https?://).*?)(?:\s+HTTP/[0-9.]+)?")
_ORIGIN = re.compile(r"\Ahttps?://[^/?#]*/?", re.IGNORECASE)
#: Apache and nginx escape unprintable bytes and quotes like this.
_ESCAPE = re.compile(r'\\x([0-9A-Fa-f]{2})|\\(["\\])')
_PLAIN = "%/?&=;:@+,$!*'()[]~"


class Call(NamedTuple):
    method: str
    #: The target is the percent-encoded path and query. It never has a host, so a log cannot choose
    #: which server is contacted.
    target: str


def calls_in(log: Path) -> Iterator[Call | None]:
    """Yield each line's request, or None for a line that has none."""
    try:
        for line in _lines(log):
            if line and not line.startswith("#"):
                yield _call(line)
    except (EOFError, UnicodeError, zlib.error, gzip.BadGzipFile):
        raise Invalid(f"{log.name} is damaged or cut short.") from None


def _lines(log: Path) -> Iterator[str]:
    with log.open("rb") as file:
        start = file.peek(2)[:2]
        stream = gzip.GzipFile(fileobj=file) if start == _GZIP else file
        encoding = "utf-16" if start in _UTF_16 else "utf-8-sig"
        with TextIOWrapper(stream, encoding, errors="surrogateescape") as text:
            yield from map(str.strip, text)


def _call(line: str) -> Call | None:
    # A logged line may itself begin with a path: grep puts the file's name before it.
    if not (match := _LOGGED.search(line) or _LISTED.fullmatch(line)):
        return None
    target = _ORIGIN.sub("/", match[2]).partition("#")[0]
    if not target.startswith("/"):
        return None
    target = _ESCAPE.sub(lambda found: f"%{found[1]}" if found[1] else found[2], target)
    return Call(match[1] or "GET", quote(target, safe=_PLAIN, errors="surrogateescape"))
