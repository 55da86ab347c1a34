"""Searches and indexes with PostgreSQL's GIN indexes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import OperationalError, connection, transaction
from django.db.models import Expression, F

from repository.db import inserts
from repository.models.search import Passage
from repository.search.databases.base import (
    PASSAGE_COLUMNS,
    Row,
    Sql,
    TooCostly,
    comparison,
    like_literal,
)


class PostgreSQL:
    PASSAGE_ID = "p.id"
    QUERY_CANCELED = "57014"

    def passages(self, tokens: Sequence[str], *, prefix: bool = False, either: bool = False) -> Sql:
        # Tokens hold neither quotes nor backslashes.
        operator = " | " if either else " & "
        query = operator.join(f"'{token}'{':*' if prefix else ''}" for token in tokens)
        return Sql("FROM repository_passage p WHERE p.vector @@ %s::tsquery", (query,))

    def passages_with_phrase(self, tokens: Sequence[str]) -> Sql:
        source = self.passages(tokens)
        return self._containing(source, f" {' '.join(tokens)} ") if len(tokens) > 1 else source

    def wildcard_candidates(self, start: str, piece: str) -> Sql:
        everywhere = Sql("FROM repository_passage p WHERE TRUE")
        source = self.passages([start], prefix=True) if start else everywhere
        source = self._containing(source, piece)
        return Sql("SELECT p.id, p.tokens").then(source.text, *source.params)

    def passages_of_candidates(self, keys: Sequence[Any]) -> Sql:
        ids = self.numbers(keys)
        return Sql(f"FROM repository_passage p WHERE p.id IN ({ids.text})", ids.params)

    def texts_containing(self, needle: str) -> Sql:
        pattern = f"%{like_literal(needle)}%"
        return Sql("FROM repository_elementtext t WHERE t.folded LIKE %s", (pattern,))

    def numbers(self, values: Sequence[int]) -> Sql:
        return Sql("SELECT unnest(%s::bigint[])", (list(values),))

    def like(self, text: F | Expression, pattern: str, *, single: bool) -> Expression:
        pattern = like_literal(pattern).replace("*", "%")
        return comparison(text, "LIKE", pattern.replace("?", "_") if single else pattern)

    def sql_like(self, text: F, pattern: str) -> Expression:
        return comparison(text, "LIKE", pattern.replace("\\", "\\\\"))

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

    def add_passages(self, rows: Sequence[Row]) -> None:
        inserts.insert(Passage, PASSAGE_COLUMNS, rows)

    def stored_tokens(self, tokens: str) -> str:
        return tokens

    def clear_deleted_passages(self) -> None:
        """Leave it to autovacuum."""

    def index_is_valid(self) -> bool:
        # PostgreSQL keeps an index current by itself, unless it has marked it invalid.
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT count(*) FROM pg_index WHERE indisvalid AND indexrelid IN"
                " (to_regclass('passage_vector'), to_regclass('text_trigrams'))"
            )
            return bool(cursor.fetchone() == (2,))

    def rebuild_index(self) -> None:
        with connection.cursor() as cursor:
            cursor.execute("REINDEX INDEX passage_vector")
            cursor.execute("REINDEX INDEX text_trigrams")

    @staticmethod
    def _containing(source: Sql, text: str) -> Sql:
        return source.then("AND strpos(p.tokens, %s) > 0", text)
