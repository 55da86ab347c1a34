"""This module parses a query string as PHP does."""

import re
from collections.abc import Iterable
from urllib.parse import parse_qsl, urlencode

from django.db.models import Q
from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict

from dialects.common.params import integer
from repository.errors import Invalid
from repository.text import storable

#: One parameter may hold this many spans or rows. SQLite rejects a thousand.
MAX_TERMS = 500

_CELL = re.compile(r"([^\[]+)\[([^\]]*)\]\[([^\]]+)\]")


def is_true(value: object) -> bool:
    """Read a boolean in a query or a body as Omeka does. Even "True" is false."""
    return value in (True, "1", "true", "on", "On")


def as_id(value: object) -> int:
    """Parse an id, or else return 0, which no record has."""
    return integer(value) or 0


def in_range(column: str, text: str) -> Q:
    """Return a filter for ids and spans, such as `3-8,15`. Nonsense matches nothing."""
    ids, spans = [], []
    for part in text.split(","):
        match [integer(bound) for bound in part.split("-")]:
            case [int(number)]:
                ids.append(number)
            case [int(first), int(last)]:
                spans.append(Q((f"{column}__range", (first, last))))
    if len(spans) > MAX_TERMS:
        raise Invalid(f"A range may have at most {MAX_TERMS} spans.")
    return Q(Q((f"{column}__in", ids)), *spans, _connector=Q.OR)


class Query(MultiValueDict[str, str]):
    """`name[]` and `name[0]` add to `name`. Of a repeated plain name, the last wins."""

    def __init__(self, request: HttpRequest, further: Iterable[tuple[str, str]] = ()) -> None:
        """`further` parameters count as if they ended the query string."""
        super().__init__()
        # WSGI hands over unescaped UTF-8 as Latin-1.
        raw = request.META.get("QUERY_STRING", "").encode("latin-1").decode(errors="replace")
        self._pairs = [
            (storable(key), storable(value))
            for key, value in (*parse_qsl(raw, keep_blank_values=True), *further)
            if key
        ]
        for key, value in self._pairs:
            if (name := _name_in(key)) == key:
                self[name] = value
            else:
                self.appendlist(name, value)

    def is_array(self, name: str) -> bool:
        keys = [key for key, _ in self._pairs if _name_in(key) == name]
        return bool(keys) and keys[-1] != name

    def filled(self, name: str) -> list[str]:
        """Return a parameter's values, stripped. Omeka's forms send blank ones for no filter."""
        return [each.strip() for each in self.getlist(name) if each.strip()]

    def rows(self, name: str) -> list[dict[str, str]]:
        """Return the rows of a table that was sent as `name[row][column]=value`."""
        rows: dict[str, dict[str, str]] = {}
        for key, value in self._pairs:
            if (cell := _CELL.fullmatch(key)) and cell[1] == name:
                rows.setdefault(cell[2], {})[cell[3]] = value
        return list(rows.values())

    def without(self, *names: str) -> str:
        """Return the query string without these parameters."""
        return urlencode([pair for pair in self._pairs if _name_in(pair[0]) not in names])

    def template(self, dropped: str, *blanks: str) -> str:
        """Return the query string without `dropped`, with a format field for each of `blanks`.

        One that was sent keeps its place, as in PHP's array_merge.
        """
        parts = {}
        for position, (key, value) in enumerate([*self._pairs, *((each, "") for each in blanks)]):
            if (name := _name_in(key)) in blanks:
                parts[name] = f"{name}={{{name}}}"
            elif name != dropped:
                parts[key if key == name else str(position)] = urlencode({key: value})
        return "&".join(parts.values())


def _name_in(key: str) -> str:
    return key.partition("[")[0] if key.endswith("]") else key
