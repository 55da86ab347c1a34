"""Telling which parts of a record have changed at its source since an earlier run.

A later run writes only those parts, so whatever else was changed here meanwhile stays.
"""

import dataclasses
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from hashlib import blake2b

import orjson

from repository.transfer.parsing import scalars
from repository.transfer.records import ItemRecord, Record

_BLANK = frozenset(("None", "null", "''", "[]", "{}", "False"))


def parts_of(record: Record) -> dict[str, str]:
    """Each member as text. Equal for equal records, wherever in a source they stand."""
    kind: type = type(record)
    parts = {name: write(getattr(record, name)) for name, write in _members(kind)}
    if isinstance(record, ItemRecord):
        if record.identity.key.startswith(scalars.POSITION):
            parts["identity"] = repr(record.identity.key.rstrip("0123456789"))
        files = record.files or ()
        parts["file_list"] = repr([(f.omeka_id, f.dspace_id, f.path or f.name) for f in files])
        parts["file_readers"] = repr([f.readers for f in files])
    return parts


def digest(parts: Iterable[str]) -> str:
    return ".".join(["" if part in _BLANK else mark(part) for part in parts])


def of(record: Record) -> str:
    return digest(parts_of(record).values())


def changed(record: Record, earlier: str) -> set[str]:
    """The names of the parts that differ from those of an earlier digest. Without one, all."""
    parts = parts_of(record)
    now, before = digest(parts.values()).split("."), earlier.split(".")
    if len(now) != len(before):
        return set(parts)
    return {name for name, new, old in zip(parts, now, before, strict=True) if new != old}


@lru_cache(maxsize=64)  # Most parts are the same from one record to the next.
def mark(text: str, size: int = 8) -> str:
    return blake2b(text.encode(), digest_size=size).hexdigest()


@cache
def _members(kind: type[Record]) -> list[tuple[str, Callable[[object], str]]]:
    names = (field.name for field in dataclasses.fields(kind) if field.repr)
    return [(name, _as_json if name in ("values", "covers") else repr) for name in names]


def _as_json(member: object) -> str:
    """For the bulk of a record, which `repr` takes five times as long to write."""
    try:
        return orjson.dumps(member, default=tuple).decode()
    except orjson.JSONEncodeError:  # A lone surrogate, or an integer of over 64 bits.
        return repr(member)
