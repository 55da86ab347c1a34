"""Holds the parts of search that differ between SQLite and PostgreSQL."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple, Protocol

from django.db import DatabaseError, OperationalError, connection, transaction
from django.db.models import BooleanField, Expression, F, Func, QuerySet, Value

from repository.background.timers import repeating
from repository.errors import Invalid

Row = tuple[Any, ...]

#: SQLite refuses a pattern that is much longer.
MAX_PATTERN_LENGTH = 2000


class TooCostly(Invalid):
    default_message = "The search takes too long. Make it simpler or narrower."


class Sql(NamedTuple):
    """A piece of SQL with its parameters."""

    text: str
    params: Row = ()

    @classmethod
    def of(cls, rows: QuerySet[Any, Any]) -> "Sql":
        return cls(*rows.order_by().query.get_compiler(rows.db, elide_empty=False).as_sql())

    @classmethod
    def union(cls, selects: Sequence["Sql"]) -> "Sql":
        text = " UNION ALL ".join(select.text for select in selects)
        return cls(text, tuple(param for select in selects for param in select.params))

    def then(self, text: str, *params: object) -> "Sql":
        return Sql(f"{self.text} {text}", (*self.params, *params))


class Database(Protocol):
    """The operations that search needs from each database."""

    def passages(self, tokens: Sequence[str], *, prefix: bool = False, either: bool = False) -> Sql:
        """Return `FROM … WHERE …` for the passages `p` that contain every token.

        With `prefix`, a token also matches the tokens that start with it. With `either`, one
        of the tokens is enough.
        """

    def position(self, column: str) -> str:
        """Return SQL for the first position of a parameter in `column`, or 0 if it is absent."""

    def items_containing(self, needle: str) -> Sql:
        """Select the ids of the items whose haystack contains `needle`."""

    def numbers(self, values: Sequence[int]) -> Sql:
        """Select these numbers, using one parameter however many there are."""

    def like(self, text: F | Expression, pattern: str, *, single: bool) -> Expression:
        """Return an expression that tests whether the whole of `text` matches `pattern`.

        `*` matches any run of characters. With `single`, `?` matches one character.
        """

    def sql_like(self, text: F, pattern: str) -> Expression:
        """Do as `like` does, with the wildcards `%` and `_`."""

    def interrupting(self, seconds: float) -> AbstractContextManager[None]:
        """Interrupt the block's queries with TooCostly once they have run for `seconds`."""

    def index_is_valid(self) -> bool:
        """Return whether the inverted indexes agree with the rows that they index."""

    def rebuild_index(self) -> None:
        """Rebuild the inverted indexes from the rows that they index."""


class SQLite:
    #: A few trigrams narrow the candidates as well as all would.
    TRIGRAMS = 8

    def passages(self, tokens: Sequence[str], *, prefix: bool = False, either: bool = False) -> Sql:
        return Sql(
            "FROM repository_passage_fts(%s) hit"
            " CROSS JOIN repository_passage p INDEXED BY passage_owner WHERE p.id = hit.rowid",
            (self._query(tokens, "*" if prefix else "", " OR " if either else " AND "),),
        )

    def position(self, column: str) -> str:
        return f"instr({column}, %s)"

    def items_containing(self, needle: str) -> Sql:
        select = Sql("SELECT item_id FROM repository_haystack WHERE instr(text, %s)", (needle,))
        trigrams = [needle[start : start + 3] for start in range(len(needle) - 2)]
        if not trigrams:
            return select
        spread = trigrams[:: 1 + len(trigrams) // self.TRIGRAMS]
        return select.then(
            "AND id IN (SELECT rowid FROM repository_haystack_fts(%s))", self._query(spread)
        )

    def numbers(self, values: Sequence[int]) -> Sql:
        return Sql("SELECT value FROM json_each(%s)", (json.dumps(values),))

    def like(self, text: F | Expression, pattern: str, *, single: bool) -> Expression:
        return _operator(text, "GLOB", re.sub(r"\[" if single else r"[\[?]", r"[\g<0>]", pattern))

    def sql_like(self, text: F, pattern: str) -> Expression:
        literal = re.sub(r"[\[?*]", r"[\g<0>]", pattern)
        return _operator(text, "GLOB", literal.replace("%", "*").replace("_", "?"))

    @contextmanager
    def interrupting(self, seconds: float) -> Iterator[None]:
        # A progress handler would make the query wait for the GIL at each call on a busy server.
        # The interrupt is repeated, since one that falls between two queries does nothing.
        connection.ensure_connection()
        try:
            with repeating(connection.connection.interrupt, after=seconds, every=0.01):
                yield
        except OperationalError as error:
            if getattr(error.__cause__, "sqlite_errorname", "") == "SQLITE_INTERRUPT":
                raise TooCostly from None
            if "parser stack overflow" in str(error):
                raise Invalid("The query has too many brackets. Make it simpler.") from None
            raise

    def index_is_valid(self) -> bool:
        try:
            self._command("integrity-check")
        except OperationalError:  # A busy or full database says nothing about the index.
            raise
        except DatabaseError:
            return False
        return True

    def rebuild_index(self) -> None:
        self._command("rebuild")

    @staticmethod
    def _command(name: str) -> None:
        with connection.cursor() as cursor:
            for index in ("repository_passage_fts", "repository_haystack_fts"):
                cursor.execute(f"INSERT INTO {index} ({index}, rank) VALUES (%s, 1)", [name])

    @staticmethod
    def _query(tokens: Sequence[str], suffix: str = "", operator: str = " AND ") -> str:
        escaped = (token.replace('"', '""') for token in tokens)
        return operator.join(f'"{token}"{suffix}' for token in escaped)


class PostgreSQL:
    QUERY_CANCELED = "57014"

    def passages(self, tokens: Sequence[str], *, prefix: bool = False, either: bool = False) -> Sql:
        # Tokens hold neither quotes nor backslashes.
        operator = " | " if either else " & "
        query = operator.join(f"'{token}'{':*' if prefix else ''}" for token in tokens)
        return Sql("FROM repository_passage p WHERE p.vector @@ %s::tsquery", (query,))

    def position(self, column: str) -> str:
        return f"strpos({column}, %s)"

    def items_containing(self, needle: str) -> Sql:
        pattern = f"%{self._literal(needle)}%"
        return Sql("SELECT item_id FROM repository_haystack WHERE text LIKE %s", (pattern,))

    def numbers(self, values: Sequence[int]) -> Sql:
        return Sql("SELECT unnest(%s::bigint[])", (list(values),))

    def like(self, text: F | Expression, pattern: str, *, single: bool) -> Expression:
        pattern = self._literal(pattern).replace("*", "%")
        return _operator(text, "LIKE", pattern.replace("?", "_") if single else pattern)

    def sql_like(self, text: F, pattern: str) -> Expression:
        return _operator(text, "LIKE", pattern.replace("\\", "\\\\"))

    @contextmanager
    def interrupting(self, seconds: float) -> Iterator[None]:
        # Rolling back, or the end of the transaction, lifts the limit.
        outermost = not connection.in_atomic_block
        try:
            with transaction.atomic(), connection.cursor() as cursor:
                cursor.execute(f"SET LOCAL statement_timeout = {max(1, int(seconds * 1000))}")
                yield
                if not outermost:
                    cursor.execute("SET LOCAL statement_timeout = DEFAULT")
        except OperationalError as error:
            if getattr(error.__cause__, "sqlstate", "") == self.QUERY_CANCELED:
                raise TooCostly from None
            raise

    def index_is_valid(self) -> bool:
        # PostgreSQL keeps an index current by itself, unless it has marked it invalid.
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT count(*) FROM pg_index WHERE indisvalid AND indexrelid IN"
                " (to_regclass('passage_vector'), to_regclass('haystack_trigrams'))"
            )
            return bool(cursor.fetchone() == (2,))

    def rebuild_index(self) -> None:
        with connection.cursor() as cursor:
            cursor.execute("REINDEX INDEX passage_vector")
            cursor.execute("REINDEX INDEX haystack_trigrams")

    @staticmethod
    def _literal(text: str) -> str:
        return re.sub(r"[\\%_]", r"\\\g<0>", text)


def database() -> Database:
    return PostgreSQL() if connection.vendor == "postgresql" else SQLite()


def _operator(left: F | Expression, operator: str, right: str) -> Expression:
    return Func(
        left,
        Value(right),
        template="(%(expressions)s)",
        arg_joiner=f" {operator} ",
        output_field=BooleanField(),
    )
