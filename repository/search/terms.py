"""Defines the terms that a query of words is made of."""

import dataclasses
import re
from dataclasses import dataclass
from typing import TypeAlias

from repository.search.logic import Tree, leaves
from repository.search.tokens import Field


@dataclass(frozen=True)
class Phrase:
    """A search term of one word, or of several adjacent words."""

    stems: tuple[str, ...]
    field: Field = Field.ANY
    #: This is the text as it was typed, which an index that is being upgraded may still need.
    typed: str = dataclasses.field(default="", compare=False)

    @property
    def tokens(self) -> list[str]:
        return [self.field + word for word in self.stems]

    @property
    def text(self) -> str:
        """Return the phrase as it appears in a passage."""
        return f" {' '.join(self.tokens)} "


@dataclass(frozen=True)
class Wildcard:
    """A search term in which `*` matches any run of characters and `?` matches one."""

    pattern: str
    field: Field = Field.ANY

    @property
    def pieces(self) -> list[str]:
        return re.split(r"[*?]", self.pattern)

    @property
    def start(self) -> str:
        return self.pieces[0]

    @property
    def is_prefix(self) -> bool:
        return self.pattern == f"{self.start}*"

    @property
    def expression(self) -> str:
        """Return the regular expression that finds this word in a passage."""
        letter = f"[^ {''.join(Field)}]"
        word = self.pattern.replace("?", letter).replace("*", f"{letter}*")
        return f" {re.escape(self.field)}{word} "


@dataclass(frozen=True)
class Kind:
    """A search term that matches every record of the model with this name."""

    name: str


Term: TypeAlias = Phrase | Wildcard | Kind
Query: TypeAlias = Tree[Term]


def wanted_terms(query: Query) -> list[Phrase | Wildcard]:
    """Return the words and phrases that the query asks for, without those that it excludes."""
    wanted = [leaf.test for leaf in leaves(query) if leaf.wanted]
    return [term for term in wanted if not isinstance(term, Kind)]
