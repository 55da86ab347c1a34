"""Writing many rows, without the ORM's work for each value."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache, partial
from itertools import chain, count
from operator import attrgetter, countOf, itemgetter
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.sqlite3.base import SQLiteCursorWrapper

from repository.db.sql import Row, prepare_statements

#: From this many rows, PostgreSQL's COPY is quicker than INSERT.
ROWS_WORTH_COPYING = 50
#: Few sizes, since the driver keeps each statement that it has compiled.
ROWS_PER_STATEMENT = (1000, 100)
MOST_PARAMETERS = 32_766

_BLANKS = {None: "NULL", False: "FALSE", "": "''"}

_Write = Callable[[BaseDatabaseWrapper], None]


def insert(
    model: type[models.Model],
    columns: Sequence[str],
    rows: Sequence[Row],
    *,
    replacing: Sequence[str] = (),
) -> None:
    """`bulk_create` without instances. Values must be ready for the database as they are.

    With `replacing`, a row overwrites the one that has the same values in those unique columns.
    Call it in a transaction: an error may leave the earlier rows written.
    """
    if not rows:
        return
    quote = connection.ops.quote_name
    target, ending = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})", ""
    if replacing:
        changes = ", ".join(f"{quote(c)} = excluded.{quote(c)}" for c in columns)
        ending = f" ON CONFLICT ({', '.join(map(quote, replacing))}) DO UPDATE SET {changes}"
    write: _Write
    if connection.vendor == "postgresql" and len(rows) >= ROWS_WORTH_COPYING and not replacing:
        write = partial(_copy, target, rows)
    else:
        # With its usual ABORT, SQLite copies each page that it changes, to undo the statement.
        verb = "INSERT OR FAIL" if connection.vendor == "sqlite" else "INSERT"
        statements = _statements(f"{verb} INTO {target}", *_less_blank_columns(rows), ending)
        write = partial(_execute, list(statements))
    if queue := _queue.get():
        queue.add(write)
    else:
        write(connections[DEFAULT_DB_ALIAS])


def insert_instances(model: type[models.Model], rows: Sequence[models.Model]) -> None:
    """`bulk_create`, except that the instances do not learn their keys. See `give_keys`."""
    have_keys = bool(rows) and rows[0].pk is not None
    fields = [field for field in model._meta.concrete_fields if have_keys or not field.primary_key]
    columns = [_for_database(field, map(attrgetter(field.attname), rows)) for field in fields]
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


def _for_database(field: "models.Field[Any, Any]", column: Iterable[Any]) -> Iterable[Any]:
    prepare: Callable[[Any], Any] = partial(field.get_db_prep_save, connection=connection)
    if isinstance(field, models.DateTimeField):
        return map(lru_cache(prepare), column)
    if isinstance(field, models.JSONField):
        blank = field.get_default()
        ready = prepare(blank)
        return (ready if value == blank else prepare(value) for value in column)
    return column


def _less_blank_columns(rows: Sequence[Row]) -> tuple[list[str], Sequence[Row]]:
    """What stands for each column in the statement, and the values that are still to be bound.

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
    """Not executemany: each statement has a cost of its own, and FTS5 writes a segment for each."""
    sizes = [size for size in ROWS_PER_STATEMENT if size * len(rows[0]) <= MOST_PARAMETERS]
    one, done = f"({','.join(slots)})", 0
    while left := len(rows) - done:
        size = next((size for size in sizes if size <= left), left)
        values = list(chain.from_iterable(rows[done : done + size]))
        yield f"{start} VALUES {','.join([one] * size)}{ending}", values
        done += size


class _PlainCursor(SQLiteCursorWrapper):
    def convert_query(self, query: str, *, param_names: object = None) -> str:
        """Django's pattern is slow at ten thousand placeholders, and these have no escapes."""
        return query.replace("%s", "?")


def _execute(statements: Iterable[tuple[str, Row]], database: BaseDatabaseWrapper) -> None:
    with database.cursor() as cursor:
        if database.vendor == "sqlite":
            cursor.cursor = database.connection.cursor(_PlainCursor)
        else:
            prepare_statements(cursor)
        for statement, values in statements:
            cursor.execute(statement, values)


def _copy(target: str, rows: Sequence[Row], database: BaseDatabaseWrapper) -> None:
    statement = f"COPY {target} FROM STDIN"
    with database.wrap_database_errors, database.cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


class _Queue:
    """Writes that another thread does in order, on the connection of the thread that made it."""

    def __init__(self, worker: ThreadPoolExecutor) -> None:
        self.worker = worker
        self.database = connections[DEFAULT_DB_ALIAS]
        self.owner = threading.current_thread()
        self.last: Future[None] | None = None

    def add(self, write: _Write) -> None:
        self.last = self.worker.submit(self._after, self.last, write)

    def wait(self) -> None:
        """Until all are done. Raises the error of the first that failed."""
        if self.last:
            self.last.result()

    def in_turn(self, execute: Callable[..., Any], *arguments: Any) -> Any:
        """An execute wrapper, by which any other statement comes after the writes."""
        if threading.current_thread() is self.owner:
            self.wait()
        return execute(*arguments)

    def _after(self, previous: Future[None] | None, write: _Write) -> None:
        if previous:
            previous.result()
        write(self.database)


_queue: ContextVar[_Queue | None] = ContextVar("inserts", default=None)


@contextmanager
def inserting_behind() -> Iterator[None]:
    """Within the block, `insert` returns at once, and the next rows are made while it works.

    Any other statement waits for it, as does the block's end, and raises its error. So the block
    must lie within one transaction, and hold no savepoint.
    """
    connection.inc_thread_sharing()
    try:
        with ThreadPoolExecutor(1) as worker:
            token = _queue.set(queue := _Queue(worker))
            try:
                with connection.execute_wrapper(queue.in_turn):
                    yield
                queue.wait()
            finally:
                _queue.reset(token)
    finally:
        connection.dec_thread_sharing()
