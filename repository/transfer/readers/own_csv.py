"""Reads this repository's own spreadsheet export. Only the cells that were changed are written."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from repository.access.actors import Actor
from repository.errors import Invalid
from repository.models import Item, Status
from repository.models.status import ITEM_STATUSES, PUBLISHED
from repository.text import storable
from repository.transfer import spreadsheet
from repository.transfer.parsing import cells, scalars
from repository.transfer.parsing.tables import Row, Table, find_table, plain
from repository.transfer.records import (
    Field,
    Identity,
    ItemRecord,
    Record,
    Refusal,
    Unchanged,
    Value,
    title_among,
)
from repository.transfer.sources import Options, Source
from repository.transfer.spreadsheet import EDITABLE, HEADERS, MARKS, Contents, Line, Marks

ROWS_PER_QUERY = 500

_FACTS = {plain(header): name for name, header in HEADERS._asdict().items()}
_COLLECTION = re.compile(r"(.*) <([^<>]+)>", re.S)


def likeness(header: str) -> float:
    return plain(header) == plain(HEADERS.uuid)


def recognises(source: Source, options: Options) -> bool:
    return find_table(source, options, likeness) is not None


def read(source: Source, options: Options) -> Iterator[Record]:
    table = find_table(source, options, likeness)
    assert table is not None
    sheet, rows = _Sheet(table, options), table.rows()
    yield from table.survey(sheet.columns_read, example="Dublin Core:Title")
    while batch := list(islice(rows, ROWS_PER_QUERY)):
        current = sheet.current([row for row in batch if isinstance(row, Row)])
        for row in batch:
            try:
                yield row if isinstance(row, Refusal) else sheet.record(row, current)
            except Invalid as error:
                yield Refusal(place=row.place, reason=error.message)


class _Sheet:
    def __init__(self, table: Table, options: Options) -> None:
        self.name, self.options = table.source.name, options
        headers = dict(enumerate(map(cells.revived, table.headers)))
        self.facts = {_FACTS[plain(h)]: i for i, h in headers.items() if plain(h) in _FACTS}
        self.fields = {i: field for i, h in headers.items() if (field := cells.field_of(h))}
        self.marks = next((i for i, h in headers.items() if plain(h) == plain(MARKS)), None)
        self.columns_read = [
            i for i in headers if i in (*self.facts.values(), *self.fields, self.marks)
        ]

    def said(self, row: Row) -> dict[str, str]:
        return {name: cells.revived(storable(row.cells[i])) for name, i in self.facts.items()}

    def current(self, rows: list[Row]) -> dict[tuple[str, str], Line]:
        """Return what an export of these rows' items would say now, by uuid and version."""
        actor = Actor.administrator(self.options.institution)
        items = Item.objects.visible_to(actor).filter(uuid__in=[self.said(r)["uuid"] for r in rows])
        lines = spreadsheet.lines(actor, list(items.values_list("pk", flat=True)))
        return {(line.facts.uuid, line.facts.version): line for line in lines}

    def record(self, row: Row, current: dict[tuple[str, str], Line]) -> Record:
        said = self.said(row)
        version = scalars.number(said.get("version", ""), "version") or 1
        values: dict[Field, list[Value]] = {field: [] for field in self.fields.values()}
        for index, field in self.fields.items():
            values[field] += cells.values_in(cells.revived(row.cells[index]), field)
        if line := current.get((said["uuid"], str(version))):
            facts = ((name, cell) for name, cell in said.items() if name in EDITABLE)
            title = title_among(chain.from_iterable(values.values()))
            edited = self._edited(row, dict(chain(facts, values.items())), line.contents)
            values = {field: each for field, each in values.items() if field in edited}
            record = ItemRecord(identity=Identity(uuid=said["uuid"], local=True))
            if not (_apply({n: cell for n, cell in said.items() if n in edited}, record) or values):
                return Unchanged(place=row.place, title=title)
        else:
            record = self._new(row, said)
        record.place, record.version, record.covers = row.place, version, tuple(values)
        record.values = [value for each in values.values() for value in each]
        return record

    def _edited(self, row: Row, sent: Contents, current: Contents) -> set[str | Field]:
        """Return the columns in which the sheet was edited. Raise Invalid if the item was, too."""
        differing = {c for c, cell in sent.items() if (cell or "") != (current.get(c) or "")}
        marks = None if self.marks is None else Marks.read(row.cells[self.marks])
        if not marks:
            return differing
        edited = {column for column in differing if not marks.held(column, sent[column])}
        if clashes := [c for c in edited if not marks.held(c, current.get(c, ""))]:
            names = sorted(cells.header_for(c) if isinstance(c, Field) else c for c in clashes)
            raise Invalid(
                f"Its {', '.join(names)} changed here after the sheet was exported. "
                "Export the item again, and edit that."
            )
        return edited

    def _new(self, row: Row, said: dict[str, str]) -> ItemRecord:
        identity = Identity(
            uuid=said["uuid"],
            omeka_id=scalars.number(said.get("omeka_id", ""), HEADERS.omeka_id),
            dspace_id=scalars.number(said.get("dspace_id", ""), HEADERS.dspace_id),
            handle=scalars.handle(said.get("handle", "")),
            local=bool(said["uuid"]),
        )
        if identity == Identity():
            identity = Identity(key=f"{scalars.POSITION}{self.name}#{row.position}")
        default = Status.LIVE if self.options.public else Status.DRAFT
        record = ItemRecord(identity=identity, default_status=default)
        _apply(said, record)
        # The sheet has no rules, so a live item that they hid stays hidden by being suspended.
        if record.status == Status.SUSPENDED and said.get("status") not in PUBLISHED:
            status = said.get("status", "")
            record.status = status if status in ITEM_STATUSES else Status.DRAFT
        return record


def _apply(said: dict[str, str], record: ItemRecord) -> bool:
    """Write the cells that can be edited into the record. Returns whether there were any."""
    if (public := scalars.flag(said.get("public", ""), "public")) is not None:
        record.status = Status.LIVE if public else Status.SUSPENDED
    record.featured = scalars.flag(said.get("featured", ""), "featured")
    record.item_type = said.get("item_type")
    if "tags" in said:
        record.tags = cells.names_in(said["tags"])
    if "collections" in said:
        record.collections = [_collection(name) for name in cells.names_in(said["collections"])]
    return record != ItemRecord(identity=record.identity)


def _collection(written: str) -> Identity:
    match = _COLLECTION.fullmatch(written)
    return Identity(name=match[1], uuid=match[2], local=True) if match else Identity(name=written)
