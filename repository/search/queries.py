"""Reads what people type into a search box, in four syntaxes, into one kind of tree."""

import re
from abc import ABC, abstractmethod
from collections import deque
from itertools import islice

import regex

from repository.errors import Invalid
from repository.metadata.identifiers import isbn, isbn_forms
from repository.search.logic import (
    EVERYTHING,
    NOTHING,
    Leaf,
    all_of,
    any_of,
    check_nesting,
    leaves,
    negated,
)
from repository.search.terms import Kind, Phrase, Query, Wildcard
from repository.search.tokens import Field, stem, words_in
from repository.text import folded, storable

MAX_LENGTH = 10_000
MAX_TERMS = 100
MAX_WILDCARDS = 10

FIELDS = {
    "title": Field.TITLE,
    "author": Field.AUTHOR,
    "keyword": Field.SUBJECT,
    "abstract": Field.ABSTRACT,
    "series": Field.SERIES,
    "sponsor": Field.SPONSOR,
}
PAGE_FIELDS = FIELDS | {"creator": Field.AUTHOR, "subject": Field.SUBJECT}
KIND_FIELD = "search.resourcetype"
KINDS = {"2": "item", "3": "collection", "4": "community"}
STOP_WORDS = frozenset(
    words_in(
        "a an and are as at be but by for if in into is it no not of on or such that the their"
        " then there these they this to was will with"
    )
)

_TOKEN = re.compile(r'[()]|"[^"]*"(?:[~^][\d.]*)?|"|[-+!](?=[^\s)])|[^\s()"]+')
#: A sign that touches no word after it is punctuation, as in a pasted title with a dash.
_LONE_SIGNS = re.compile(r'(?<![^\s()"])[-+!]++(?![^\s)])')
_CURLY_QUOTES = re.compile("[“”„]")
_SUFFIX = re.compile(r"[~^][\d.]{0,8}$")  # Fuzziness and boosts are accepted, without effect.
_WILD_WORD = regex.compile(r"[\p{Letter}\p{Mark}\p{Number}*?]+")
_SEPARATORS = regex.compile(r"[^\p{Letter}\p{Mark}\p{Number}\p{Format}]+")
#: An apostrophe before a vowel is often typed for a letter that folding drops, as in Hawai'i.
_GLOTTAL_STOP = re.compile(r"(?<=[a-z])['`](?=[aeiou])")
_OPERATORS = {"AND": "AND", "&&": "AND", "OR": "OR", "||": "OR", "NOT": "-", "-": "-", "!": "-"}


def parse_plain(text: str) -> Query:
    """Parse a query in which every word must match and nothing is an operator.

    Raises Invalid if there is no word.
    """
    terms = _plain_terms(text)
    if not terms:
        raise Invalid("There is no word to search for.")
    return _within_limits(all_of(terms))


def parse_strict(text: str) -> Query:
    """Parse a query in which every word must match, unless operators say otherwise.

    Raises Invalid for a malformed query.
    """
    return _parse(_StrictParser, text) if text.strip() else EVERYTHING


def parse_lenient(text: str) -> Query:
    """Parse a query in which any word may match, unless operators say otherwise.

    A malformed query is treated as a list of words.
    """
    try:
        return _parse(_LenientParser, text)
    except Invalid:
        words = [word for word in words_in(text[:MAX_LENGTH]) if word not in STOP_WORDS]
        return any_of(_phrase(word) for word in words[:MAX_TERMS])


def parse_page(text: str) -> Query:
    """Parse a query from the search box of Dragoman's own pages.

    Every word must match, unless operators say otherwise. An empty query matches everything.
    Raises Invalid for a malformed query, with a message for the visitor.
    """
    if not text.strip():
        return EVERYTHING
    # Phones and word processors curl the quotation marks that people type.
    query = _parse(_PageParser, isbn(text) or _CURLY_QUOTES.sub('"', text))
    if query == NOTHING:
        raise Invalid("There is no word to search for.")
    return query


def _parse(parser: type["_Parser"], text: str) -> Query:
    if len(text) > MAX_LENGTH:
        raise Invalid(f"The query is longer than {MAX_LENGTH:,} characters.")
    # Stop words count only where there is nothing else to look for.
    query = parser(text, STOP_WORDS).query() or parser(text, frozenset()).query()
    return _within_limits(query or NOTHING)


def _within_limits(query: Query) -> Query:
    terms = [leaf.test for leaf in islice(leaves(query), MAX_TERMS + 1)]
    if len(terms) > MAX_TERMS:
        raise Invalid(f"The query has more than {MAX_TERMS} terms.")
    if sum(isinstance(term, Wildcard) for term in terms) > MAX_WILDCARDS:
        raise Invalid(f"The query has more than {MAX_WILDCARDS} words with wildcards.")
    return query


def _plain_terms(text: str) -> list[Query]:
    terms = []
    for chunk in [text] if isbn(text) else text.split():
        pieces = [chunk] if isbn(chunk) else _SEPARATORS.split(chunk)
        if words := [_phrase(piece) for piece in pieces if words_in(piece)]:
            terms.append(any_of([all_of(words), *map(_phrase, _other_spellings(chunk))]))
    return terms


def _phrase(text: str, field: Field = Field.ANY) -> Query:
    return Leaf(Phrase(tuple(map(stem, words_in(text))), field, text))


def _quoted(text: str, field: Field = Field.ANY) -> Query | None:
    """Match the words in order, or another spelling of them."""
    if not words_in(text):
        return None
    return any_of(_phrase(spelling, field) for spelling in (text, *_other_spellings(text)))


def _other_spellings(text: str) -> list[str]:
    joined, stops = _GLOTTAL_STOP.subn("", folded(text))
    return [joined] if stops else isbn_forms(text)


class _Parser(ABC):
    """A recursive descent parser. Its methods return None for a part with no search term."""

    def __init__(self, text: str, stop_words: frozenset[str]) -> None:
        self.tokens = deque(_TOKEN.findall(_LONE_SIGNS.sub(" ", storable(text))))
        self.stop_words = stop_words
        self.depth = 0

    def query(self) -> Query | None:
        if '"' in self.tokens:
            raise Invalid("The query has a quotation mark without its partner.")
        query = self.alternatives(Field.ANY)
        if self.tokens:
            raise Invalid("The query closes a bracket that it did not open.")
        return query

    @abstractmethod
    def alternatives(self, field: Field) -> Query | None:
        """Parse everything up to a closing bracket or the end of the query."""

    @abstractmethod
    def word(self, text: str, field: Field) -> Query | None: ...

    @abstractmethod
    def operator(self) -> str | None:
        """Return the operator that the next token stands for, or None."""

    def more(self) -> bool:
        return bool(self.tokens) and self.tokens[0] != ")"

    def take(self, operator: str) -> bool:
        found = self.more() and self.operator() == operator
        if found:
            self.tokens.popleft()
        return found

    def signed(self, field: Field) -> tuple[str, Query | None]:
        """Parse the next operand, and return it with the `+` or `-` before it."""
        sign = ""
        while self.more() and (operator := self.operator()) in ("+", "-"):
            self.tokens.popleft()
            sign = "+" if operator == sign == "-" else "-" if "-" in (operator, sign) else "+"
        return sign, self.operand(field)

    def operand(self, field: Field) -> Query | None:
        if not self.more() or self.operator():
            return None
        token = self.tokens.popleft()
        if token == "(":
            return self.bracketed(field)
        token = _SUFFIX.sub("", token)
        return _quoted(token.strip('"'), field) if token[:1] == '"' else self.word(token, field)

    def bracketed(self, field: Field) -> Query | None:
        self.depth += 1
        check_nesting(self.depth)
        query = self.alternatives(field)
        if not self.tokens:
            raise Invalid("The query opens a bracket that it does not close.")
        self.tokens.popleft()
        self.depth -= 1
        return query

    def literal(self, text: str, field: Field) -> Query | None:
        return None if text.lower() in self.stop_words else _quoted(text, field)

    def fielded(self, text: str, field: Field, names: dict[str, Field]) -> Query | None:
        """Parse a word that may begin with a field's name and may end with `*`.

        Any other colon, asterisk or question mark is punctuation.
        """
        name, colon, rest = text.partition(":")
        if colon and name.lower() in names:
            if rest:
                field, text = names[name.lower()], rest
            elif self.more() and self.tokens[0][0] in '("':
                return self.operand(names[name.lower()])
        if text.endswith("*"):
            return self.wild(re.sub(r"[*?]", " ", text).rstrip() + "*", field)
        return self.literal(text, field)

    def wild(self, text: str, field: Field) -> Query | None:
        parts: list[Query | None] = []
        for word in _WILD_WORD.findall(re.sub(r"\*+", "*", folded(text))):
            # Where the index splits a word, a wildcard at its edge adds nothing.
            bare = re.sub(r"[*?]", "", word)
            if word == bare or len(words_in(bare)) > 1:
                parts += [_quoted(piece, field) for piece in re.split(r"[*?]", word)]
            elif word.strip("*?"):
                parts.append(Leaf(Wildcard(word, field)))
        return all_of(filter(None, parts)) if any(parts) else None


class _StrictParser(_Parser):
    def operator(self) -> str | None:
        return "+" if self.tokens[0] == "+" else _OPERATORS.get(self.tokens[0].upper())

    def alternatives(self, field: Field) -> Query | None:
        groups: list[list[Query]] = [[]]
        while self.more():
            if self.take("OR"):
                groups.append([])
            elif not self.take("AND"):
                sign, operand = self.signed(field)
                if operand:
                    groups[-1].append(negated(operand) if sign == "-" else operand)
        return any_of(all_of(group) for group in groups if group) if any(groups) else None

    def word(self, text: str, field: Field) -> Query | None:
        if set(text) == {"*"}:
            return EVERYTHING
        if not set(text) & set("*?"):
            return self.literal(text, field)
        if text.endswith("?") and not set(text[:-1]) & set("*?"):  # It may end a pasted question.
            readings = [self.wild(text, field), _quoted(text, field)]
            return any_of(filter(None, readings)) if any(readings) else None
        return self.wild(text, field)


class _LenientParser(_Parser):
    def operator(self) -> str | None:
        return "+" if self.tokens[0] == "+" else _OPERATORS.get(self.tokens[0])

    def alternatives(self, field: Field) -> Query | None:
        """Follow Lucene: exclusions always apply, and a required term makes the rest optional."""
        by_sign: dict[str, list[Query]] = {"": [], "+": [], "-": []}
        while self.more():
            if self.take("OR") or self.take("AND"):
                continue
            chain = [self.signed(field)]
            while self.take("AND"):
                chain.append(self.signed(field))
            present = [(sign, part) for sign, part in chain if part]
            if len(present) > 1:
                parts = (negated(part) if sign == "-" else part for sign, part in present)
                present = [("", all_of(parts))]
            for sign, part in present:
                by_sign[sign].append(part)
        if not any(by_sign.values()):
            return None
        return all_of([*(by_sign["+"] or [any_of(by_sign[""])]), *map(negated, by_sign["-"])])

    def word(self, text: str, field: Field) -> Query | None:
        name, colon, rest = text.partition(":")
        if colon and name == KIND_FIELD:
            return Leaf(Kind(KINDS[rest])) if rest in KINDS else NOTHING
        return self.fielded(text, field, FIELDS)


class _PageParser(_StrictParser):
    """Takes only capitals for operators, so that the "or" and "not" of a title are words."""

    def operator(self) -> str | None:
        token = self.tokens[0]
        return None if token == "!" else "+" if token == "+" else _OPERATORS.get(token)

    def take(self, operator: str) -> bool:
        found = super().take(operator)
        if found and (not self.more() or self.operator() in ("AND", "OR")):
            raise Invalid(f"The query needs a word after {operator}.")
        return found

    def word(self, text: str, field: Field) -> Query | None:
        return EVERYTHING if text == "*" else self.fielded(text, field, PAGE_FIELDS)
