"""Finds which parts of a record have changed at its source since an earlier run.

A later run writes only those parts, so whatever else was changed here meanwhile stays.

A digest is a list of `name:hash`, with one entry for each field that differs from its default.
So a record, or anything inside one, can gain a field with a default and keep its digest. Do not
rename a field or change a default. The digests of release 1.0.0 are still understood.

A record's columns, files and terms also have an entry each, with a dot in its name, so that a
change to one of them leaves the others alone.
"""

import dataclasses
from collections.abc import Iterator, Mapping, Set
from functools import cache, lru_cache
from hashlib import blake2b
from typing import Any, NamedTuple

import orjson

from repository.transfer.parsing import scalars
from repository.transfer.records import FileRecord, ItemRecord, Record
from repository.transfer.released_fields import released_fields

#: Release 1.0.0 gave these parts an empty hash.
_BLANK = frozenset(("None", "null", "''", "[]", "{}", "False"))
#: These parts of an item's digest are derived from its files.
_FILE_SUMMARIES = ("file_list", "file_readers")
_SCALARS = frozenset((str, int, bool, type(None)))


def of(record: Record) -> str:
    return digest(parts_of(record))


def parts_of(record: Record) -> dict[str, str]:
    """Write out each field that differs from its default. A record's position plays no part."""
    parts = {
        name: _part(name, value)
        for name, default in _shape(record).defaults.items()
        if (value := getattr(record, name)) != default
    }
    if isinstance(record, ItemRecord):
        if record.identity.key.startswith(scalars.POSITION):
            parts["identity"] = repr(record.identity.key.rstrip("0123456789"))
        if files := record.files:
            parts["file_list"] = repr(list(map(_file_key, files)))
            parts["file_readers"] = text_of([f.readers for f in files])
    if "columns" in parts or "files" in parts or "terms" in parts:
        parts.update(_subparts(record))
    return parts


def changed_columns(columns: Mapping[str, Any], parts: Set[str]) -> dict[str, Any]:
    """Select those of a record's columns that are among its changed parts."""
    return {name: value for name, value in columns.items() if f"columns.{name}" in parts}


def details_part(file: FileRecord) -> str:
    """Name the part that stands for all that is said of a file, but for its bytes and readers."""
    details = dataclasses.replace(file, content=None, size=None, md5="", readers=None)
    return f"files.{mark(text_of(details), size=4)}"


def bytes_part(file: FileRecord) -> str:
    address = file.content and (file.content.stamp, file.content.query)
    return f"files.{mark(repr((file.path or file.name, address, file.size, file.md5)), size=4)}"


def term_part(uuid: str) -> str:
    return f"terms.{mark(uuid)}"


def digest(parts: dict[str, str]) -> str:
    return " ".join([f"{name}:{text and mark(text)}" for name, text in parts.items()]) or ":"


def changed(record: Record, earlier: str) -> set[str]:
    """Name the parts that differ from those of an earlier digest. Without one, all do."""
    if not earlier:
        return {*_shape(record).defaults, *_summaries(record), *parts_of(record)}
    now = _marks(positional(record) if is_positional(earlier) else of(record), record)
    before = _marks(earlier, record)
    parts = {name for name in now.keys() | before.keys() if now.get(name) != before.get(name)}
    if is_positional(earlier):
        parts.update(name for name, _ in _subparts(record) if name.partition(".")[0] in parts)
        # That release did not note the query of a file's URL, so it may have been another.
        files = getattr(record, "files", None) or ()
        parts.update(bytes_part(file) for file in files if file.content and file.content.query)
    return parts


def is_unchanged(record: Record, now: str, earlier: str) -> bool:
    """Tell whether a record, whose digest is `now`, is the one that had the digest `earlier`."""
    return now == earlier or (is_positional(earlier) and not changed(record, earlier))


def is_positional(stored: str) -> bool:
    """Tell whether release 1.0.0 wrote this digest."""
    return bool(stored) and ":" not in stored


def positional(record: Record) -> str:
    """Return the digest that 1.0.0 gave the record, followed by any parts that it did not know."""
    parts = {name: text for name, text in parts_of(record).items() if "." not in name}
    shape = _shape(record)
    texts = [parts.pop(name, "") or _part(name, getattr(record, name)) for name in shape.released]
    texts += [parts.pop(name, "[]") for name in _summaries(record)]
    known = ".".join(["" if text in _BLANK else mark(text) for text in texts])
    return f"{known} {digest(parts)}" if parts else known


def text_of(value: Any) -> str:
    """Write what `repr` wrote in 1.0.0. A field added since is written unless it is the default."""
    kind: Any = type(value)
    if kind in _SCALARS:
        return repr(value)
    if kind is list:
        return f"[{', '.join(map(text_of, value))}]"
    if kind is tuple:
        return f"({', '.join(map(text_of, value))}{',' if len(value) == 1 else ''})"
    if kind is dict:
        return f"{{{', '.join([f'{key!r}: {text_of(each)}' for key, each in value.items()])}}}"
    if not _is_record(kind):
        return repr(value)
    fields = [f"{name}={text_of(getattr(value, name))}" for name in _written_fields(value)]
    return f"{kind.__name__}({', '.join(fields)})"


@lru_cache(maxsize=64)  # Most parts are the same from one record to the next.
def mark(text: str, size: int = 8) -> str:
    return blake2b(text.encode(), digest_size=size).hexdigest()


class _Shape(NamedTuple):
    """The fields of one class that count towards a digest."""

    #: This holds each field's default, sorted by name, or `dataclasses.MISSING` if it has none.
    defaults: dict[str, object]
    released: list[str]
    added: list[str]


@cache
def _is_record(kind: type) -> bool:
    return hasattr(kind, "_field_defaults") or dataclasses.is_dataclass(kind)


def _shape(record: object) -> _Shape:
    kind: Any = type(record)
    return _shape_of_class(kind)


@cache
def _shape_of_class(kind: Any) -> _Shape:
    if dataclasses.is_dataclass(kind):
        defaults = {
            each.name: each.default_factory() if callable(each.default_factory) else each.default
            for each in dataclasses.fields(kind)
            if each.repr
        }
    else:
        defaults = dict.fromkeys(kind._fields, dataclasses.MISSING) | kind._field_defaults
    released = released_fields(kind)
    return _Shape(dict(sorted(defaults.items())), released, sorted(defaults.keys() - released))


def _written_fields(value: object) -> list[str]:
    defaults, released, added = _shape(value)
    return released + [name for name in added if getattr(value, name) != defaults[name]]


def _file_key(file: FileRecord) -> tuple[object, ...]:
    key = (file.omeka_id, file.dspace_id, file.path or file.name)
    return key if file.nnels_id is None else (*key, file.nnels_id)


def _subparts(record: Record) -> Iterator[tuple[str, str]]:
    for name, value in getattr(record, "columns", {}).items():
        yield f"columns.{name}", text_of(value)
    for file in getattr(record, "files", None) or ():
        yield from ((details_part(file), ""), (bytes_part(file), ""))
    for term in getattr(record, "terms", ()):
        yield term_part(term.uuid), text_of(term)


def _summaries(record: Record) -> tuple[str, ...]:
    return _FILE_SUMMARIES if isinstance(record, ItemRecord) else ()


def _marks(stored: str, record: Record) -> dict[str, str]:
    """Read a digest of either kind into the hashes of its parts, by name."""
    marks: dict[str, str] = {}
    for entry in stored.split(" "):
        if ":" in entry:
            name, _, marks[name] = entry.partition(":")
        else:
            names = (*_shape(record).released, *_summaries(record))
            marks.update(zip(names, entry.split("."), strict=False))
    return marks


def _part(name: str, value: object) -> str:
    """Serialise one part. Values are the bulk of a record, so they use JSON, which is quicker."""
    if name == "covers" and isinstance(value, tuple):
        return _shared_json(value)
    return _json(value) if name in ("values", "covers") else text_of(value)


def _json(value: object) -> str:
    try:
        return orjson.dumps(value, default=_as_array).decode()
    except orjson.JSONEncodeError:  # A lone surrogate, or an integer of over 64 bits.
        return text_of(value)


#: Every row of a sheet covers the same fields.
_shared_json = lru_cache(maxsize=1)(_json)


def _as_array(row: Any) -> object:
    if not (added := _shape_of_class(row.__class__).added):
        return tuple(row)
    fields = ((name, getattr(row, name)) for name in _written_fields(row))
    return [{name: value} if name in added else value for name, value in fields]
