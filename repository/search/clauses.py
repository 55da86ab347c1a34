"""Reads the `where` language, whose grammar is in `where.lark`, into a tree of comparisons."""

import re
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cache
from typing import TypeAlias

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken

from repository.errors import Invalid
from repository.search.databases import MAX_PATTERN_LENGTH
from repository.search.logic import EVERYTHING, Leaf, Tree, all_of, any_of, check_nesting, negated
from repository.text import composed, storable

MAX_COMPARISONS = 300
MAX_VALUES = 1000

_ISO_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?=$|[T ])")
_ORDERINGS = {"<": "lt", "<=": "lte", ">": "gt", ">=": "gte"}


class Check(StrEnum):
    EXISTS = "exists"
    FILLED = "filled"
    EQUALS = "equals"
    LIKE = "like"


@dataclass(frozen=True)
class Match:
    """Tests whether any value at `path` passes `check`.

    In a LIKE pattern, `*` matches any run of characters and `?` matches one.
    """

    path: str
    check: Check
    values: tuple[str, ...] = ()


@dataclass(frozen=True)
class Bound:
    """Tests whether any value at `path` is above or below a date or a number."""

    path: str
    lookup: str
    limit: date | float


Comparison: TypeAlias = Match | Bound
Clause: TypeAlias = Tree[Comparison]


def parse_where(text: str) -> Clause:
    """Parse a `where` clause. An empty clause matches everything.

    Raises Invalid, with the position of the syntax error.
    """
    if not text.strip():
        return EVERYTHING
    parser = _parser().parse_interactive(composed(storable(text)))
    depth = comparisons = 0
    try:
        for token in parser.iter_parse():
            depth += {"(": 1, ")": -1}.get(token, 0)
            comparisons += token.type == "PATH"
            check_nesting(depth)
            if comparisons > MAX_COMPARISONS:
                raise _syntax_error(token, f"there are more than {MAX_COMPARISONS} comparisons")
        clause: Clause = parser.feed_eof()
    except UnexpectedInput as error:
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            raise Invalid(f"The where clause ends too soon, at position {len(text) + 1}.") from None
        position = error.pos_in_stream or 0
        found = composed(storable(text))[position : position + 20]
        raise _syntax_error(position, f"{found!r} was not expected") from None
    return clause


@cache
def _parser() -> Lark:
    return Lark.open("where.lark", rel_to=__file__, parser="lalr", transformer=_Builder())


class _Builder(Transformer[Token, Clause]):
    """Builds the tree. Lark calls the method that is named after each rule of the grammar."""

    def start(self, children: list[Clause]) -> Clause:
        return children[0]

    def either(self, children: list[Clause]) -> Clause:
        return any_of(children)

    def both(self, children: list[Clause]) -> Clause:
        return all_of(children)

    def clause(self, children: list[Clause]) -> Clause:
        *nots, clause = children
        return negated(clause) if len(nots) % 2 else clause

    def operator(self, words: list[Token]) -> list[Token]:
        return words

    def operand(self, values: list[Token]) -> list[Token]:
        if len(values) > MAX_VALUES:
            raise _syntax_error(values[0], f"the list has more than {MAX_VALUES} values")
        return values

    def comparison(
        self, children: tuple[Token, Token] | tuple[Token, list[Token], list[Token]]
    ) -> Clause:
        path = children[0].removeprefix("/xml").rstrip("/")
        if len(children) == 2:
            return Leaf(Match(path, Check.EXISTS))
        words, values = {word.lower() for word in children[1]}, children[2]
        for symbol in words & _ORDERINGS.keys():
            return Leaf(Bound(path, _ORDERINGS[symbol], _limit(values)))
        clause = _matching(path, values, like="like" in words)
        return negated(clause) if words & {"not", "<>"} else clause


def _matching(path: str, values: list[Token], *, like: bool) -> Clause:
    if values[0].type == "NULL":
        return Leaf(Match(path, Check.FILLED), wanted=False)
    texts = tuple(map(_text, values))
    if not like:
        return Leaf(Match(path, Check.EQUALS, texts))
    if len(texts) > 1 or len(texts[0]) > MAX_PATTERN_LENGTH:
        raise _syntax_error(
            values[0], f"like needs one pattern of up to {MAX_PATTERN_LENGTH} characters"
        )
    pattern = re.sub(r"[%*]+", "*", texts[0])
    return Leaf(Match(path, Check.LIKE if "*" in pattern else Check.EQUALS, (pattern,)))


def _limit(values: list[Token]) -> date | float:
    value = values[0]
    if len(values) == 1 and value.type == "NUMBER":
        return float(value)
    if len(values) == 1 and (day := _ISO_DAY.match(_text(value))):
        try:
            return date.fromisoformat(day[0])
        except ValueError:
            raise _syntax_error(value, f"there is no day {day[0]}") from None
    raise _syntax_error(value, "only a date such as '2024-03-05', or a bare number, has an order")


def _text(value: Token) -> str:
    return value[1:-1].replace("''", "'") if value.type == "STRING" else str(value)


def _syntax_error(place: Token | int, reason: str) -> Invalid:
    offset = place if isinstance(place, int) else place.start_pos or 0
    return Invalid(f"The where clause is not valid at position {offset + 1}: {reason}.")
