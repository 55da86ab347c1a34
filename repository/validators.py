"""Validates the length of names, which every list shows and every worker keeps in memory.

Imports are not held to this where the old system allowed more, so a name that a record has
already is never refused.
"""

from collections.abc import Container, Iterable

from repository.errors import Invalid

LONGEST = 255
REQUIRED = "A name is required."
TOO_LONG = f"The name may have at most {LONGEST} characters."
#: This is the width of the columns that hold uuids and user ids.
LONGEST_ID = 255


def require_short(names: Iterable[str], had: Container[str] = ()) -> None:
    if any(len(name) > LONGEST and name not in had for name in names):
        raise Invalid(fields={"name": TOO_LONG})


def require_usable(name: str) -> None:
    if not name.strip():
        raise Invalid(fields={"name": REQUIRED})
    require_short([name])
