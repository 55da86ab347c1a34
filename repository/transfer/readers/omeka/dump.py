"""Saved answers of Omeka's API: one JSON file, or a folder of them."""

import json
import re
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing

from repository.transfer.parsing import decoding
from repository.transfer.readers.omeka.json import RESOURCES, Translator, resource_of
from repository.transfer.records import Expected, Notice, Record, Refusal
from repository.transfer.sources import Options, Source, Unreadable

_LOOKS_LIKE = re.compile(r'[\s\[]*\{.*?"url"\s*:\s*"[^"]*/api\\?/[a-z_]+\\?/[0-9]', re.S)
_BETWEEN = re.compile(r"[\s\[\],]*")
_LARGEST_OBJECT = 2**26


def recognises(source: Source, options: Options) -> bool:
    return any(_LOOKS_LIKE.match(decoding.decode(dump.head)) for dump in _dumps(source))


def read(source: Source, options: Options) -> Iterator[Record]:
    # An item's files are in another dump than the item, and neither need fit in memory.
    with closing(sqlite3.connect("")) as spool:
        spool.execute("CREATE TABLE objects (resource, item, place, json)")
        for dump in _dumps(source):
            yield from decoding.encoding_notices(dump.path, dump.name, dump.encoding)
            try:
                yield from _spool(dump, spool)
            except Unreadable as error:
                if not source.is_folder:
                    raise
                yield Refusal(reason=error.message, is_item=False)
        spool.execute("CREATE INDEX by_item ON objects (resource, item)")
        yield from _translate(spool, Translator(options))
    for path in source.files():
        if path.suffix.lower() != ".json" and not options.files:
            yield Notice(place=source.place_of(path), message="It is not a dump, and was skipped.")


def _dumps(source: Source) -> Iterator[Source]:
    return map(source.member, source.files("*.json")) if source.is_folder else iter([source])


def _spool(dump: Source, spool: sqlite3.Connection) -> Iterator[Record]:
    skipped: Counter[str] = Counter()
    for position, members in enumerate(_objects(dump), 1):
        place, resource = f"{dump.name}, record {position}", resource_of(members)
        if not isinstance(members, dict) or not resource:
            yield Refusal(place=place, reason="It has no `url` that tells what kind it is.")
        elif resource in (*RESOURCES, "files"):
            item = members.get("item") if resource == "files" else members
            number = ascii(str(item.get("id"))) if isinstance(item, dict) else ""
            row = (resource, number, place.encode(errors="replace").decode(), json.dumps(members))
            spool.execute("INSERT INTO objects VALUES (?, ?, ?, ?)", row)
        else:
            skipped[resource] += 1
    for resource, count in skipped.items():
        yield Notice(place=dump.name, message=f"Its {count} {resource} have no place here.")


def _translate(spool: sqlite3.Connection, translator: Translator) -> Iterator[Record]:
    def files_of(item: str) -> list[object]:
        query = "SELECT json FROM objects WHERE resource = 'files' AND item = ? ORDER BY rowid"
        # Pages that were saved one by one may overlap.
        return [json.loads(text) for (text,) in dict.fromkeys(spool.execute(query, [item]))]

    (count,) = spool.execute("SELECT COUNT(*) FROM objects WHERE resource = 'items'").fetchone()
    yield Expected(items=count)
    for resource in RESOURCES:
        query = "SELECT item, place, json FROM objects WHERE +resource = ? ORDER BY rowid"
        for item, place, text in spool.execute(query, [resource]):
            files = files_of(item) if resource == "items" else []
            yield from translator.translate(resource, json.loads(text), place, files or None)
    loose = """
        SELECT item, MIN(place) FROM objects WHERE resource = 'files'
        AND item NOT IN (SELECT item FROM objects WHERE resource = 'items') GROUP BY item
    """
    for item, place in spool.execute(loose):
        files = files_of(item)
        yield from translator.translate("files", files[0], place, files)


def _objects(dump: Source) -> Iterator[object]:
    """The objects of an array, of several arrays in a row, or of one line each."""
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
                fault = getattr(error, "msg", "It is too large") if text else "It is cut short"
                raise Unreadable(
                    f"{dump.name}, record {count + 1}: The JSON is not valid: {fault}."
                ) from None
            else:
                return
        else:
            count += 1
            yield members
