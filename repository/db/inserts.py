"""Inserts many rows, without the ORM's work for each value."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, count
from operator import attrgetter, countOf, itemgetter
from typing import Any

from django.db import connection, models

from repository.db.sql import Row, prepare_statements

#: From this many rows, PostgreSQL's COPY is quicker than INSERT.
ROWS_WORTH_COPYING = 50
#: Only a few sizes are used, since the driver caches each statement that it has compiled. FTS5
#: writes a segment after each statement, and has to merge them all later.
ROWS_PER_STATEMENT = (4000, 1000, 100)
MAX_PARAMETERS = 32_766

_BLANKS = {None: "NULL", False: "FALSE", "": "''"}


def insert(
    model: type[models.Model] | str,
    columns: Sequence[str],
    rows: Sequence[Row],
    *,
    replacing: Sequence[str] = (),
) -> None:
    """Insert rows like `bulk_create`, but from tuples whose values are ready for the database.

    A table that has no model is given by its name. With `replacing`, a row overwrites the one that
    has the same values in those unique columns.
    Call it in a transaction: an error may leave the earlier rows written.
    """
    if not rows:
        return
    quote = connection.ops.quote_name
    table = model if isinstance(model, str) else model._meta.db_table
    target, ending = f"{quote(table)} ({', '.join(map(quote, columns))})", ""
    if replacing:
        changes = ", ".join(f"{quote(c)} = excluded.{quote(c)}" for c in columns)
        ending = f" ON CONFLICT ({', '.join(map(quote, replacing))}) DO UPDATE SET {changes}"
    if connection.vendor == "postgresql" and len(rows) >= ROWS_WORTH_COPYING and not replacing:
        _copy(target, rows)
    else:
        # With its usual ABORT, SQLite copies each page that it changes, to undo the statement.
        verb = "INSERT OR FAIL" if connection.vendor == "sqlite" else "INSERT"
        _execute(_statements(f"{verb} INTO {target}", *_less_blank_columns(rows), ending))


def insert_instances(model: type[models.Model], rows: Sequence[models.Model]) -> None:
    """Insert instances like `bulk_create`, but without setting their keys. See `give_keys`."""
    have_keys = bool(rows) and rows[0].pk is not None
    stored = (field for field in model._meta.concrete_fields if not field.generated)
    fields = [field for field in stored if have_keys or not field.primary_key]
    columns = [for_database(field, map(attrgetter(field.attname), rows)) for field in fields]
    insert(model, [field.attname for field in fields], list(zip(*columns, strict=True)))


def give_keys(model: type[models.Model], rows: Sequence[models.Model]) -> None:
    """Give unsaved instances their primary keys. Insert them next, in the same transaction."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sequence = "(SELECT pg_get_serial_sequence(%s, 'id')::regclass)"
            query = f"SELECT nextval({sequence}) FROM generate_series(1, %s)"
            cursor.execute(query, [table, len(rows)])
            keys: Iterable[int] = [key for (key,) in cursor.fetchall()]
        else:
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table])
            keys = count((cursor.fetchone()[0] or 0) + 1)
    for row, key in zip(rows, keys, strict=False):
        row.pk = key


def for_database(field: "models.Field[Any, Any]", column: Iterable[Any]) -> Iterable[Any]:
    """Convert one field's values to what the driver takes."""
    prepare: Callable[[Any], Any] = partial(field.get_db_prep_save, connection=connection)
    if isinstance(field, models.DateTimeField):
        return map(lru_cache(prepare), column)
    if isinstance(field, models.JSONField):
        blank = field.get_default()
        ready = prepare(blank)
        return (ready if value == blank else prepare(value) for value in column)
    return column


def _less_blank_columns(rows: Sequence[Row]) -> tuple[list[str], Sequence[Row]]:
    """Return each column's placeholder or literal, and the values that must still be bound.

    Most columns of most rows are blank, and the drivers take their time over each value.
    """
    slots, kept = [], []
    for place, first in enumerate(rows[0]):
        is_blank = first is None or first is False or first == ""
        is_blank = is_blank and countOf(map(itemgetter(place), rows), first) == len(rows)
        slots.append(_BLANKS[first] if is_blank else "%s")
        if not is_blank:
            kept.append(place)
    if not 1 < len(kept) < len(slots):
        return ["%s"] * len(slots), rows
    return slots, list(map(itemgetter(*kept), rows))


def _statements(
    start: str, slots: Sequence[str], rows: Sequence[Row], ending: str
) -> Iterator[tuple[str, Row]]:
    """Yield multi-row statements. With executemany, FTS5 would write a segment for each row."""
    sizes = [size for size in ROWS_PER_STATEMENT if size * len(rows[0]) <= MAX_PARAMETERS]
    one, done = f"({','.join(slots)})", 0
    while left := len(rows) - done:
        size = next((size for size in sizes if size <= left), left)
        values = list(chain.from_iterable(rows[done : done + size]))
        yield f"{start} VALUES {','.join([one] * size)}{ending}", values
        done += size


def _execute(statements: Iterable[tuple[str, Row]]) -> None:
    with connection.cursor() as cursor:
        prepare_statements(cursor)
        for statement, values in statements:
            cursor.execute(statement, values)


def _copy(target: str, rows: Sequence[Row]) -> None:
    statement = f"COPY {target} FROM STDIN"
    with (
        connection.wrap_database_errors,
        connection.cursor() as cursor,
        cursor.copy(statement) as copy,
    ):
        for row in rows:
            copy.write_row(row)
