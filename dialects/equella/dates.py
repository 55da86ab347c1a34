"""These functions format and parse dates as EQUELLA does."""

import re
from datetime import UTC, datetime, timedelta, tzinfo

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
#: The limits are a day inside Python's own, so that a time can be shown in any zone.
_EARLIEST = datetime(1, 1, 2, tzinfo=UTC)
_LATEST = datetime(9999, 12, 31, tzinfo=UTC)


def to_string(when: datetime, zone: tzinfo) -> str:
    """Format a time as `2024-03-05T14:07:09.120+11:00`, with `Z` for UTC."""
    return _local(when, zone).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def for_xml(when: datetime, zone: tzinfo) -> str:
    """Format a time as `2024-03-05T14:07:09+1100`."""
    return "".join(_local(when, zone).isoformat(timespec="seconds").rsplit(":", 1))


def _local(when: datetime, zone: tzinfo) -> datetime:
    local = when.astimezone(zone) if _EARLIEST <= when <= _LATEST else when
    if (local.utcoffset() or timedelta()) % timedelta(minutes=1):
        return when.astimezone(UTC)  # A zone's oldest offsets have seconds; ISO 8601's do not.
    return local


def parse(value: object) -> datetime | None:
    """Parse ISO 8601, a bare date (midnight UTC) or epoch milliseconds, or else return None."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        return None
    try:
        if re.fullmatch("-?[0-9]+", str(value)):
            return _EPOCH + timedelta(milliseconds=int(value))
        when = datetime.fromisoformat(str(value))
        return when.astimezone(UTC) if when.tzinfo else when.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None
