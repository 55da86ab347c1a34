"""Numbers, flags, times and handles as sources write them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

from repository.errors import Invalid
from repository.transfer.records import Value

#: These begin the keys of records that have no id: by a field, or by where they stand.
IDENTIFIER, POSITION = "identifier:", "position:"

_FLAGS = {
    **dict.fromkeys(("1", "1.0", "yes", "y", "true", "t"), True),
    **dict.fromkeys(("0", "0.0", "no", "n", "false", "f"), False),
}
# Spreadsheets add `.0`. Fifteen digits are the most that every JSON client reads exactly.
_NUMBER = re.compile(r"([0-9]{1,15})(?:[.,]0+)?")
_HANDLE = re.compile(r"(?:hdl:|https?://hdl\.handle\.net/)?([^/\s:]{1,64}/\S{1,190})", re.I)
_RESOLVED = re.compile(r"https?://hdl\.handle\.net/", re.I)


def number(text: str, what: str) -> int | None:
    if not (text := text.strip()):
        return None
    if not (match := _NUMBER.fullmatch(text)):
        raise Invalid(f"{what} must be a whole number of up to 15 digits, not {text[:40]!r}.")
    return int(match[1])


def flag(text: str, what: str) -> bool | None:
    if not (text := text.strip()):
        return None
    if text.lower() not in _FLAGS:
        raise Invalid(f"{what} must be 1 or 0, yes or no, or true or false, not {text[:40]!r}.")
    return _FLAGS[text.lower()]


def moment(text: str) -> datetime | None:
    """Parse an ISO 8601 date or time, in UTC unless it says otherwise. Return None if invalid."""
    try:
        parsed = datetime.fromisoformat(text.strip())
        parsed = parsed.astimezone(UTC) if parsed.tzinfo else parsed.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None
    # The very ends of the calendar overflow when shown in another time zone.
    return parsed.replace(year=min(max(parsed.year, 2), 9998))


def handle(text: str) -> str:
    """Return `prefix/suffix` from a bare handle, `hdl:…` or a resolver's URL, or else a blank."""
    match = _HANDLE.fullmatch(text.strip())
    return match[1] if match else ""


def resolved_handles(texts: Iterable[str]) -> list[str]:
    """Return the handles among these texts that are written as `hdl.handle.net` URLs."""
    return [found for text in texts if _RESOLVED.match(text) and (found := handle(text))]


def identifier_key(values: Iterable[Value], fallback: str) -> str:
    """Return the key of a record without ids: its identifier, or else its position."""
    for value in values:
        field = value.field
        is_identifier = field.element.lower() == "identifier" and value.text.strip()
        # An ISSN, say, is shared by a whole journal and says nothing of one article.
        if is_identifier and field.qualifier.lower() in ("", "uri", "doi"):
            return f"{IDENTIFIER}{value.text.strip()}"
    return f"{POSITION}{fallback}"
