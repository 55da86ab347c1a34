"""Reads Excel and OpenDocument workbooks, and gives each sheet to the readers as a CSV."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

from repository.errors import Invalid
from repository.storage import blobs
from repository.transfer.parsing.workbook_layout import Layout, layouts_of
from repository.transfer.records import Left, Notice, Record
from repository.transfer.sources import Source, Unreadable

#: The library holds a sheet as one grid, from its first filled cell to its last.
MAX_CELLS = 20_000_000

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_DIGITS = re.compile(r"(?:#,##)?(0+)(?:\.(0+))?(%?)")


class Worksheet(NamedTuple):
    source: Source
    is_hidden: bool
    #: The report gets these notes if the sheet is imported.
    notes: list[Record]


def is_workbook(source: Source) -> bool:
    """Return whether it is an .xlsx, .ods or .xls file, whatever its name."""
    if not source.head.startswith(_COMPOUND_FILE):
        return source.office_format in ("xlsx", "ods")
    # Word's files are compound files too. An encrypted .xlsx is one, and is refused as such.
    content = source.path.read_bytes()
    return any(name.encode("utf-16-le") in content for name in ("Workbook", "EncryptedPackage"))


@contextmanager
def worksheets(source: Source) -> Iterator[list[Worksheet]]:
    """Provide the sheets that hold anything, each as a temporary CSV file."""
    with blobs.workspace() as folder:
        try:
            sheets = list(_convert(source, folder))
        except PasswordError:
            message = "The workbook is protected by a password. Save it without one."
            raise Unreadable(f"{source.name}: {message}") from None
        except CalamineError as error:
            raise Unreadable(f"{source.name}: The workbook is damaged: {error}") from None
        except Invalid as error:
            raise Unreadable(f"{source.name}: {error.message}") from None
        except BaseException as error:
            # A failure inside the library's Rust code has no class that could be imported.
            if type(error).__name__ != "PanicException":
                raise
            raise Unreadable(f"{source.name}: The workbook is damaged: {error}") from None
        if sum(not sheet.is_hidden for sheet in sheets) > 1:
            sheets = [s._replace(source=replace(s.source, is_chosen=False)) for s in sheets]
        yield sheets


def _convert(source: Source, folder: Path) -> Iterator[Worksheet]:
    layouts = layouts_of(source) if source.office_format else {}
    for name, layout in layouts.items():
        if layout.height * layout.width > MAX_CELLS:
            raise Invalid(
                f"The sheet {name!r} has {layout.height} rows of {layout.width} columns, which is "
                "too many. Clear any stray cells, or save it as CSV."
            )
    with source.path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
        for index, about in enumerate(workbook.sheets_metadata):
            sheet, layout = workbook.get_sheet_by_index(index), layouts.get(about.name, Layout())
            grid = [
                [_shown(value, layout, (row, column)) for column, value in enumerate(values)]
                for row, values in enumerate(sheet.to_python(skip_empty_area=False))
            ]
            if not any(map(any, grid)):
                continue
            for first, last in sheet.merged_cell_ranges or layout.merged:
                _fill_down(grid, first, last)
            path, name = folder / f"{index}.csv", f"{source.name}/{about.name}"
            with path.open("w", encoding="utf-8-sig", newline="") as written:
                csv.writer(written, quoting=csv.QUOTE_ALL).writerows(grid)
            yield Worksheet(
                replace(source, name=name, path=path, is_worksheet=True),
                about.visible != SheetVisibleEnum.Visible,
                list(_notes(layout, name)) if source.office_format else [_xls_notice(name)],
            )


def _fill_down(grid: list[list[str]], first: tuple[int, int], last: tuple[int, int]) -> None:
    """Give a merged cell's value to each row that it covers. It stays in its first column."""
    (top, column), rows = first, grid[first[0] + 1 : last[0] + 1]
    if rows and column < len(grid[top]):
        # A row that has nothing of its own only makes the row above it taller.
        for cells in filter(any, rows):
            cells[column] = grid[top][column]


def _notes(layout: Layout, place: str) -> Iterator[Record]:
    if layout.failed:
        yield Left(kind="values", reason="a formula without a result", count=len(layout.failed))
        yield Notice(
            place=f"{place}, row {layout.failed[0][0] + 1}",
            message="A formula shows an error or was never calculated, so its cell counts as "
            f"blank. Such cells: {len(layout.failed)}.",
        )
    if layout.hides_cells:
        yield Notice(place=place, message="It has hidden rows or columns. They were read too.")


def _xls_notice(place: str) -> Notice:
    return Notice(
        place=place,
        message="In an .xls file, a formula's error is read as a blank, a number loses the zeros "
        "of its format, and hidden rows are read too. If it has any of these, save it as .xlsx.",
    )


def _shown(value: object, layout: Layout, cell: tuple[int, int]) -> str:
    """Return the text of a cell. Dates are ISO 8601, and only as exact as the sheet shows them."""
    if isinstance(value, str) or layout.shown.get(cell):
        return layout.shown.get(cell) or str(value)
    if isinstance(value, bool):
        return str(value).upper()
    value = layout.early_dates.get(cell, value)
    code = _LITERALS.sub("", layout.formats.get(cell, "")).partition(";")[0].lower()
    if isinstance(value, int | float):
        return _number(value, code)
    if isinstance(value, date):
        return _date(value, code)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat("seconds") if isinstance(value, time) else str(value)


def _number(value: float, code: str) -> str:
    """Keep the zeros that a format adds, as in the accession number 0042 or 1990.10."""
    number = Decimal(f"{value:.15g}")  # Spreadsheets show fifteen digits.
    if not (number.is_finite() and (digits := _DIGITS.fullmatch(code))):
        return f"{number:f}"
    whole, decimals, percent = digits.groups("")
    step, exact = Decimal(1).scaleb(-len(decimals)), Context(prec=400 + len(decimals))
    number = number.scaleb(2 * len(percent)).quantize(step, ROUND_HALF_UP, exact)
    return f"{number:f}".zfill(len(whole) + len(decimals) + bool(decimals)) + percent


def _date(value: date, code: str) -> str:
    written = value.isoformat(" ", "seconds") if isinstance(value, datetime) else value.isoformat()
    if "y" in code and "d" not in code:
        return written[: len("YYYY-MM" if "m" in code else "YYYY")]
    return written[: len("YYYY-MM-DD")] if code and "h" not in code else written
