"""DSpace's batch-metadata CSV."""

import re
from collections.abc import Iterator

from repository.errors import Invalid
from repository.models import Status
from repository.transfer.parsing import scalars
from repository.transfer.parsing.tables import Row, Table, find_table, plain
from repository.transfer.readers.dspace import fields
from repository.transfer.readers.omeka import csv as omeka_csv
from repository.transfer.records import Field, Identity, ItemRecord, Notice, Record, Refusal, Value
from repository.transfer.sources import Options, Source

SEPARATOR = "||"

_HEADER = re.compile(r"(\w+)\.([\w-]+)(?:\.([\w.-]+))?(?:\[([^\]]*)\])?")
_SPECIAL = ("id", "collection", "action")
_ACTIONS = {"": None, "withdraw": Status.SUSPENDED, "reinstate": Status.LIVE}


def likeness(header: str) -> float:
    if field := _field(header):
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
    yield from table.preamble()
    yield fields.public_notice(source.name)
    sheet = _Sheet(table)
    for header in sheet.unknown:
        yield Notice(
            place=source.name,
            message=f"The column {header!r} is not a field such as dc.title, and was not read. "
            "Use --map to name its field.",
        )
    for row in table.rows():
        try:
            yield row if isinstance(row, Refusal) else sheet.item(row)
        except Invalid as error:
            yield Refusal(place=row.place, reason=error.message)


def _field(header: str) -> Field | None:
    if not (match := _HEADER.fullmatch(re.sub(r"\s", "", header))):
        return None
    schema, element, qualifier, language = match.groups("")
    # Elsewhere a name such as `dwc.ScientificName` keeps its spelling; Dublin Core has one.
    if schema.lower() == "dc" and not schema.islower():
        schema, element, qualifier = "dc", element.lower(), qualifier.lower()
    # A language is lower case, and a region upper case, whatever the header's own case.
    if region := re.fullmatch(r"([A-Za-z]{2,3})(?:([_-])([A-Za-z]{2}))?", language):
        language = region[1].lower() + (region[2] + region[3].upper() if region[2] else "")
    return fields.field(schema, element, qualifier, language)


class _Sheet:
    def __init__(self, table: Table) -> None:
        self.name = table.source.name
        headers = dict(enumerate(table.headers))
        self.special = {plain(h): i for i, h in headers.items() if plain(h) in _SPECIAL}
        self.fields = {i: field for i, header in headers.items() if (field := _field(header))}
        known = {*self.special.values(), *self.fields}
        self.unknown = [header for i, header in headers.items() if header and i not in known]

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
        return ItemRecord(
            place=row.place,
            identity=identity,
            status=_ACTIONS[action],
            collections=collections or None,
            values=values,
            covers=tuple(self.fields.values()),
        )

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
    """`text::authority::confidence`, where the authority key may itself hold `::`."""
    text, _, rest = written.partition("::")
    authority, _, last = rest.rpartition("::")
    confidence = fields.confidence(last)
    if not authority or confidence is None:
        return Value(field, written)
    return Value(field, text, authority=authority, confidence=confidence)
