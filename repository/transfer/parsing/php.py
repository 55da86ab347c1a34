"""Parses what PHP's `serialize` writes. An object becomes a plain dict, and nothing is run."""

import re
from typing import Any

_TOKEN = re.compile(
    rb"N;|(?P<scalar>[bidrR]):(?P<number>[^;]{1,400});|s:(?P<bytes>[0-9]{1,10}):\""
    rb"|(?:a|O:[0-9]+:\"[^\"]*\"):(?P<members>[0-9]{1,10}):\{"
)
_DEEPEST = 100


def unserialize(data: bytes) -> Any:
    """Return the value, with every number as its text. Raises ValueError if it is malformed."""
    return _parse(data, 0, _DEEPEST)[0]


def _parse(data: bytes, position: int, levels_left: int) -> tuple[Any, int]:
    """Return the value that starts at `position`, and the position after it."""
    if not levels_left or not (token := _TOKEN.match(data, position)):
        raise ValueError(f"There is no serialized value at byte {position}.")
    position = token.end()
    if token["bytes"]:
        end = position + int(token["bytes"])
        return data[position:end].decode(errors="replace"), _after(b'";', data, end)
    if token["members"]:
        members = {}
        for _ in range(int(token["members"])):
            key, position = _parse(data, position, levels_left - 1)
            members[str(key)], position = _parse(data, position, levels_left - 1)
        return members, _after(b"}", data, position)
    is_number = token["scalar"] in (b"b", b"i", b"d")
    return token["number"].decode() if is_number else None, position


def _after(ending: bytes, data: bytes, position: int) -> int:
    if not data.startswith(ending, position):
        raise ValueError(f"A serialized value does not end at byte {position}.")
    return position + len(ending)
