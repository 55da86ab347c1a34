"""Dates on the wire."""

import re
from datetime import UTC, datetime, timedelta, tzinfo

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
#: A day inside what Python can hold, so that a moment can be shown in any zone.
_EARLIEST = datetime(1, 1, 2, tzinfo=UTC)
_LATEST = datetime(9999, 12, 31, tzinfo=UTC)


def write(moment: datetime, zone: tzinfo) -> str:
    """`2024-03-05T14:07:09.120+11:00`, with `Z` for UTC."""
    local = moment.astimezone(zone) if _EARLIEST <= moment <= _LATEST else moment
    if (local.utcoffset() or timedelta()) % timedelta(minutes=1):
        local = moment.astimezone(UTC)  # A zone's oldest offsets have seconds; ISO 8601's do not.
    return local.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def read(value: object) -> datetime | None:
    """From ISO 8601, a bare date (midnight UTC) or epoch milliseconds. None if it is none."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        return None
    try:
        if re.fullmatch("-?[0-9]+", str(value)):
            return _EPOCH + timedelta(milliseconds=int(value))
        moment = datetime.fromisoformat(str(value))
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None
