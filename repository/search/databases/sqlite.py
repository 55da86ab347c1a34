"""Searches and indexes with SQLite's FTS5."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from hashlib import blake2b
from typing import Any

from django.db import DatabaseError, OperationalError, connection
from django.db.models import Expression, F

from repository.background.timers import repeating
from repository.db import inserts
from repository.errors import Invalid
from repository.models.search import Passage
from repository.search.databases.base import (
    PASSAGE_COLUMNS,
    TRIGRAM_LENGTH,
    Row,
    Sql,
    TooCostly,
    comparison,
    like_literal,
)
from repository.transactions import writing


class SQLite:
    """The index of words is contentless: it is the only place that holds a passage's tokens.

    SQLite before 3.43 cannot delete from such an index without being given the tokens again. So a
    deleted passage stays in it until `clear_deleted_passages`, and no id is ever used twice.
    """

    PASSAGE_ID = "hit.rowid"
    WORDS = "repository_passage_fts"
    SUBSTRINGS = "repository_elementtext_fts"
    #: This token stands between words that are not neighbours, so that no phrase spans them.
    GAP = "|"
    #: A few trigrams narrow the candidates as well as all would.
    TRIGRAMS = 8
    #: One pass over the index clears this many deleted passages, and one transaction this many.
    CLEARED_PER_PASS, CLEARED_PER_TRANSACTION = 50_000, 100

    def passages(self, tokens: Sequence[str], *, prefix: bool = False, either: bool = False) -> Sql:
        return Sql(
            f"FROM {self.WORDS}(%s) hit CROSS JOIN repository_passage p WHERE p.id = hit.rowid",
            (self._query(tokens, "*" if prefix else "", " OR " if either else " AND "),),
        )

    def passages_with_phrase(self, tokens: Sequence[str]) -> Sql:
        return self.passages([" ".join(tokens)])

    def wildcard_candidates(self, start: str, piece: str) -> Sql:
        return Sql(
            "SELECT term, ' ' || term || ' ' FROM repository_passage_terms"
            " WHERE term BETWEEN %s AND %s AND instr(term, %s)",
            (start, f"{start}\U0010ffff", piece),
        )

    def passages_of_candidates(self, keys: Sequence[Any]) -> Sql:
        hits = f"SELECT hit.rowid FROM json_each(%s) token, {self.WORDS}(token.value) hit"
        queries = json.dumps([self._query([token]) for token in keys])
        return Sql(f"FROM repository_passage p WHERE p.id IN ({hits})", (queries,))

    def texts_containing(self, needle: str) -> Sql:
        trigrams = [needle[start : start + TRIGRAM_LENGTH] for start in range(len(needle) - 2)]
        if not trigrams:
            # LIKE ignores the case of A to Z, and so saves lowering every text.
            return Sql(
                "FROM repository_elementtext t"
                " WHERE coalesce(t.folded_copy, t.text) LIKE %s ESCAPE '\\'",
                (f"%{like_literal(needle)}%",),
            )
        # Neighbouring trigrams mostly occur together, so reading both would narrow little.
        spread = [*trigrams[: -1 : 2 + len(trigrams) // self.TRIGRAMS], trigrams[-1]]
        return Sql(
            f"FROM {self.SUBSTRINGS}(%s) hit CROSS JOIN repository_elementtext t"
            " WHERE t.id = hit.rowid AND instr(t.folded, %s)",
            (self._query(spread), needle),
        )

    def numbers(self, values: Sequence[int]) -> Sql:
        return Sql("SELECT value FROM json_each(%s)", (json.dumps(values),))

    def like(self, text: F | Expression, pattern: str, *, single: bool) -> Expression:
        return comparison(text, "GLOB", re.sub(r"\[" if single else r"[\[?]", r"[\g<0>]", pattern))

    def sql_like(self, text: F, pattern: str) -> Expression:
        literal = re.sub(r"[\[?*]", r"[\g<0>]", pattern)
        return comparison(text, "GLOB", literal.replace("%", "*").replace("_", "?"))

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

    def add_passages(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        # The table's own sequence starts again if the table is remade or flushed.
        ((last,),) = _fetch(
            f"SELECT coalesce(max(id), 0) FROM (SELECT max(id) AS id FROM {self.WORDS}_docsize"
            " UNION ALL SELECT seq FROM sqlite_sequence WHERE name = 'repository_passage')"
        )
        numbered = list(enumerate(rows, last + 1))
        stored = [(pk, *row[:-1], self.stored_tokens(row[-1])) for pk, row in numbered]
        inserts.insert(Passage, ("id", *PASSAGE_COLUMNS), stored)
        indexed = [(pk, row[-1].replace("  ", f" {self.GAP} ")) for pk, row in numbered]
        inserts.insert(self.WORDS, ("rowid", "tokens"), indexed)

    def stored_tokens(self, tokens: str) -> str:
        return blake2b(tokens.encode(), digest_size=6).hexdigest()

    def clear_deleted_passages(self) -> None:
        indexed = f"SELECT id FROM {self.WORDS}_docsize"
        deleted = f"{indexed} EXCEPT SELECT id FROM repository_passage LIMIT %s"
        while ids := [pk for (pk,) in _fetch(deleted, self.CLEARED_PER_PASS)]:
            # Their tokens are read back from the index. That is slow, but it takes no lock.
            _fetch("DROP TABLE IF EXISTS temp.deleted")
            _fetch("CREATE TEMP TABLE deleted (id INTEGER PRIMARY KEY, tokens)")
            _fetch(
                "INSERT INTO deleted SELECT doc, group_concat(term, ' ')"
                " FROM repository_passage_positions"
                " WHERE doc IN (SELECT value FROM json_each(%s)) GROUP BY doc",
                json.dumps(ids),
            )
            for start in range(0, len(ids), self.CLEARED_PER_TRANSACTION):
                with writing():
                    _fetch(
                        f"INSERT INTO {self.WORDS} ({self.WORDS}, rowid, tokens)"
                        f" SELECT 'delete', id, tokens FROM ({indexed}) LEFT JOIN deleted"
                        " USING (id) WHERE id IN (SELECT value FROM json_each(%s))",
                        json.dumps(ids[start : start + self.CLEARED_PER_TRANSACTION]),
                    )
            _fetch("DROP TABLE temp.deleted")

    def index_is_valid(self) -> bool:
        return self._has_valid_words() and self._is_consistent(self.SUBSTRINGS)

    def rebuild_index(self) -> None:
        self._command(self.SUBSTRINGS, "rebuild")
        if not self._has_valid_words():
            self._command(self.WORDS, "delete-all")
            Passage.objects.all().delete()

    def _has_valid_words(self) -> bool:
        missing = f"SELECT id FROM repository_passage EXCEPT SELECT id FROM {self.WORDS}_docsize"
        return self._is_consistent(self.WORDS) and not _fetch(f"{missing} LIMIT 1")

    def _is_consistent(self, index: str) -> bool:
        try:
            self._command(index, "integrity-check")
        except OperationalError:  # A busy or full database says nothing about the index.
            raise
        except DatabaseError:
            return False
        return True

    @staticmethod
    def _command(index: str, name: str) -> None:
        _fetch(f"INSERT INTO {index} ({index}, rank) VALUES (%s, 1)", name)

    @staticmethod
    def _query(tokens: Sequence[str], suffix: str = "", operator: str = " AND ") -> str:
        escaped = (token.replace('"', '""') for token in tokens)
        return operator.join(f'"{token}"{suffix}' for token in escaped)


def _fetch(statement: str, *params: str | int) -> list[Row]:
    with connection.cursor() as cursor:
        cursor.execute(statement, params)
        return list(cursor.fetchall())
