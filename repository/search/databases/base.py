"""Defines what search needs from a database."""

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from django.db.models import BooleanField, Expression, F, Func, QuerySet, Value

from repository.errors import Invalid

Row = tuple[Any, ...]

#: SQLite refuses a pattern that is much longer.
MAX_PATTERN_LENGTH = 2000
#: No index can find a shorter substring.
TRIGRAM_LENGTH = 3
PASSAGE_COLUMNS = ("item_id", "bitstream_id", "source", "tokens")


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

    #: This names the id of a passage `p` in the way that the index can sort and narrow by.
    PASSAGE_ID: str

    def passages(self, tokens: Sequence[str], *, prefix: bool = False, either: bool = False) -> Sql:
        """Return `FROM … WHERE …` for the passages `p` that contain every token.

        With `prefix`, a token also matches the tokens that start with it. With `either`, one
        of the tokens is enough.
        """

    def passages_with_phrase(self, tokens: Sequence[str]) -> Sql:
        """Do as `passages` does, for tokens that must follow one another."""

    def wildcard_candidates(self, start: str, piece: str) -> Sql:
        """Select a key and some tokens, wherever a token may begin with `start` and hold `piece`.

        The tokens are written as in a passage.
        """

    def passages_of_candidates(self, keys: Sequence[Any]) -> Sql:
        """Do as `passages` does, for some of the keys that `wildcard_candidates` selected."""

    def texts_containing(self, needle: str) -> Sql:
        """Return `FROM … WHERE …` for the element texts `t` whose folded form contains `needle`."""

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

    def add_passages(self, rows: Sequence[Row]) -> None:
        """Store and index rows of PASSAGE_COLUMNS. Call it under the write lock."""

    def stored_tokens(self, tokens: str) -> str:
        """Return what `Passage.tokens` holds for these tokens."""

    def clear_deleted_passages(self) -> None:
        """Free the space that deleted passages still take in the inverted index."""

    def index_is_valid(self) -> bool:
        """Return whether the inverted indexes agree with the rows that they index."""

    def rebuild_index(self) -> None:
        """Rebuild the inverted indexes. A damaged one may take its passages with it."""


def like_literal(text: str) -> str:
    """Escape a text for a pattern of LIKE."""
    return re.sub(r"[\\%_]", r"\\\g<0>", text)


def comparison(left: F | Expression, operator: str, right: str) -> Expression:
    return Func(
        left,
        Value(right),
        template="(%(expressions)s)",
        arg_joiner=f" {operator} ",
        output_field=BooleanField(),
    )
