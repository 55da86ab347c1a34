"""The first place where two servers' answers to one request differ."""

import json
import re
from collections.abc import Collection
from itertools import zip_longest
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from repository.compare import fields
from repository.compare.fields import Fields, Place
from repository.compare.servers import Answer, Server
from repository.operations.logs import HIDDEN, without_secrets

#: Fields that no two answers share: the clock of an OAI-PMH response.
ALWAYS_IGNORED = frozenset({"responseDate"})
SHOWN_LENGTH = 100

_ABSENT = object()
#: Each server signs its own links, for its own time.
_SIGNING = re.compile(r"(?<=[?&])(expires|signature|sig|X-Amz-[\w-]+|AWSAccessKeyId)=[^&\s]*", re.I)
_UNSHOWABLE = re.compile(r"[\x80-\x9f\ud800-\udfff]")
_SECRET_FIELD = re.compile(r"secret|passw|token|(\A|_|api)key\Z", re.IGNORECASE)


class Difference(NamedTuple):
    """`old` and `new` are fit to print: short, on one line, and without secrets."""

    field: str
    old: str
    new: str


class Comparator:
    def __init__(self, old: Server, new: Server, ignored: Collection[str] = ()) -> None:
        self.old = old
        self.new = new
        self.ignored = ALWAYS_IGNORED.union(ignored)

    def first_difference(self, target: str, old: Answer, new: Answer) -> Difference | None:
        if old.status != new.status:
            return Difference("status", str(old.status), str(new.status))
        before = self._comparable(self.old, fields.header_fields(old))
        headers = self._comparable(self.new, fields.header_fields(new))
        # A header that the old server never sent is one that no client reads.
        sent = {place[:2] for place in before}
        after = {place: value for place, value in headers.items() if place[:2] in sent}
        before |= self._comparable(self.old, fields.body_fields(old))
        after |= self._comparable(self.new, fields.body_fields(new))
        for place in before | after:
            values = before.get(place, _ABSENT), after.get(place, _ABSENT)
            if not _equal(*values):
                return _described(place, values, self._secrets(target))
        return None

    def _comparable(self, server: Server, found: Fields) -> dict[Place, Any]:
        return {
            place: _SIGNING.sub(r"\1=", server.without_address(value))
            if isinstance(value, str)
            else value
            for place, value in found
            if self.ignored.isdisjoint(place)
        }

    def _secrets(self, target: str) -> list[str]:
        """What the request held that an answer might repeat."""
        query = target.partition("?")[2]
        public = parse_qsl(without_secrets(f"?{query}")[1:])
        secrets = [value for name, value in parse_qsl(query) if (name, value) not in public]
        return secrets + self.old.credentials


def _equal(old: Any, new: Any) -> bool:
    # To Python, though to no typed client, true is 1.
    return bool(old == new) and isinstance(old, bool) == isinstance(new, bool)


def _described(place: Place, values: tuple[Any, Any], secrets: Collection[str]) -> Difference:
    name = _shown(fields.spelled(place), ())[1:-1]
    if any(_SECRET_FIELD.search(str(step)) for step in place):
        return Difference(name, HIDDEN, HIDDEN)
    old, new = (_shown(value, secrets) for value in values)
    # Of two long texts, show the part where they part.
    parting = next((n for n, (a, b) in enumerate(zip_longest(old, new)) if a != b), 0)
    start = max(0, parting - SHOWN_LENGTH // 2)
    return Difference(name, _excerpt(old, start), _excerpt(new, start))


def _shown(value: Any, secrets: Collection[str]) -> str:
    if value is _ABSENT:
        return "absent"
    if isinstance(value, str):
        for secret in secrets:
            value = value.replace(secret, HIDDEN)
        value = without_secrets(value)
    # A server's control characters must not reach the terminal.
    text = json.dumps(value, ensure_ascii=False)
    return _UNSHOWABLE.sub(lambda found: json.dumps(found[0])[1:-1], text)


def _excerpt(text: str, start: int) -> str:
    if len(text) <= SHOWN_LENGTH:
        return text
    end = start + SHOWN_LENGTH
    return ("…" if start else "") + text[start:end] + ("…" if end < len(text) else "")
