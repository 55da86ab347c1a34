"""Counts what a Drupal site holds, and what of it stays behind, with queries of its own."""

from collections.abc import Iterator

from repository.transfer import ledger
from repository.transfer.readers.drupal import people
from repository.transfer.readers.drupal.crosswalk import FILES, Bundle, Crosswalk
from repository.transfer.readers.drupal.fields import NODE, PART, TERM_TABLE, FieldInfo, Fields
from repository.transfer.readers.drupal.records import ALIASES, BOOKSHELF_ENTRIES, TERMS
from repository.transfer.records import Expected, Found, Left, Notice, Record

#: Each entry is a table, and its kind and reason for the ledger.
_LEFT = (
    ("comment", "comments", "Drupal's comments are not read"),
    ("node_revision", "revisions", "only the current values are read"),
    ("restful_token_auth", "tokens", "clients sign in again"),
    ("role_permission", "permissions of roles", "accounts get the least role that fits"),
    ("flag_content", BOOKSHELF_ENTRIES, "from version 2 of the Flag module: upgrade it first"),
)
_IS_NODE_PATH = "source REGEXP '^node/[1-9][0-9]*$'"


class Census:
    def __init__(self, fields: Fields, crosswalk: Crosswalk, node_type: str) -> None:
        self.fields, self.tables = fields, fields.tables
        self.crosswalk, self.node_type = crosswalk, node_type
        #: This subquery, like each that is made from it, takes the node type as its parameter.
        self.title_ids = f"SELECT nid FROM {self.tables.quoted('node')} WHERE type = %s"

    def records(self) -> Iterator[Record]:
        tables = self.tables
        yield from self._nodes()
        for bundle in self.crosswalk.bundles():
            yield from self._values(bundle)
        yield from self._files()
        yield Found(kind="accounts", count=tables.count("users", "uid > 0"))
        yield Found(kind="groups", count=tables.count("role", f"rid > {people.LAST_BUILT_IN_ROLE}"))
        yield Found(kind=TERMS, count=tables.count(TERM_TABLE))
        yield Found(kind=ALIASES, count=tables.count("url_alias"))
        of_titles = (
            f"{_IS_NODE_PATH} AND CAST(SUBSTRING(source, 6) AS SIGNED) IN ({self.title_ids})"
        )
        others = tables.count("url_alias") - tables.count("url_alias", of_titles, self.node_type)
        yield Left(kind=ALIASES, reason="not of a title", count=others)
        yield from self._flaggings()
        for info in self.fields.of("user", "user").values():
            count = tables.count(info.table, "entity_type = 'user' AND deleted = 0")
            yield Left(kind="values of accounts' fields", reason="no such field here", count=count)
        for table, kind, reason in _LEFT:
            yield from _all_left(kind, reason, tables.count(table))

    def _nodes(self) -> Iterator[Record]:
        others = self.tables.counts_by("node", "type")
        titles = others.pop(self.node_type, 0)
        yield Expected(items=titles)
        yield Found(kind=ledger.ITEMS, count=titles)
        yield Found(kind=ledger.VALUES, count=titles)  # Each node has a title.
        for name, count in sorted(others.items()):
            yield Left(kind="other nodes", reason=f"of the content type {name}", count=count)
            yield Notice(message=f"Nodes of the content type {name} are left behind: {count}.")

    def _values(self, bundle: Bundle) -> Iterator[Record]:
        for info in bundle.read:
            if info.name in bundle.elements:
                yield Found(kind=ledger.VALUES, count=self._rows(bundle, info))
        for info in bundle.dropped:
            yield from _all_left(ledger.VALUES, "left out with --map", self._rows(bundle, info))
        for info in bundle.unknown:
            if count := self._rows(bundle, info):
                yield from _all_left(ledger.VALUES, f"of the field {info.name}", count)
                can_map = bundle.name == NODE and info.holds_text
                advice = f" To import them, add --map {info.name}=ELEMENT." if can_map else ""
                message = f"Values of the field {info.name} are left behind: {count}.{advice}"
                yield Notice(message=message)

    def _rows(self, bundle: Bundle, info: FieldInfo) -> int:
        hosts = self.title_ids if bundle.name == NODE else self._part_ids(bundle.name)
        condition = f"entity_type = %s AND deleted = 0 AND entity_id IN ({hosts})"
        return self.tables.count(info.table, condition, bundle.entity_type, self.node_type)

    def _part_ids(self, name: str) -> str:
        """Return a subquery for the items of a field collection that belong to a title."""
        tables = self.tables
        if name not in self.crosswalk.parts or PART not in tables:
            return f"{self.title_ids} AND FALSE"
        return (
            f"SELECT item_id FROM {tables.quoted(PART)} WHERE archived = 0 AND item_id IN ("
            f"SELECT {name}_value FROM {tables.quoted(f'field_data_{name}')} "
            f"WHERE entity_type = 'node' AND deleted = 0 AND entity_id IN ({self.title_ids}))"
        )

    def _files(self) -> Iterator[Record]:
        files = f"field_name = '{FILES}'"
        yield Found(kind=ledger.FILES, count=self.tables.count(PART, files))
        stray = f"{files} AND item_id NOT IN ({self._part_ids(FILES)})"
        count = self.tables.count(PART, stray, self.node_type)
        yield Left(kind=ledger.FILES, reason="archived, or not of a title", count=count)

    def _flaggings(self) -> Iterator[Record]:
        tables = self.tables
        counts = tables.counts_by("flagging", "fid")
        if (flag := people.bookshelf_flag(tables)) is not None:
            yield Found(kind=BOOKSHELF_ENTRIES, count=counts.pop(flag, 0))
            accounts = f"SELECT uid FROM {tables.quoted('users')} WHERE uid > 0"
            count = tables.count("flagging", f"fid = %s AND uid NOT IN ({accounts})", flag)
            yield Left(kind=BOOKSHELF_ENTRIES, reason="its account is gone", count=count)
        names = {row["fid"]: row["name"] for row in tables.rows("flag")}
        for fid, count in sorted(counts.items()):
            name = names.get(fid, fid)
            yield Left(kind="other flaggings", reason=f"of the flag {name}", count=count)
            yield Notice(message=f"Entries of the flag {name} are left behind: {count}.")


def _all_left(kind: str, reason: str, count: int) -> Iterator[Record]:
    yield Found(kind=kind, count=count)
    yield Left(kind=kind, reason=reason, count=count)
