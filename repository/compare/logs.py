"""Reads requests from an access log, or from a plain list of paths."""

import gzip
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import TextIOWrapper
from pathlib import Path
from typing import Any
from urllib.parse import quote

import orjson

from repository.errors import Invalid

_GZIP = b"\x1f\x8b"
_UTF_16 = (b"\xff\xfe", b"\xfe\xff")
_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_LOGGED = re.compile(
    rf'"([A-Z]+) ((?:[^"\s\\]|\\.)+)(?: HTTP/[0-9.]+)?"(?: \S+ \S+ {_QUOTED} {_QUOTED})?'
)
_LISTED = re.compile(r"(?:([A-Z]+)\s+)?((?:/|https?://).*?)(?:\s+HTTP/[0-9.]+)?")
#: IIS's own format has no header. Its last three columns are the method, the path and the query.
_IIS = re.compile(r"(?:[^,]*, ){12}([A-Z]+), (/.*), (\S*),")
_ORIGIN = re.compile(r"\Ahttps?://[^/?#]*/?", re.IGNORECASE)
#: Apache and nginx escape unprintable bytes and quotes like this.
_ESCAPE = re.compile(r'\\x([0-9A-Fa-f]{2})|\\(["\\])')
_PLAIN = "%/?&=;:@+,$!*'()[]~"

#: Servers give a request's parts these names in W3C and JSON logs, apart from case and punctuation.
#: A nested name follows its parent's, as Caddy's `request.uri` does.
_METHOD = "csmethod method requestmethod httpmethod httprequestmethod httprequestrequestmethod verb"
_TARGET = (
    "csuri csuristem requesturi requesturl httprequestrequesturl urloriginal requestpath urlpath "
    "uri url path request"
)
_QUERY = "csuriquery querystring urlquery requestquery query args"
_AGENT = (
    "csuseragent useragent httpuseragent requestuseragent requestheadersuseragent "
    "httprequestuseragent useragentoriginal agent"
)
#: These hold a request line, or a whole line of another format, as Docker's `log` does.
_LINE = "request requestline log message"


@dataclass(frozen=True, slots=True)
class Call:
    method: str
    #: The target is the percent-encoded path and query. It never has a host, so a log cannot choose
    #: which server is contacted.
    target: str
    #: This is the User-Agent, or a blank. A call is the same whoever made it.
    agent: str = field(default="", compare=False)


def calls_in(log: Path) -> Iterator[Call | None]:
    """Yield each line's request, or None for a line that has none."""
    columns: list[str] = []
    is_iis = False
    try:
        for line in _lines(log):
            if line.startswith("#"):
                # IIS repeats these lines whenever it restarts, perhaps with other columns.
                is_iis |= line.startswith("#Software: Microsoft")
                columns = line.split()[1:] if line.startswith("#Fields:") else columns
            elif line.startswith("{"):
                yield _from_json(line)
            elif line:
                yield _from_w3c(columns, line, is_iis=is_iis) if columns else _from_text(line)
    except (EOFError, UnicodeError, zlib.error, gzip.BadGzipFile):
        raise Invalid(f"{log.name} is damaged or cut short.") from None


def _lines(log: Path) -> Iterator[str]:
    with log.open("rb") as file:
        start = file.peek(2)[:2]
        stream = gzip.GzipFile(fileobj=file) if start == _GZIP else file
        encoding = "utf-16" if start in _UTF_16 else "utf-8-sig"
        with TextIOWrapper(stream, encoding, errors="surrogateescape") as text:
            yield from map(str.strip, text)


def _from_text(line: str) -> Call | None:
    # A logged line may itself begin with a path: grep puts the file's name before it.
    if match := _LOGGED.search(line):
        return _call(match[1], match[2], agent=match[4] or "")
    if match := _IIS.fullmatch(line):
        return _call(*match.groups())
    return _call(match[1] or "GET", match[2]) if (match := _LISTED.fullmatch(line)) else None


def _from_w3c(columns: list[str], line: str, *, is_iis: bool) -> Call | None:
    cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"(?!\S)|\S+', line)]
    if len(cells) != len(columns):
        return None
    fields = dict(zip(map(_key, columns), cells, strict=True))
    # IIS writes a space as a plus sign, and by default refuses a path that has a real one.
    for name in ("csuristem", "csuseragent") if is_iis else ():
        fields[name] = fields.get(name, "").replace("+", " ")
    return _from_fields(fields)


def _from_json(line: str) -> Call | None:
    try:
        # nginx copies bytes that are not UTF-8 into its JSON.
        escaped = re.sub(r"[\udc80-\udcff]", lambda byte: f"%{ord(byte[0]) & 0xFF:02X}", line)
        pending: list[tuple[str, Any]] = [("", orjson.loads(escaped))]
    except orjson.JSONDecodeError:
        return None
    fields: dict[str, str] = {}
    for name, value in pending:
        if isinstance(value, dict):
            pending += ((name + _key(key), member) for key, member in value.items())
        elif isinstance(value, list):
            pending += ((name, member) for member in value[:1])
        elif isinstance(value, str):
            fields.setdefault(name, value)
    return _from_fields(fields)


def _key(name: str) -> str:
    return re.sub(r"[^a-z]", "", name.lower())


def _from_fields(fields: dict[str, str]) -> Call | None:
    def first(names: str) -> str:
        return next((fields[name] for name in names.split() if fields.get(name)), "")

    method, agent = first(_METHOD), first(_AGENT)
    # The request line is as the client sent it, whereas nginx's `uri` may have been rewritten.
    line = first(_LINE).strip()
    if not line.startswith("/") and (call := _from_text(line)):
        return Call(call.method, call.target, agent or call.agent)
    return _call(method, first(_TARGET), first(_QUERY), agent) if method else None


def _call(method: str, target: str, query: str = "", agent: str = "") -> Call | None:
    if query not in ("", "-") and "?" not in target:
        target += f"?{query.removeprefix('?')}"
    target = _ORIGIN.sub("/", target).partition("#")[0]
    if not target.startswith("/"):
        return None
    target = _ESCAPE.sub(lambda found: f"%{found[1]}" if found[1] else found[2], target)
    return Call(method, quote(target, safe=_PLAIN, errors="surrogateescape"), agent)
