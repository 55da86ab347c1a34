"""These records hold what only the NNELS dialect stores. It registers their steps."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from repository.transfer.records import Record

#: These are the ledger's kinds for the things below.
TERMS, ALIASES, BOOKSHELF_ENTRIES = "terms", "path aliases", "bookshelf entries"


@dataclass(kw_only=True, slots=True)
class SequencesRecord(Record):
    """The highest ids that Drupal ever gave to a term and to a flagging. Yield it first."""

    term_id: int
    flagging_id: int


class TermRow(NamedTuple):
    nnels_id: int
    #: This is `genre` or `subject`.
    vocabulary: str
    name: str


@dataclass(kw_only=True, slots=True)
class TermsRecord(Record):
    """Genres and subjects with their ids. Yield it before the titles that have them."""

    site: str
    rows: list[TermRow]


@dataclass(kw_only=True, slots=True)
class PathAliasesRecord(Record):
    """All the aliases of some titles. Yield it after those titles."""

    site: str
    #: This maps each node id to the id and the path of each of its aliases.
    by_title: dict[int, list[tuple[int, str]]]


class Flagging(NamedTuple):
    nnels_id: int
    title_id: int
    created: datetime


@dataclass(kw_only=True, slots=True)
class BookshelvesRecord(Record):
    """The whole bookshelves of some accounts, empty ones too. Yield it after all the titles."""

    site: str
    by_user: dict[int, list[Flagging]]
