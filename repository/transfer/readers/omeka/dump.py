"""Saved answers of Omeka's API: one JSON file, or a folder of them."""

import hashlib
import json
import re
import sqlite3
from collections import Counter
from collections.abc import Container, Iterator
from contextlib import closing
from typing import Any

from repository.text import storable
from repository.transfer import ledger
from repository.transfer.parsing import decoding
from repository.transfer.readers.omeka import plugins, settings
from repository.transfer.readers.omeka.files import BRING_BYTES
from repository.transfer.readers.omeka.json import (
    LEDGER_KINDS,
    MODELS,
    RESOURCES,
    Translator,
    count_values,
    resource_of,
)
from repository.transfer.records import (
    Expected,
    Found,
    Left,
    NextStep,
    Notice,
    Record,
    Refusal,
    SequenceRecord,
)
from repository.transfer.sources import Options, Source, Unreadable

_CORE = (*LEDGER_KINDS, "site", "resources")
_WITHOUT_URL = {
    "site": {"omeka_url"},
    "resources": {"site", "resources"},
    "item_relations": {"subject", "relation", "object"},
}
_NOT_DUMPED = "named by an item, but in no dump"
_LOOKS_LIKE = re.compile(r'[\s\[]*\{.*?"url"\s*:\s*"[^"]*/api\\?/[a-z_]+\\?/[0-9]', re.S)
_BETWEEN = re.compile(r"[\s\[\],]*")
_LARGEST_OBJECT = 2**26


def recognises(source: Source, options: Options) -> bool:
    return any(_LOOKS_LIKE.match(decoding.decode(dump.head)) for dump in _dumps(source))


def read(source: Source, options: Options) -> Iterator[Record]:
    with closing(sqlite3.connect("")) as connection:
        spool, problems = _Spool(connection), []
        for dump in _dumps(source):
            yield from decoding.encoding_notices(dump.path, dump.name, dump.encoding)
            try:
                yield from spool.add(dump)
            except Unreadable as error:
                problems.append(error.message)
        if problems and len(problems) == len([*_dumps(source)]):
            raise Unreadable(" ".join(problems[:5]))
        yield from (Refusal(reason=problem, is_item=False) for problem in problems)
        yield from spool.records(options)
    for path in source.files():
        if path.suffix.lower() != ".json" and not options.files:
            yield Left(kind="files beside the dumps", reason="not read without --files")
            yield Notice(place=source.place_of(path), message="It is not a dump, and was skipped.")


def _dumps(source: Source) -> Iterator[Source]:
    return map(source.member, source.files("*.json")) if source.is_folder else iter([source])


def _resource(members: dict[str, Any]) -> str:
    """Tell an object's resource by its `url`, or for the three that have none, by its members."""
    if resource := resource_of(members):
        return resource
    return next((name for name, marks in _WITHOUT_URL.items() if marks <= members.keys()), "")


class _Spool:
    """Holds the objects on disk: an item's files are in another dump, and both may be large."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.execute = connection.execute
        self.execute("CREATE TABLE objects (resource, item, place, json, number, texts, mark)")
        # Pages that were saved one by one may overlap. The loader finds repeated items itself.
        self.execute("CREATE UNIQUE INDEX once ON objects (mark) WHERE resource <> 'items'")
        self.root = settings.UNKNOWN_ROOT

    def add(self, dump: Source) -> Iterator[Record]:
        for position, members in enumerate(_objects(dump), 1):
            place = storable(f"{dump.name}, record {position}")
            if not isinstance(members, dict) or not (resource := _resource(members)):
                yield Found(kind=ledger.ITEMS, count=1)
                yield Refusal(place=place, reason="It has no `url` that tells what kind it is.")
                continue
            item = members.get("item") if resource == "files" else members
            key = ascii(str(item.get("id"))) if isinstance(item, dict) else ""
            text, number = json.dumps(members), members.get("id")
            row = (
                *(resource, key, place, text),
                number if type(number) is int and 0 < number < 2**31 else None,
                count_values(members) if resource in ("items", "collections", "files") else 0,
                hashlib.sha256(text.encode()).digest(),
            )
            self.execute("INSERT OR IGNORE INTO objects VALUES (?, ?, ?, ?, ?, ?, ?)", row)
            if resource == "items":
                self.root = str(members["url"]).rpartition("/api/")[0]

    def records(self, options: Options) -> Iterator[Record]:
        self.execute("CREATE INDEX by_item ON objects (resource, item)")
        counts = dict(self.execute("SELECT resource, COUNT(*) FROM objects GROUP BY resource"))
        plugin_counts = {name: n for name, n in counts.items() if name not in _CORE}
        of_plugins = plugins.OldSite(plugins.RESOURCES, plugin_counts, self._rows)
        yield from self._counts(counts)
        yield from of_plugins.account()
        if "files" in counts and not (options.files or options.download):
            yield NextStep(message=BRING_BYTES)
        yield settings.mount_step(self.root, options)
        for resource, model in MODELS.items():
            query = "SELECT MAX(number) FROM objects WHERE resource = ?"
            if highest := self.execute(query, [resource]).fetchone()[0]:
                yield SequenceRecord(model=model, omeka_id=highest)
        yield from self._translated(Translator(options))
        yield from self._absent(counts)
        yield from of_plugins.read()

    def _counts(self, counts: dict[str, int]) -> Iterator[Record]:
        # A file comes once with each copy of its item.
        files, file_values = self.execute("""
            SELECT COUNT(*), TOTAL(file.texts) FROM objects AS file
            LEFT JOIN objects AS item ON item.resource = 'items' AND item.item = file.item
            WHERE file.resource = 'files'
        """).fetchone()
        query = "SELECT TOTAL(texts) FROM objects WHERE resource <> 'files'"
        values = int(self.execute(query).fetchone()[0] + file_values)
        yield Expected(items=counts.get("items", 0))
        yield Found(kind=ledger.VALUES, count=values)
        yield Found(kind=ledger.FILES, count=files)
        for resource in counts.keys() & ("items", "collections", "users"):
            yield Found(kind=LEDGER_KINDS[resource], count=counts[resource])
        if "site" in counts:
            yield Left(kind=settings.KIND, reason="the site's are not read from a dump")

    def _translated(self, translator: Translator) -> Iterator[Record]:
        for resource in RESOURCES:
            query = "SELECT item, place, json FROM objects WHERE +resource = ? ORDER BY rowid"
            for item, place, text in self.execute(query, [resource]):
                files = self._files_of(item) if resource == "items" else []
                yield from translator.translate(resource, json.loads(text), place, files or None)
        loose = """
            SELECT item, MIN(place) FROM objects WHERE resource = 'files'
            AND item NOT IN (SELECT item FROM objects WHERE resource = 'items') GROUP BY item
        """
        for item, place in self.execute(loose):
            files = self._files_of(item)
            yield from translator.translate("files", files[0], place, files)

    def _absent(self, dumped: Container[str]) -> Iterator[Record]:
        """Account for the files and the plugins' objects that items name, but no dump holds."""
        absent, links = 0, Counter[str]()
        query = """
            SELECT json, (
                SELECT COUNT(*) FROM objects WHERE resource = 'files' AND item = items.item
            ) FROM objects AS items WHERE resource = 'items' GROUP BY item
        """
        for text, files in self.execute(query):
            members = json.loads(text)
            absent += max(_claimed(members.get("files")) - files, 0)
            if isinstance(extended := members.get("extended_resources"), dict):
                links.update({n: _claimed(link) for n, link in extended.items() if n not in dumped})
        for name, count in links.items():
            yield Left(kind=f"links to {name}", reason=_NOT_DUMPED, count=count)
        if absent:
            yield Found(kind=ledger.FILES, count=absent)
            yield Left(kind=ledger.FILES, reason=_NOT_DUMPED, count=absent)
            yield Notice(message=f"Files that items claim, but that are in no dump: {absent}.")

    def _files_of(self, item: str) -> list[object]:
        query = "SELECT json FROM objects WHERE resource = 'files' AND item = ? ORDER BY rowid"
        return [json.loads(text) for (text,) in self.execute(query, [item])]

    def _rows(self, resource: str) -> Iterator[Any]:
        query = "SELECT json FROM objects WHERE +resource = ? ORDER BY rowid"
        return (json.loads(text) for (text,) in self.execute(query, [resource]))


def _claimed(link: object) -> int:
    """Return how many objects a link stands for: its `count`, or one if it has an `id`."""
    count = link.get("count", int("id" in link)) if isinstance(link, dict) else 0
    digits = re.fullmatch(r"([0-9]{1,9})(?:\.0)?", str(count))
    return int(digits[1]) if digits else 0


def _objects(dump: Source) -> Iterator[object]:
    """Yield the objects of an array, of several arrays in a row, or of one line each."""
    decoder, chunks = json.JSONDecoder(strict=False), decoding.chunks(dump.path, dump.encoding)
    text, start, count, depth = "", 0, 0, 0
    while True:
        gap = _BETWEEN.match(text, start)
        assert gap is not None
        depth += gap[0].count("[") - gap[0].count("]")
        try:
            members, start = decoder.raw_decode(text, gap.end())
        except (ValueError, RecursionError) as error:
            text, start = text[gap.end() :], 0
            # Doubling what is held keeps a huge object from being parsed once per chunk.
            more = "".join(next(chunks, "") for _ in range(1 + len(text) // decoding.CHUNK))
            if more and len(text) < _LARGEST_OBJECT:
                text += more
            elif text or depth:
                problem = getattr(error, "msg", "It is too large") if text else "It is cut short"
                raise Unreadable(
                    f"{dump.name}, record {count + 1}: The JSON is not valid: {problem}."
                ) from None
            else:
                return
        else:
            count += 1
            yield members
