"""Reads DSpace's batch-metadata CSV."""

from collections.abc import Iterator

from repository.errors import Invalid
from repository.models import Status
from repository.transfer.parsing import scalars
from repository.transfer.parsing.tables import Row, Table, find_table, plain
from repository.transfer.readers.dspace import aliases, fields
from repository.transfer.readers.omeka import csv as omeka_csv
from repository.transfer.readers.omeka.columns import SheetColumns, dotted_field
from repository.transfer.records import Field, Identity, ItemRecord, Record, Value
from repository.transfer.sources import Options, Source

SEPARATOR = "||"

_SPECIAL = ("id", "collection", "action")
_ACTIONS = {"": None, "withdraw": Status.SUSPENDED, "reinstate": Status.LIVE}


def likeness(header: str) -> float:
    if field := dotted_field(header):
        return 1 if field.element_set in ("dc", "dcterms") else 0.1
    return 0.5 if plain(header) in _SPECIAL else 0


def recognises(source: Source, options: Options) -> bool:
    table = find_table(source, options, likeness)
    if table is None or table.likeness < 1:
        return False
    rival = find_table(source, options, omeka_csv.likeness)
    # `collection` alone is as much Omeka's column as DSpace's.
    return rival is None or rival.likeness <= table.likeness


def read(source: Source, options: Options) -> Iterator[Record]:
    table = find_table(source, options, likeness)
    assert table is not None
    sheet = _Sheet(table, options)
    if not sheet.columns.public:
        yield fields.public_notice(source.name)
    read = {*sheet.special.values(), *sheet.fields, *sheet.columns.indexes}
    yield from table.survey(read, example="dc.title")
    yield from aliases.appended_to(table.records(sheet.item), source.name, count=False)
    yield from sheet.columns.notices()


class _Sheet:
    def __init__(self, table: Table, options: Options) -> None:
        self.name = table.source.name
        self.columns = SheetColumns(table, options)
        headers = {i: h for i, h in enumerate(table.headers) if i not in self.columns.indexes}
        self.special = {plain(h): i for i, h in headers.items() if plain(h) in _SPECIAL}
        self.fields = {i: field for i, h in headers.items() if (field := dotted_field(h))}

    def item(self, row: Row) -> ItemRecord:
        said = {name: row.cells[index].strip() for name, index in self.special.items()}
        action = said.get("action", "").lower()
        if action not in _ACTIONS:
            raise Invalid(f"The action {action!r} is not allowed: use withdraw or reinstate.")
        values = [
            _value(field, part)
            for index, field in self.fields.items()
            for part in _parts(row.cells[index])
        ]
        identity = self._identity(said.get("id", ""), values, row)
        # A row that brings no id was not exported, so the handles that it names are ours.
        collections = [
            fields.container(part, local=bool(identity.key))
            for part in _parts(said.get("collection", ""))
        ]
        stated = self.columns.status(row) if self.columns.public else None
        is_closed = stated == Status.DRAFT and action != "withdraw"
        record = ItemRecord(
            place=row.place,
            identity=identity,
            status=stated if is_closed else _ACTIONS[action] or stated,
            default_status=self.columns.default_status if self.columns.public else Status.LIVE,
            collections=collections or None,
            values=values,
            covers=tuple(self.fields.values()),
            files=self.columns.files(row),
        )
        return self.columns.noted(record)

    def _identity(self, written: str, values: list[Value], row: Row) -> Identity:
        handle = fields.handle_among(values)
        if fields.UUID.fullmatch(written):
            return Identity(uuid=written.lower(), handle=handle)
        number = None if written == "+" else scalars.number(written, "id")
        if number is not None or handle:
            return Identity(dspace_id=number, handle=handle)
        return Identity(key=scalars.identifier_key(values, f"{self.name}#{row.position}"))


def _parts(cell: str) -> list[str]:
    return [part for each in cell.split(SEPARATOR) if (part := each.strip())]


def _value(field: Field, written: str) -> Value:
    """Read `text::authority::confidence`, where the authority key may itself hold `::`."""
    text, _, rest = written.partition("::")
    authority, _, last = rest.rpartition("::")
    confidence = fields.confidence(last)
    if not authority or confidence is None:
        return Value(field, written)
    return Value(field, text, authority=authority, confidence=confidence)
