"""Finds a Drupal site among a database's tables, and reads them by their unprefixed names."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from repository.transfer.readers.databases import Address, Database, Row, moment
from repository.transfer.sources import Unreadable

_TELLING = ("node", "users", "field_config", "field_config_instance")
#: Without these, nobody can tell what the site had, or what it kept from guests.
_REQUIRED = ("node_type", "node_access", "role", "role_permission", "users_roles")
_TELLING_OF_OMEKA = "element_texts"
_UUID = re.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def find_prefix(tables: set[str], address: Address, name: str) -> str | None:
    """Return the prefix of the Drupal site that is meant, or None if an Omeka site is."""
    drupal = {p for p in _prefixes(tables, "node") if all(p + t in tables for t in _TELLING)}
    omeka, chosen = _prefixes(tables, _TELLING_OF_OMEKA), address.settings.get("prefix")
    if chosen in drupal or (chosen is None and len(drupal) == 1 and not omeka):
        return min(drupal) if chosen is None else chosen
    if chosen in omeka or (omeka and not drupal):
        return None
    if drupal:
        problem = "several sites" if chosen is None else f"no site with the prefix {chosen[:40]!r}"
        prefixes = ", ".join(map(repr, sorted(drupal | omeka)))
        raise Unreadable(f"{name} holds {problem}. Choose one with ?prefix=: {prefixes}.")
    raise Unreadable(
        f"{name} is not the database of Omeka Classic 2 or 3, which has the table "
        f"{_TELLING_OF_OMEKA}, nor of Drupal 7, which has the tables {', '.join(_TELLING)}."
    )


def _prefixes(tables: set[str], ending: str) -> set[str]:
    return {table.removesuffix(ending) for table in tables if table.endswith(ending)}


class Tables:
    """One site's tables. A table that the site lacks reads as an empty one."""

    def __init__(self, database: Database, address: Address, name: str) -> None:
        everything = database.columns()
        self.database, self.name = database, name
        self.prefix = find_prefix(set(everything), address, name) or ""
        self.columns = {
            table.removeprefix(self.prefix): columns
            for table, columns in everything.items()
            if table.startswith(self.prefix)
        }
        if missing := [table for table in (*_TELLING, *_REQUIRED) if table not in self]:
            raise Unreadable(f"{name} is Drupal's, but has no table {self.prefix}{missing[0]}.")

    def __contains__(self, table: str) -> bool:
        return table in self.columns

    def quoted(self, table: str) -> str:
        return self.database.quoted(self.prefix + table)

    def rows(self, table: str, condition: str = "TRUE", *parameters: object) -> list[Row]:
        query = f"SELECT * FROM {self.quoted(table)} WHERE {condition}"
        return self.database.rows(query, parameters) if table in self else []

    def count(self, table: str, condition: str = "TRUE", *parameters: object) -> int:
        query = f"SELECT count(*) AS n FROM {self.quoted(table)} WHERE {condition}"
        return int(self.database.rows(query, parameters)[0]["n"]) if table in self else 0

    def counts_by(self, table: str, column: str) -> dict[Any, int]:
        query = f"SELECT {column} AS k, count(*) AS n FROM {self.quoted(table)} GROUP BY {column}"
        found = self.database.rows(query) if table in self else []
        return {row["k"]: int(row["n"]) for row in found}

    def batches(self, table: str, key: str) -> Iterator[list[Row]]:
        return self.database.batches(self.prefix + table, key)

    def related(
        self, table: str, column: str, keys: Collection[int], order: str, **equal: object
    ) -> defaultdict[Any, list[Row]]:
        keys = keys if table in self else ()
        return self.database.related(self.prefix + table, column, keys, order, **equal)

    def by_id(self, table: str, key: str, ids: Collection[int]) -> dict[int, Row]:
        return {number: rows[0] for number, rows in self.related(table, key, ids, key).items()}

    def highest_id(self, table: str, key: str) -> int:
        return self.database.highest_id(self.prefix + table, key) if table in self else 0

    def place(self, table: str, row: Row, key: str) -> str:
        return f"{self.prefix}{table}, {key} {row[key]}"


class Uuids:
    """Gives the uuids of one table's rows. A cloned row may repeat one, which the first keeps."""

    def __init__(self) -> None:
        self._holders: dict[str, int] = {}

    def of(self, row: Row, key: str) -> str:
        uuid = text_of(row.get("uuid")).strip().lower()
        is_own = _UUID.fullmatch(uuid) and self._holders.setdefault(uuid, row[key]) == row[key]
        return uuid if is_own else ""


def text_of(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def time_of(seconds: int | None) -> datetime | None:
    """Convert Unix seconds. Drupal writes 0 for no time."""
    try:
        return moment(EPOCH + timedelta(seconds=seconds), UTC) if seconds else None
    except OverflowError:
        return None
