"""Reads Omeka Classic's MySQL database, by putting its rows into the shapes of the API."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from repository.access.hashers import legacy_hash
from repository.models import Element, ElementSet, ItemType
from repository.transfer.readers import databases
from repository.transfer.readers.databases import Address, Database, Row, ids
from repository.transfer.readers.omeka import plugins, settings
from repository.transfer.readers.omeka.census import API_KEYS, Census
from repository.transfer.readers.omeka.json import MODELS, Translator
from repository.transfer.records import (
    Brought,
    Expected,
    KeyRecord,
    NextStep,
    Record,
    SequenceRecord,
    UserRecord,
)
from repository.transfer.sources import Options, Source, Unreadable

_READ = {
    *("collections", "element_sets", "element_texts", "elements", "files", "item_types"),
    *("item_types_elements", "items", "records_tags", "tags", "users"),
}
#: These tables hold nothing that lasts, or are read apart. Any further one is a plugin's.
_OTHERS = {
    *("keys", "options", "plugins", "processes", "schema_migrations", "search_texts"),
    *("sessions", "users_activations", "oai_pmh_repository_tokens"),
}
_VOCABULARY = {"element_sets": ElementSet, "elements": Element, "item_types": ItemType}


def recognises(source: Source, options: Options) -> bool:
    return source.scheme in ("mysql", "mariadb")


def read(source: Source, options: Options) -> Iterator[Record]:
    address = Address.of(source, "prefix|socket|ssl_ca")
    with databases.mysql(source, address) as database:
        yield from _Site(database, address, source.name, options).records()


def _prefix(tables: set[str], address: Address, name: str) -> str:
    prefixes = sorted(
        table.removesuffix("element_texts") for table in tables if table.endswith("element_texts")
    )
    if "prefix" in address.settings:
        prefixes = [address.settings["prefix"]]
    if len(prefixes) > 1:
        raise Unreadable(
            f"{name} holds several Omeka sites. Choose one with ?prefix=: {', '.join(prefixes)}."
        )
    prefix = prefixes[0] if prefixes else "omeka_"
    if missing := sorted(prefix + table for table in _READ if prefix + table not in tables):
        raise Unreadable(
            f"{name} is not the database of Omeka Classic 2 or 3: it has no table {missing[0]}. "
            "Upgrade an older site first."
        )
    return prefix


def _tables(tables: set[str], prefix: str) -> set[str]:
    """Return this site's tables without its prefix. Another site's prefix may begin with it."""
    ours = {table.removeprefix(prefix) for table in tables if table.startswith(prefix)}
    others = {t.removesuffix("element_texts") for t in ours if t.endswith("element_texts")} - {""}
    return {table for table in ours if not table.startswith(tuple(others))}


class _Site:
    def __init__(self, database: Database, address: Address, name: str, options: Options) -> None:
        self.database = database
        self.options = options
        self.url, self.zone = f"//{address.site}", address.zone
        self.columns = database.columns()
        self.prefix = _prefix(set(self.columns), address, name)
        self.tables = _tables(set(self.columns), self.prefix)
        self.root = address.root or settings.UNKNOWN_ROOT
        self.translator = Translator(options)
        self.sets = self._by_id("element_sets")
        self.elements = self._by_id("elements")
        self.item_types = self._by_id("item_types")
        self.collections = self._by_id("collections")

    def records(self) -> Iterator[Record]:
        plugin_counts = {name: self._count(name) for name in self.tables - _READ - _OTHERS}
        of_plugins = plugins.OldSite(plugins.TABLES, plugin_counts, self._rows, self.url, self.zone)
        yield Expected(items=self._count("items"))
        yield from Census(self.database, self.prefix, self.columns).records()
        yield from of_plugins.account()
        yield from self._vocabulary()
        yield from self._settings()
        for table, model in (_VOCABULARY | MODELS).items():
            highest = self.database.highest_id(self.prefix + table, "id")
            yield SequenceRecord(model=model, omeka_id=highest)
        yield from self._users()
        texts = self._texts("Collection", set(self.collections))
        for row in self.collections.values():
            yield from self._translate("collections", self._described(row, texts))
        for batch in self.database.batches(f"{self.prefix}items", "id"):
            yield from self._items(batch)
        yield from of_plugins.read([row["name"] for row in self._rows("plugins") if row["active"]])

    def _settings(self) -> Iterator[Record]:
        found = {row["name"]: row["value"] for row in self._rows("options")}
        if not self.options.files and self._count("files"):
            yield NextStep(message="For files that lack bytes, import again with --files DIR.")
        yield settings.mount_step(self.root, self.options)
        if namespace := found.get(settings.OAI_NAMESPACE):
            yield settings.harvest_step(self.root, self.options, namespace)
        yield settings.companions(self.root, namespace or "")
        slugs = {row["slug"] for row in self._rows("simple_pages_pages") if row["is_published"]}
        yield from settings.records(found, self.options, f"{self.prefix}options", slugs)

    def _vocabulary(self) -> Iterator[Record]:
        for row in self.sets.values():
            yield from self._translate("element_sets", row)
        for row in self.elements.values():
            element = row | {"element_set": {"id": row["element_set_id"]}}
            yield from self._translate("elements", element)
        links = self._related("item_types_elements", "item_type_id", set(self.item_types))
        for row in self.item_types.values():
            ordered = sorted(links[row["id"]], key=lambda link: link["order"] or 0)
            numbers = [link["element_id"] for link in ordered]
            elements = [{"id": number} for number in numbers if number in self.elements]
            yield from self._translate("item_types", row | {"elements": elements})
        for row in self._rows("tags"):
            yield from self._translate("tags", row)

    def _users(self) -> Iterator[Record]:
        # API keys came with Omeka 2.1.
        has_keys = "keys" in self.tables
        for batch in self.database.batches(f"{self.prefix}users", "id"):
            keys = self._related("keys", "user_id", ids(batch, "id") if has_keys else set())
            for row in batch:
                for record in self._translate("users", row | {"url": self.url}):
                    if isinstance(record, UserRecord):
                        record.password_hash = _password_hash(row)
                        record.keys = [KeyRecord(k["key"], k["label"]) for k in keys[row["id"]]]
                        yield Brought(kind=API_KEYS, count=len(record.keys))
                    yield record

    def _items(self, batch: list[Row]) -> Iterator[Record]:
        numbers = ids(batch, "id")
        texts = self._texts("Item", numbers)
        files = self._related("files", "item_id", numbers)
        file_texts = self._texts("File", {file["id"] for each in files.values() for file in each})
        taggings = self._related("records_tags", "record_id", numbers, record_type="Item")
        used = {link["tag_id"] for links in taggings.values() for link in links}
        tags = self._related("tags", "id", used)
        for row in batch:
            is_filed = row["collection_id"] in self.collections
            item = self._described(row, texts) | {
                "collection": self._reference(row["collection_id"]) if is_filed else None,
                "item_type": self.item_types.get(row["item_type_id"]),
                "tags": [tag for link in taggings[row["id"]] for tag in tags[link["tag_id"]]],
            }
            its_files = [
                self._described(file, file_texts) | {"metadata": _decoded(file.get("metadata"))}
                for file in files[row["id"]]
            ]
            yield from self._translate("items", item, its_files)

    def _texts(self, kind: str, numbers: set[int]) -> defaultdict[int, list[Row]]:
        """Like Omeka, pass over the texts of an element that was deleted."""
        texts = defaultdict(list)
        found = self._related("element_texts", "record_id", numbers, record_type=kind)
        for number, rows in found.items():
            for row in rows:
                element = self.elements.get(row["element_id"])
                if element and (element_set := self.sets.get(element["element_set_id"])):
                    texts[number].append(row | {"element": element, "element_set": element_set})
        return texts

    def _described(self, row: Row, texts: defaultdict[int, list[Row]]) -> Row:
        times = {name: databases.moment(row[name], self.zone) for name in ("added", "modified")}
        return row | {
            **{name: when and when.isoformat() for name, when in times.items()},
            "url": self.url,
            "owner": self._reference(row.get("owner_id")),
            "element_texts": texts[row["id"]],
        }

    def _reference(self, number: int | None) -> Row | None:
        return {"id": number, "url": self.url} if number else None

    def _translate(self, table: str, row: Row, files: list[Row] | None = None) -> Iterator[Record]:
        place = f"{self.prefix}{table}, id {row['id']}"
        return self.translator.translate(table, row, place, files)

    def _by_id(self, table: str) -> dict[int, Row]:
        return {row["id"]: row for row in self._rows(table)}

    def _rows(self, table: str) -> Iterator[Row]:
        return self.database.each(self.prefix + table, "id") if table in self.tables else iter(())

    def _count(self, table: str) -> int:
        return self.database.count(self.prefix + table)

    def _related(
        self, table: str, column: str, numbers: set[int], **equal: str
    ) -> defaultdict[Any, list[Row]]:
        return self.database.related(self.prefix + table, column, numbers, "id", **equal)


def _password_hash(user: Row) -> str:
    if not user["password"]:
        return ""
    if user["salt"] == "bcrypt":
        return legacy_hash("bcrypt", user["password"])
    return legacy_hash("sha1", user["password"], user["salt"] or "")


def _decoded(metadata: str | None) -> Any:
    """Decode a file's metadata. Like Omeka, give nothing if its column cut it short."""
    try:
        return json.loads(metadata or "")
    except (ValueError, RecursionError):
        return None
