"""Holds the parts of search that differ between SQLite and PostgreSQL."""

from django.db import connection

from repository.search.databases.base import (
    MAX_PATTERN_LENGTH,
    PASSAGE_COLUMNS,
    TRIGRAM_LENGTH,
    Database,
    Row,
    Sql,
    TooCostly,
)
from repository.search.databases.postgresql import PostgreSQL
from repository.search.databases.sqlite import SQLite

__all__ = [
    "MAX_PATTERN_LENGTH",
    "PASSAGE_COLUMNS",
    "TRIGRAM_LENGTH",
    "Row",
    "Sql",
    "TooCostly",
    "database",
]


def database() -> Database:
    return PostgreSQL() if connection.vendor == "postgresql" else SQLite()
