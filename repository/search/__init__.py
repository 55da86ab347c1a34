"""Search, with the same results on SQLite and on PostgreSQL.

Reading is a set of filters for items that the access policy has already narrowed: by words, by
substrings and by exact values. Writing happens in the transaction that changes an item.
"""

from repository.search.clauses import parse_where
from repository.search.conditions import start_of, where, with_value
from repository.search.files import files_changed, queue_extraction
from repository.search.highlighting import Segment, highlighted, snippets
from repository.search.indexing import comments_changed, index
from repository.search.limits import time_limit
from repository.search.logic import EVERYTHING, NOTHING
from repository.search.maintenance import check, rebuild, rebuild_everything
from repository.search.queries import parse_lenient, parse_page, parse_plain, parse_strict
from repository.search.ranking import Ranking, relevance
from repository.search.substrings import TextTest, containing, like, with_text
from repository.search.terms import Query
from repository.search.values import facets, with_isbn
from repository.search.words import matching, rank_containers

__all__ = [
    "EVERYTHING",
    "NOTHING",
    "Query",
    "Ranking",
    "Segment",
    "TextTest",
    "check",
    "comments_changed",
    "containing",
    "facets",
    "files_changed",
    "highlighted",
    "index",
    "like",
    "matching",
    "parse_lenient",
    "parse_page",
    "parse_plain",
    "parse_strict",
    "parse_where",
    "queue_extraction",
    "rank_containers",
    "rebuild",
    "rebuild_everything",
    "relevance",
    "snippets",
    "start_of",
    "time_limit",
    "where",
    "with_isbn",
    "with_text",
    "with_value",
]
