"""Finds the first difference between two servers' responses to one request."""

import json
import re
from collections.abc import Collection
from itertools import zip_longest
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from repository.compare import fields
from repository.compare.fields import FieldPath, Fields
from repository.compare.servers import Response, Server
from repository.operations.logs import HIDDEN, without_secrets

#: These fields differ in any two responses. They are its time, in OAI-PMH and in `omeka-xml`.
ALWAYS_IGNORED = frozenset({"responseDate", "@accessDate"})
SHOWN_LENGTH = 100

_ABSENT = object()
#: Each server signs its own links with its own expiry, so these parameters are not compared.
_SIGNING = re.compile(r"(?<=[?&])(expires|signature|sig|X-Amz-[\w-]+|AWSAccessKeyId)=[^&\s]*", re.I)
_UNSHOWABLE = re.compile(r"[\x80-\x9f\ud800-\udfff]")
_SECRET_FIELD = re.compile(r"secret|passw|token|(\A|_|api)key\Z", re.IGNORECASE)


class Difference(NamedTuple):
    """A field that differs. `old` and `new` are safe to print: short, one line, no secrets."""

    field: str
    old: str
    new: str


class Comparator:
    def __init__(self, old: Server, new: Server, ignored: Collection[str] = ()) -> None:
        self.old = old
        self.new = new
        self.ignored = ALWAYS_IGNORED.union(ignored)

    def first_difference(self, target: str, old: Response, new: Response) -> Difference | None:
        if old.status != new.status:
            return Difference("status", str(old.status), str(new.status))
        before = self._comparable(self.old, fields.header_fields(old))
        headers = self._comparable(self.new, fields.header_fields(new))
        # A header that the old server never sent is one that no client reads.
        sent = {path[:2] for path in before}
        after = {path: value for path, value in headers.items() if path[:2] in sent}
        before |= self._comparable(self.old, fields.body_fields(old))
        after |= self._comparable(self.new, fields.body_fields(new))
        for path in before | after:
            values = before.get(path, _ABSENT), after.get(path, _ABSENT)
            if not _equal(*values):
                return _difference_at(path, values, self._secrets(target))
        return None

    def _comparable(self, server: Server, found: Fields) -> dict[FieldPath, Any]:
        return {
            path: _SIGNING.sub(r"\1=", server.without_address(value))
            if isinstance(value, str)
            else value
            for path, value in found
            if self.ignored.isdisjoint(path)
        }

    def _secrets(self, target: str) -> list[str]:
        """Return the secrets in the request, which a response might repeat."""
        query = target.partition("?")[2]
        public = parse_qsl(without_secrets(f"?{query}")[1:])
        secrets = [value for name, value in parse_qsl(query) if (name, value) not in public]
        return secrets + self.old.credentials


def _equal(old: Any, new: Any) -> bool:
    # Python treats True as equal to 1, but a typed client does not.
    return bool(old == new) and isinstance(old, bool) == isinstance(new, bool)


def _difference_at(
    path: FieldPath, values: tuple[Any, Any], secrets: Collection[str]
) -> Difference:
    name = printable(fields.format_path(path))[1:-1]
    if any(_SECRET_FIELD.search(str(step)) for step in path):
        return Difference(name, HIDDEN, HIDDEN)
    old, new = (printable(value, secrets) for value in values)
    # For two long texts, show the part where they begin to differ.
    first_mismatch = next((n for n, (a, b) in enumerate(zip_longest(old, new)) if a != b), 0)
    start = max(0, first_mismatch - SHOWN_LENGTH // 2)
    return Difference(name, _excerpt(old, start), _excerpt(new, start))


def printable(value: Any, secrets: Collection[str] = ()) -> str:
    """Format a value as one line of JSON, without secrets."""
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
