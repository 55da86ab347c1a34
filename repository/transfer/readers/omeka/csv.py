"""Reads Omeka Classic's CSV: sheets for its CSV Import plugin, and what its exporters write."""

import re
from collections.abc import Iterator

from repository.metadata import vocabulary
from repository.transfer.parsing import scalars
from repository.transfer.parsing.tables import Row, Table, find_table, plain
from repository.transfer.readers.omeka.columns import SheetColumns, dotted_field
from repository.transfer.records import (
    Field,
    Identity,
    ItemRecord,
    Notice,
    Record,
    Value,
)
from repository.transfer.sources import Options, Source, site_of

#: Columns that name no element set go into this one.
OTHER_COLUMNS = "Other Columns"

_CORE = {plain(name): name for name in vocabulary.DUBLIN_CORE_ELEMENTS.values()}
_TYPED = {plain(name): name for name in vocabulary.ITEM_TYPE_ELEMENTS.values()}
_STOCK_SETS = {
    "dublincore": ("Dublin Core", _CORE),
    "dc": ("Dublin Core", _CORE),
    "itemtypemetadata": ("Item Type Metadata", _TYPED),
}
_SPECIAL = {
    **{name: name for name in ("itemid", "itemuri", "itemtype", "collection", "featured", "tags")},
    "tag": "tags",
}
_SET_AND_ELEMENT = re.compile(r"([^:\n]{1,255}):(?!//)([^\n]{1,255})")


def likeness(header: str) -> float:
    element_set, colon, element = plain(header).partition(":")
    if not colon:
        return element_set in _CORE or element_set in (*_SPECIAL, "public", "file", "files")
    if element_set in _STOCK_SETS:
        # With the wrong delimiter, a whole header reads as one long element.
        return 1 if element in _STOCK_SETS[element_set][1] else 0.5
    return 0


def recognises(source: Source, options: Options) -> bool:
    table = find_table(source, options, likeness)
    if table is None:
        return False
    # These words alone are as likely to be cells of a first row that is no header.
    known = {plain(header) for header in table.headers if likeness(header)}
    return not known <= {"collection", "tag"}


def read(source: Source, options: Options) -> Iterator[Record]:
    table = find_table(source, options, likeness)
    assert table is not None
    sheet = _Sheet(table, options)
    kept = [index for index in range(len(table.headers)) if not table.is_left_out(index)]
    yield from table.survey(kept, example="Title")
    yield from table.records(sheet.item)
    yield from sheet.notices()


def field_named(header: str) -> Field:
    """Return the field that a header, or the target of `--map`, stands for."""
    if match := _SET_AND_ELEMENT.fullmatch(header):
        element_set, element = match[1].strip(), match[2].strip()
        name, elements = _STOCK_SETS.get(plain(element_set), (element_set, {}))
        return Field(name, elements.get(plain(element), element))
    if plain(header) in _CORE:
        return Field("Dublin Core", _CORE[plain(header)])
    if (dotted := dotted_field(header)) and dotted.element_set in ("dc", "dcterms"):
        return dotted
    return Field(OTHER_COLUMNS, header[:255])


class _Sheet:
    def __init__(self, table: Table, options: Options) -> None:
        self.source = table.source
        self.options = options
        self.special: dict[str, list[int]] = {}
        self.fields: dict[int, Field] = {}
        self.columns = SheetColumns(table, options)
        for index, header in enumerate(table.headers):
            if role := _SPECIAL.get(plain(header)):
                self.special.setdefault(role, []).append(index)
            elif index not in self.columns.indexes and not table.is_left_out(index):
                self.fields[index] = field_named(header or f"Column {index + 1}")
        self.covers = tuple(field for index, field in self.fields.items() if table.headers[index])
        self.used: set[int] = set()
        self.cells_with_bars = 0

    def item(self, row: Row) -> ItemRecord:
        said = {
            role: ",".join([cell for index in indexes if (cell := row.cells[index].strip())])
            for role, indexes in self.special.items()
        }
        values = self._values(row)
        number = scalars.number(said.get("itemid", ""), "Item Id")
        if number is None:
            position = f"{self.source.name}#{row.position}"
            identity = Identity(key=scalars.identifier_key(values, position))
        else:
            identity = Identity(omeka_id=number, site=site_of(said.get("itemuri", "")))
        # An empty cell takes the item out of its collection. An absent column leaves it there.
        named = [Identity(name=said["collection"])] if said.get("collection") else []
        record = ItemRecord(
            place=row.place,
            identity=identity,
            status=self.columns.status(row),
            default_status=self.columns.default_status,
            featured=scalars.flag(said.get("featured", ""), "featured"),
            collections=named if "collection" in said else None,
            item_type=said.get("itemtype"),
            values=values,
            covers=self.covers,
            tags=said["tags"].split(",") if "tags" in said else None,
            files=self.columns.files(row),
        )
        return self.columns.noted(record)

    def _values(self, row: Row) -> list[Value]:
        separator, html = self.options.separator, self.options.html
        values = []
        for index, field in self.fields.items():
            if cell := row.cells[index].strip():
                self.used.add(index)
                self.cells_with_bars += "|" in cell
                for part in cell.split(separator) if separator else [cell]:
                    if text := part.strip():
                        values.append(Value(field, text, html))
        return values

    def notices(self) -> Iterator[Record]:
        messages = [
            f"The column {field.element!r} is not a known field, so it became an element of the "
            f"set {OTHER_COLUMNS!r}. Use --map to read it as another field, or to leave it out."
            for index, field in self.fields.items()
            if field.element_set == OTHER_COLUMNS and index in self.used
        ]
        if self.cells_with_bars and self.options.separator == Options.separator:
            messages.append(
                f"Cells that hold a | and were kept as one value: {self.cells_with_bars}. "
                "If it separates values, import again with --separator '|'."
            )
        yield from (Notice(place=self.source.name, message=message) for message in messages)
        yield from self.columns.notices()
