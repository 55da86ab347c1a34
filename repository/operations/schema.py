"""Checks and repairs the triggers and indexes that migrations create in raw SQL.

Django knows nothing of them. So a migration that remakes a table on SQLite loses them without a
word, as may a copy of the database made with other tools.
"""

import re
from importlib import import_module
from typing import NamedTuple

from django.db import DatabaseError, connection

from repository.transactions import writing

#: These are the latest migrations that define them.
_SEARCH = import_module("repository.migrations.0026_compact_storage")
_TALLIES = import_module("repository.migrations.0022_blocks_and_tag_lists")

_CREATION = re.compile(
    r"CREATE (?:OR REPLACE |VIRTUAL )?(TABLE|INDEX|TRIGGER|FUNCTION) (\w+)(?:.*? ON (\w+))?"
)
#: Each query gives the name of every working part, and as much of its SQL as the database keeps.
_CATALOGUE = {
    "sqlite": "SELECT name, sql FROM sqlite_schema",
    "postgresql": """
        SELECT proname, prosrc FROM pg_proc WHERE pg_function_is_visible(oid)
        UNION ALL SELECT tgname, '' FROM pg_trigger
            WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid)
        UNION ALL SELECT indexrelid::regclass::name, '' FROM pg_index WHERE indisvalid""",
}
_BROKEN = ("SQLITE_ERROR", "SQLITE_CORRUPT", "SQLITE_CORRUPT_VTAB")


class _Part(NamedTuple):
    statement: str
    kind: str
    name: str
    table: str | None

    @property
    def is_fts(self) -> bool:
        return "USING fts5(" in self.statement

    @property
    def fts_tables(self) -> list[str]:
        """Return the tables in which FTS5 keeps this index."""
        sizes = [] if "columnsize=0" in self.statement else ["docsize"]
        return [f"{self.name}_{each}" for each in ("data", "idx", "config", *sizes)]


def check() -> list[str]:
    """Return one line for each part that is not as its migration made it."""
    return [
        f"The {part.kind.lower()} {part.name} is missing or damaged."
        for part in _parts()
        if not _is_intact(part)
    ]


@writing()
def repair() -> None:
    """Make the missing or damaged parts again."""
    for part in _parts():
        if not _is_intact(part):
            with connection.cursor() as cursor:
                for statement in _statements_to_recreate(part):
                    cursor.execute(statement)


def statements() -> list[str]:
    """Return the SQL that makes the parts, in order."""
    return [*_SEARCH.PARTS[connection.vendor], *getattr(_TALLIES, connection.vendor)()]


def _parts() -> list[_Part]:
    found = filter(None, map(_CREATION.match, statements()))
    return [_Part(each.string, each[1], each[2], each[3]) for each in found]


def _is_intact(part: _Part) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(_CATALOGUE[connection.vendor])
        present = dict(cursor.fetchall())
    if part.name not in present or present[part.name] not in part.statement:
        return False
    if part.is_fts:
        return all(table in present for table in part.fts_tables) and _opens(part.name)
    return True


def _opens(fts_table: str) -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT rowid FROM {fts_table}('any') LIMIT 1")
    except DatabaseError as error:
        if getattr(error.__cause__, "sqlite_errorname", "") in _BROKEN:
            return False
        raise
    return True


def _statements_to_recreate(part: _Part) -> list[str]:
    if part.kind == "FUNCTION":
        return [part.statement]  # It replaces any old one.
    if part.is_fts:
        # An index without content is filled again by `search.rebuild_everything`.
        has_content = "content=''" not in part.statement
        rebuild = f"INSERT INTO {part.name} ({part.name}) VALUES ('rebuild')"
        return [
            "PRAGMA writable_schema = ON",  # DROP TABLE refuses an FTS table that does not open.
            f"DELETE FROM sqlite_schema WHERE name = '{part.name}'",
            "PRAGMA writable_schema = RESET",
            *(f"DROP TABLE IF EXISTS {table}" for table in part.fts_tables),
            part.statement,
            *([rebuild] if has_content else []),
        ]
    needs_table = part.kind == "TRIGGER" and connection.vendor == "postgresql"
    where = f"ON {part.table}" if needs_table else ""
    return [f"DROP {part.kind} IF EXISTS {part.name} {where}", part.statement]
