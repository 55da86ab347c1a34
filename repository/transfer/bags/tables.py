"""Writes any table as lines of JSON, the same on both databases, and loads it again."""

import json
from base64 import b64encode
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from django.db import connection
from django.db.models import Field, JSONField, Max, Model, QuerySet
from django.utils.duration import duration_iso_string

from repository.db import inserts

#: A batch is small, since a single row may hold a document of many megabytes.
_BATCH = 200


def dump(rows: QuerySet[Any]) -> Iterator[bytes]:
    encode = json.JSONEncoder(ensure_ascii=False, default=_as_text).encode
    names = [field.attname for field in _columns(rows.model)]
    for row in rows.order_by("pk").values(*names).iterator(_BATCH):
        yield f"{encode(row)}\n".encode(errors="backslashreplace")


def read(path: Path) -> Iterator[dict[str, Any]]:
    with path.open("rb") as lines:
        yield from map(json.loads, lines)


def load(model: type[Model], path: Path) -> None:
    """Insert the rows as they are: no signal is sent, and no date or default is filled in."""
    fields = _columns(model)
    rows = ([_for_database(field, row[field.attname]) for field in fields] for row in read(path))
    while batch := list(islice(rows, _BATCH)):
        inserts.insert(model, [str(field.column) for field in fields], batch)


def raise_sequence(model: type[Model]) -> None:
    """Make new keys continue above the loaded ones, as SQLite does by itself.

    A rollback does not undo this, so a sequence is never lowered: the rows that a failed restore
    puts back would lie above it.
    """
    if connection.vendor == "postgresql" and (key := model._meta.auto_field):
        highest = model._base_manager.aggregate(highest=Max("pk", default=0))["highest"]
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT setval(name, GREATEST(nextval(name), %s)) "
                "FROM pg_get_serial_sequence(%s, %s) AS name",
                [highest, connection.ops.quote_name(model._meta.db_table), key.column],
            )


def _columns(model: type[Model]) -> list["Field[Any, Any]"]:
    return [field for field in model._meta.local_fields if field.column and not field.generated]


def _as_text(value: object) -> str:
    """Return a form that the field's `to_python` reads back exactly."""
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    return duration_iso_string(value) if isinstance(value, timedelta) else str(value)


def _for_database(field: "Field[Any, Any]", value: Any) -> Any:
    if value is None:
        is_json_null = isinstance(field, JSONField) and not field.null
        return field.get_db_prep_value(None, connection) if is_json_null else None
    return field.get_db_prep_save(field.to_python(value), connection)
