"""Counts what an Omeka database holds, and what of it stays behind, with queries of its own."""

from collections.abc import Iterator, Mapping

from repository.transfer import ledger
from repository.transfer.readers.databases import Database
from repository.transfer.readers.omeka.json import LEDGER_KINDS
from repository.transfer.readers.omeka.plugins import NOT_READ
from repository.transfer.records import Found, Left, Notice, Record

API_KEYS = "API keys"

_OF_AN_ITEM = "item_id IN (SELECT id FROM {items})"
_OF_A_RECORD = """(
    record_type = 'Item' AND record_id IN (SELECT id FROM {items})
    OR record_type = 'Collection' AND record_id IN (SELECT id FROM {collections})
    OR record_type = 'File' AND record_id IN (
        SELECT id FROM {files} WHERE item_id IN (SELECT id FROM {items})
    )
)"""
_OF_AN_ELEMENT = """element_id IN (
    SELECT id FROM {elements} WHERE element_set_id IN (SELECT id FROM {element_sets})
)"""
_IS_CORE = "record_type IN ('Item', 'Collection', 'File')"

#: Each entry is a table, a condition on its rows, and their kind and reason for the ledger.
_LEFT = (
    ("element_texts", f"NOT {_IS_CORE}", ledger.VALUES, "describes a plugin's record"),
    ("element_texts", f"{_IS_CORE} AND NOT {_OF_A_RECORD}", ledger.VALUES, "its record is deleted"),
    (
        "element_texts",
        f"{_OF_A_RECORD} AND NOT {_OF_AN_ELEMENT}",
        ledger.VALUES,
        "its element is deleted",
    ),
    ("files", f"NOT {_OF_AN_ITEM}", ledger.FILES, "its item is deleted"),
    ("keys", "user_id NOT IN (SELECT id FROM {users})", API_KEYS, "its account is deleted"),
    (
        "records_tags",
        "record_type NOT IN ('Item', 'Exhibit')",
        "tags on plugins' records",
        NOT_READ,
    ),
    ("users_activations", "TRUE", "activation links", "they work only on the old site"),
)


class Census:
    def __init__(self, database: Database, prefix: str, columns: Mapping[str, set[str]]) -> None:
        self.database = database
        self.has_alt_texts = "alt_text" in columns[f"{prefix}files"]
        #: This holds the quoted name of each of the site's tables, by its name without the prefix.
        self.names = {
            table.removeprefix(prefix): database.quoted(table)
            for table in columns
            if table.startswith(prefix)
        }

    def records(self) -> Iterator[Record]:
        kinds = LEDGER_KINDS | {"element_texts": ledger.VALUES, "keys": API_KEYS}
        for table, kind in kinds.items():
            yield Found(kind=kind, count=self._count(table))
        for table, condition, kind, reason in _LEFT:
            yield Left(kind=kind, reason=reason, count=self._count(table, condition))
        if self.has_alt_texts and (count := self._count("files", "alt_text <> ''")):
            yield Left(kind="alt texts of files", reason="no such field here", count=count)
            yield Notice(message="The alt texts of files are not imported.")

    def _count(self, table: str, condition: str = "TRUE") -> int:
        """Count the rows that meet the condition. Older versions of Omeka lack some tables."""
        if table not in self.names:
            return 0
        where = condition.format_map(self.names)
        query = f"SELECT count(*) AS n FROM {self.names[table]} WHERE {where}"
        return int(self.database.rows(query)[0]["n"])
