"""Lists the columns of an uploaded sheet, so that staff can say what each of them holds."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import TypedDict

from repository.text import storable
from repository.transfer import formats, spreadsheet
from repository.transfer.parsing import cells, workbooks
from repository.transfer.parsing.tables import Row, Table, find_table, plain
from repository.transfer.readers import own_csv
from repository.transfer.readers.dspace import csv as dspace_csv
from repository.transfer.readers.omeka import csv as omeka_csv
from repository.transfer.readers.omeka.columns import is_borrowed
from repository.transfer.sources import Options, Source, Unreadable, source_at, unpacked

#: A form has a menu for each column, so their number is bounded.
MAX_COLUMNS = 200
SAMPLES = 3
_SAMPLE_CHARACTERS = 80
_SAMPLED_ROWS = 200
_FILES_IN_ARCHIVE = 20
_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xls", ".ods")
_READERS = {"own": own_csv, "dspace": dspace_csv, "omeka": omeka_csv}


class Outline(TypedDict):
    #: This is `own`, `dspace` or `omeka`, or blank if no header names a field.
    format: str
    #: This is blank for a workbook.
    delimiter: str
    #: These are the headers as the file has them, each with a few of its values.
    columns: list[tuple[str, list[str]]]


def outline(location: str, options: Options, name: str) -> Outline | None:
    """Describe the sheets in a file, or return None if it has none.

    A mapping holds for every sheet of an upload, so columns with the same header are listed once.
    """
    sheets: list[Outline] = []
    with suppress(Unreadable), unpacked(source_at(location, name)) as source:
        sheets += _sheets_in(replace(source, encoding=options.encoding), options)
    if not (sheets := [sheet for sheet in sheets if sheet["format"]] or sheets):
        return None
    columns: dict[str, tuple[str, list[str]]] = {}
    for header, samples in (column for sheet in sheets for column in sheet["columns"]):
        columns.setdefault(plain(header), (header, samples))
    return sheets[0] | {"columns": list(columns.values())[:MAX_COLUMNS]}


def is_known(header: str, format_name: str) -> bool:
    """Tell whether a format reads a column with this header as a field or a property of items."""
    if format_name == "own":
        names = map(plain, (*spreadsheet.HEADERS, spreadsheet.MARKS))
        return plain(header) in names or bool(cells.field_of(header))
    if is_borrowed(header) or _READERS[format_name].likeness(header):
        return True
    return format_name == "omeka" and omeka_csv.field_named(header)[0] != omeka_csv.OTHER_COLUMNS


def _sheets_in(source: Source, options: Options) -> Iterator[Outline]:
    if workbooks.is_workbook(source):
        with workbooks.worksheets(source) as worksheets:
            for each in worksheets:
                if not each.is_hidden:
                    yield from _sheets_in(each.source, options)
    elif reader := next((r for r in formats.READERS if r.recognises(source, options)), None):
        for name, module in _READERS.items():
            if reader is module and (table := find_table(source, options, module.likeness)):
                yield _describe(name, table)
    elif source.is_folder:
        paths = (path for path in source.files() if path.suffix.lower() in _SUFFIXES)
        for path in islice(paths, _FILES_IN_ARCHIVE):
            yield from _sheets_in(source.member(path), options)
    # With no field to go by, the header is the first of the fullest rows.
    elif table := find_table(
        replace(source, is_chosen=True), replace(options, mapping={}), lambda cell: bool(cell) / 2
    ):
        yield _describe("", table)


def _describe(format_name: str, table: Table) -> Outline:
    rows = [row.cells for row in islice(table.rows(), _SAMPLED_ROWS) if isinstance(row, Row)]
    columns = []
    for index, header in enumerate(table.written):
        if plain(header):
            values = dict.fromkeys(filter(None, (_sample(row[index]) for row in rows)))
            columns.append((storable(header.strip("\ufeff \t")), list(values)[:SAMPLES]))
    delimiter = "" if table.source.is_worksheet else table.delimiter
    return Outline(format=format_name, delimiter=delimiter, columns=columns)


def _sample(cell: str) -> str:
    text = storable(cell).strip()
    return text if len(text) <= _SAMPLE_CHARACTERS else f"{text[:_SAMPLE_CHARACTERS]}…"
