"""Bypasses the ORM for reads where it costs more than the database, or lacks a lookup."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import UTC, datetime
from functools import cached_property, lru_cache
from types import UnionType
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.sqlite3.base import SQLiteCursorWrapper
from django.db.backends.utils import CursorWrapper
from django.db.models.expressions import Col
from django.db.models.lookups import Exact
from django.db.models.sql.compiler import SQLCompiler
from psycopg import Cursor, adapters, pq

Row = Sequence[Any]

#: `preparing` leaves out a longer statement, whose plan would take much of the server's memory.
MAX_PREPARED_LENGTH = 10_000
#: This is psycopg's own compiled loader. Django's is written in Python, and gives the same times.
_TIME_LOADER = adapters.get_loader(adapters.types["timestamptz"].oid, pq.Format.TEXT)


class Ids:
    """Integers for the `among` lookup, written out as SQL once however often they are used."""

    def __init__(self, ids: Iterable[int]) -> None:
        self.sql = ",".join([f"{each:d}" for each in ids])


@models.ForeignKey.register_lookup
@models.IntegerField.register_lookup
class Among(models.Lookup):  # type: ignore[type-arg]
    """An `in` lookup for a long list of integers, which needs no parameter for each."""

    lookup_name = "among"
    prepare_rhs = False

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Any:
        if not self.rhs.sql:
            raise EmptyResultSet
        column, params = self.process_lhs(compiler, connection)
        return f"{column} IN ({self.rhs.sql})", params


@models.CharField.register_lookup
@models.TextField.register_lookup
class Like(models.Lookup):  # type: ignore[type-arg]
    """SQL's own `LIKE`, for a dialect whose callers write `%` and `_` themselves."""

    lookup_name = "like"

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Any:
        column, params = self.process_lhs(compiler, connection)
        return f"{column} LIKE %s ESCAPE '\\'", [*params, self.rhs.replace("\\", "\\\\")]


class _Placeholder(models.Expression):
    """Stands for a value that is given each time the query runs."""

    def __init__(self, place: int) -> None:
        super().__init__(models.Field())
        self.place = place

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Any:
        return "%s", [self]


class _InList(models.Lookup):  # type: ignore[type-arg]
    """An `in` lookup that takes one parameter of comma-separated integers."""

    prepare_rhs = False

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Any:
        column, params = self.process_lhs(compiler, connection)
        # The sub-select hides the list's length, for which PostgreSQL would plan afresh.
        test = (
            "= ANY ((SELECT string_to_array(%s, ',')::bigint[])::bigint[])"
            if connection.vendor == "postgresql"
            else "IN (SELECT value FROM json_each('[' || %s || ']'))"
        )
        return f"{column} {test}", [*params, self.rhs]


class _Compiled:
    """The SQL of a `values_list` query. Building it takes several times as long as running it.

    Its text never changes, so the database too parses and plans it only once.
    """

    def __init__(self, queryset: models.QuerySet[Any, Any]) -> None:
        self.compiler = queryset.query.get_compiler(queryset.db)
        self.sql, self.params = self.compiler.as_sql()
        columns = [column for column, *_ in self.compiler.select]
        converters = self.compiler.get_converters(columns)
        self.converters = {
            place: converter
            for place, converter in converters.items()
            if not _is_stored(columns[place], models.BooleanField | models.DateTimeField)
        }
        self.times = [
            at for at, each in enumerate(columns) if _is_stored(each, models.DateTimeField)
        ]

    def run(self, *values: str | int) -> Iterable[Any]:
        params = [values[p.place] if isinstance(p, _Placeholder) else p for p in self.params]
        with connection.cursor() as cursor:
            prepare_statements(cursor)
            is_sqlite = cursor.db.vendor == "sqlite"
            if self.times and not is_sqlite:
                cursor.adapters.register_loader("timestamptz", _TIME_LOADER)
            cursor.execute(self.sql, params)
            rows: Iterable[Row] = cursor.fetchall()
        if self.times and is_sqlite and rows:
            rows = _in_utc(rows, self.times)
        return self.compiler.apply_converters(rows, self.converters) if self.converters else rows


class _PlainCursor(SQLiteCursorWrapper):
    def convert_query(self, query: str, *, param_names: object = None) -> str:
        """Replace the placeholders directly. Django's pattern takes as long as a small query."""
        return "%".join([part.replace("%s", "?") for part in query.split("%%")])


def prepare_statements(cursor: CursorWrapper) -> None:
    """Swap in a cursor that is quick at a repeated statement with positional parameters.

    On PostgreSQL it prepares the statement, where Django's own inlines the parameters.
    """
    database = cursor.db
    is_sqlite = database.vendor == "sqlite"
    cursor.cursor = (_PlainCursor if is_sqlite else Cursor)(database.connection)


def preparing() -> AbstractContextManager[None]:
    """Have PostgreSQL plan each of the ORM's statements in the block once, and not at every run.

    Use it only where the best plan does not depend on the values, so never for a search.
    """
    if connection.vendor != "postgresql":
        return nullcontext()
    return connection.execute_wrapper(_execute_prepared)


def _execute_prepared(
    execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]
) -> Any:
    if len(sql) <= MAX_PREPARED_LENGTH:
        prepare_statements(context["cursor"])
    return execute(sql, params, many, context)


def _is_stored(column: object, kind: type | UnionType) -> bool:
    """Tell whether it is a table's own column of this kind, which the drivers convert."""
    return isinstance(column, Col) and isinstance(column.target, kind)


def _in_utc(rows: Iterable[Row], places: list[int]) -> list[Row]:
    """Make SQLite's times at these places aware, several times as fast as Django's converter."""
    columns: list[Sequence[Any]] = list(zip(*rows, strict=True))
    for place in places:
        columns[place] = [at and datetime.combine(at, at.time(), UTC) for at in columns[place]]
    return list(zip(*columns, strict=True))


class Fetch:
    """A `values_list` query for the rows whose `key` is among some ids, compiled only once."""

    def __init__(self, key: str, query: Callable[[], models.QuerySet[Any, Any]]) -> None:
        self.key = key
        self.query = query

    @cached_property
    def _for_one(self) -> _Compiled:
        return _Compiled(self.query().filter(Exact(models.F(self.key), _Placeholder(0))))

    @cached_property
    def _for_many(self) -> _Compiled:
        return _Compiled(self.query().filter(_InList(models.F(self.key), _Placeholder(0))))

    def __call__(self, ids: Iterable[int] | Ids) -> Iterable[Row]:
        wanted = (ids if isinstance(ids, Ids) else Ids(ids)).sql
        if "," in wanted:
            return self._for_many.run(wanted)
        return self._for_one.run(wanted) if wanted else []


class Prepared:
    """Decorates a function that puts strings or integers into a `values_list` query.

    The function is called once for each number of arguments, and with stand-ins for them.
    """

    def __init__(self, query: Callable[..., models.QuerySet[Any, Any]]) -> None:
        self._compiled = lru_cache(16)(
            lambda count: _Compiled(query(*map(_Placeholder, range(count))))
        )

    def __call__(self, *values: str | int) -> Iterable[Any]:
        return self._compiled(len(values)).run(*values)
