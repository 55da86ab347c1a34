"""Omeka Classic's CSV: sheets for its CSV Import plugin, and what its exporters write."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from urllib.parse import unquote

from repository.errors import Invalid
from repository.metadata import vocabulary
from repository.models import Status
from repository.transfer.parsing import scalars
from repository.transfer.parsing.tables import Row, Table, find_table, plain
from repository.transfer.readers.omeka.files import content_for, is_url
from repository.transfer.records import (
    Field,
    FileRecord,
    Identity,
    ItemRecord,
    Notice,
    Record,
    Refusal,
    Value,
)
from repository.transfer.sources import Options, Source, site_of

#: The element set of columns that name none.
OTHER_COLUMNS = "Other Columns"

_CORE = {plain(name): name for name in vocabulary.DUBLIN_CORE_ELEMENTS.values()}
_TYPED = {plain(name): name for name in vocabulary.ITEM_TYPE_ELEMENTS.values()}
_STOCK_SETS = {
    "dublincore": ("Dublin Core", _CORE),
    "dc": ("Dublin Core", _CORE),
    "itemtypemetadata": ("Item Type Metadata", _TYPED),
}
_SPECIAL = {
    **{name: name for name in ("itemuri", "itemtype", "collection", "public", "featured")},
    "itemid": "itemid",
    "tags": "tags",
    "tag": "tags",
    "file": "file",
    "files": "file",
}
_SET_AND_ELEMENT = re.compile(r"([^:\n]{1,255}):(?!//)([^\n]{1,255})")
# A comma inside a URL is part of it.
_BEFORE_URL = re.compile(r"[,|\s]\s*(?=https?://)", re.I)


def likeness(header: str) -> float:
    element_set, colon, element = plain(header).partition(":")
    if not colon:
        return element_set in _CORE or element_set in _SPECIAL
    if element_set in _STOCK_SETS:
        # With the wrong delimiter, a whole header reads as one long element.
        return 1 if element in _STOCK_SETS[element_set][1] else 0.5
    return 0


def recognises(source: Source, options: Options) -> bool:
    return find_table(source, options, likeness) is not None


def read(source: Source, options: Options) -> Iterator[Record]:
    table = find_table(source, options, likeness)
    assert table is not None
    yield from table.preamble()
    sheet = _Sheet(table, options)
    for row in table.rows():
        try:
            yield row if isinstance(row, Refusal) else sheet.item(row)
        except Invalid as error:
            yield Refusal(place=row.place, reason=error.message)
    yield from sheet.notices()


def _field(header: str, index: int) -> Field:
    if match := _SET_AND_ELEMENT.fullmatch(header):
        element_set, element = match[1].strip(), match[2].strip()
        name, elements = _STOCK_SETS.get(plain(element_set), (element_set, {}))
        return Field(name, elements.get(plain(element), element))
    if plain(header) in _CORE:
        return Field("Dublin Core", _CORE[plain(header)])
    return Field(OTHER_COLUMNS, header[:255] or f"Column {index + 1}")


class _Sheet:
    def __init__(self, table: Table, options: Options) -> None:
        self.source = table.source
        self.options = options
        self.special: dict[str, list[int]] = {}
        self.fields: dict[int, Field] = {}
        for index, header in enumerate(table.headers):
            if role := _SPECIAL.get(plain(header)):
                self.special.setdefault(role, []).append(index)
            # `--map HEADER=` leaves a column out.
            elif header or not table.written[index].strip():
                self.fields[index] = _field(header, index)
        self.covers = tuple(field for index, field in self.fields.items() if table.headers[index])
        self.used: set[int] = set()
        self.silent_rows = 0
        self.files_without_bytes = 0

    def item(self, row: Row) -> ItemRecord:
        said = {
            role: ",".join(filter(None, (row.cells[index].strip() for index in indexes)))
            for role, indexes in self.special.items()
        }
        values = self._values(row)
        number = scalars.number(said.get("itemid", ""), "Item Id")
        public = scalars.flag(said.get("public", ""), "public")
        self.silent_rows += public is None
        if number is None:
            position = f"{self.source.name}#{row.position}"
            identity = Identity(key=scalars.identifier_key(values, position))
        else:
            identity = Identity(omeka_id=number, site=site_of(said.get("itemuri", "")))
        collection = said.get("collection")
        return ItemRecord(
            place=row.place,
            identity=identity,
            status=None if public is None else Status.LIVE if public else Status.DRAFT,
            default_status=Status.LIVE if self.options.public else Status.DRAFT,
            featured=scalars.flag(said.get("featured", ""), "featured"),
            collections=[Identity(name=collection)] if collection else None,
            item_type=said.get("itemtype"),
            values=values,
            covers=self.covers,
            tags=said["tags"].split(",") if "tags" in said else None,
            files=self._files(said["file"]) if "file" in said else None,
        )

    def _values(self, row: Row) -> list[Value]:
        separator, html = self.options.separator, self.options.html
        values = []
        for index, field in self.fields.items():
            if cell := row.cells[index].strip():
                self.used.add(index)
                parts = cell.split(separator) if separator else [cell]
                values += [Value(field, text, html) for part in parts if (text := part.strip())]
        return values

    def _files(self, cell: str) -> list[FileRecord]:
        places = _BEFORE_URL.split(cell) if is_url(cell) else cell.split(",")
        files = [self._file(place) for each in places if (place := each.strip(", \t\r\n"))]
        self.files_without_bytes += sum(file.content is None for file in files)
        return files

    def _file(self, place: str) -> FileRecord:
        if not is_url(place):
            content = content_for(place, "", self.options, self.source.within)
            return FileRecord(name=PurePosixPath(place.replace("\\", "/")).name, content=content)
        address = place.partition("?")[0]
        name = unquote(address.rstrip("/").rpartition("/")[2])
        content = content_for(name, place, self.options)
        # Omeka's own links end in the name under which it stored the file.
        if "/original/" in address:
            return FileRecord(name=name, stored_name=name, content=content)
        source = Value(Field("Dublin Core", "Source"), address)
        return FileRecord(name=name, content=content, values=[] if content else [source])

    def notices(self) -> Iterator[Notice]:
        messages = [
            f"The column {field.element!r} is not a known field, so it became an element of the "
            f"set {OTHER_COLUMNS!r}. Use --map to read it as another field, or to leave it out."
            for index, field in self.fields.items()
            if field.element_set == OTHER_COLUMNS and index in self.used
        ]
        if self.silent_rows and not self.options.public:
            messages.append(
                f"Rows that do not say whether they are public: {self.silent_rows}. New items "
                "from them are private, unless --public is given."
            )
        if self.files_without_bytes:
            messages.append(
                f"Files recorded without their bytes: {self.files_without_bytes}. "
                "Import again with --files or --download to add them."
            )
        return (Notice(place=self.source.name, message=message) for message in messages)
