"""Reads CSV as people save it: any delimiter, a title above the header, blank and broken rows."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from repository.errors import Invalid
from repository.text import caseless
from repository.transfer.parsing import decoding
from repository.transfer.records import Brought, Expected, Found, Left, Notice, Record, Refusal
from repository.transfer.sources import Options, Source

DELIMITERS = ",;\t|"
#: The header may stand this far down.
HEADER_ROWS = 30
CELL_CHARACTERS = 2**24

#: A `Likeness` tells how surely a header belongs to a format, from 0 to 1.
Likeness = Callable[[str], float]

_SHEET_SUFFIXES = (".csv", ".tsv", ".tab")
_DOCUMENTATION = re.compile(r"(?:.*[\W_])?(?:read[\W_]?me|licen[cs]e)(?:[\W_].*)?|.*\.(?:md|rst)")
#: This matches the plain form of a header whose column tells one item from another.
_NAMES_AN_ITEM = re.compile(r"(?:.*[:.])?(?:title|identifier).*|id|itemid|dragomanuuid", re.S)
_BINARY = re.compile(r"[\0-\x08\x1a]|^%PDF")
_NOT_A_RECORD = re.compile(r"[\s=_*`\u2013\u2014-]+|(?:grand |sub)?totals?:?\t[\s\d.,]+", re.I)
_QUOTED = re.compile(r'\s*"(?:[^"]|"")*"\s*')


def plain(header: str) -> str:
    """Return the form in which headers are compared: no case, spaces, hyphens or underscores."""
    return re.sub(r"[\s_\ufeff-]+", "", caseless(header))


class Row(NamedTuple):
    place: str
    #: This is the row's position among the rows that hold anything, from 1.
    position: int
    cells: list[str]
    #: It had fewer cells than the header, and was filled up with blank ones.
    was_short: bool


@dataclass(frozen=True)
class Table:
    source: Source
    delimiter: str
    #: This is the number of the header's row, from 1.
    start: int
    #: These are the headers as the file has them, and as the operator asked for them to be read.
    written: list[str]
    headers: list[str]
    likeness: float
    #: These are the rows above the header that hold anything.
    above: list[list[str]]

    def is_left_out(self, index: int) -> bool:
        """Return whether `--map HEADER=` names the column."""
        return not self.headers[index] and bool(self.written[index].strip("\ufeff \t"))

    def records(self, read: Callable[[Row], Record]) -> Iterator[Record]:
        """Yield what `read` makes of each row, or a refusal where it raises Invalid."""
        for row in self.rows():
            try:
                yield row if isinstance(row, Refusal) else read(row)
            except Invalid as error:
                yield Refusal(place=row.place, reason=error.message)

    def survey(self, columns_read: Collection[int], example: str) -> Iterator[Record]:
        """Count the rows and columns before any is loaded. `example` is a well-formed header."""
        source = self.source
        yield from decoding.encoding_notices(source.path, source.name, source.encoding)
        unread = [index for index in range(len(self.headers)) if index not in columns_read]
        count, short = 0, []
        filled: Counter[int] = Counter()
        for row in self.rows():
            count += 1
            if isinstance(row, Row):
                for index in unread:
                    filled[index] += bool(row.cells[index].strip())
                if row.was_short:
                    short.append(row.place)
        yield Expected(items=count)
        yield Found(kind="items", count=count)
        if not count:
            yield Notice(place=source.name, message="It has a header and no rows.")
        if short:
            message = "It has fewer cells than the header, and the rest count as blank."
            yield Notice(place=short[0], message=f"{message} Such rows: {len(short)}.")
        if self.above:
            yield Left(kind="other rows", reason="above the header", count=len(self.above))
        yield Found(kind="columns", count=len(self.headers))
        yield Brought(kind="columns", count=len(columns_read))
        for index in unread:
            yield from self._unread_column(index, filled[index], example)

    def _unread_column(self, index: int, cells: int, example: str) -> Iterator[Record]:
        header, place = self.headers[index], self.source.name
        if not cells:
            reason = "empty"
        elif self.is_left_out(index):
            reason = "left out by --map"
        elif header:
            reason = "the header names no field"
            message = f"The column {header!r} is not a field such as {example}, and was not read."
            yield Notice(place=place, message=f"{message} Use --map to name its field.")
        else:
            reason = "the column has no header"
            yield Notice(place=place, message=f"Column {index + 1} has no header: it was not read.")
        yield Left(kind="columns", reason=reason)
        if cells:
            yield Left(kind="values", reason=reason, count=cells)

    def rows(self) -> Iterator[Row | Refusal]:
        """Yield the rows below the header, as wide as it and numbered as in a spreadsheet."""
        width, position = len(self.headers), 0
        with decoding.open_text(self.source.path, self.source.encoding) as file:
            split = (
                map(_at_tabs, file) if self._is_unquoted else _split(file, self.delimiter, width)
            )
            for number, cells in islice(enumerate(split, 1), self.start, None):
                if cells is not None and (not "".join(cells).strip() or cells == self.written):
                    continue
                place, position = f"{self.source.name}, row {number}", position + 1
                if cells is None:
                    yield Refusal(place=place, reason="Its quotation marks do not pair up.")
                elif "".join(cells[width:]).strip():
                    yield Refusal(
                        place=place,
                        reason=f"It has {len(cells)} cells, but the header has {width}. "
                        f"Put quotation marks around cells that hold {self.delimiter!r}.",
                    )
                elif _NOT_A_RECORD.fullmatch("\t".join(cells).strip()):
                    yield Refusal(place=place, reason="It is a total or a rule, not an item.")
                else:
                    missing = [""] * (width - len(cells))
                    yield Row(place, position, cells[:width] + missing, bool(missing))

    @cached_property
    def _is_unquoted(self) -> bool:
        """Tell whether quotation marks are part of the values, as in CONTENTdm's export.

        Then each line is one whole row, and some mark stands where quoting would not put it.
        """
        if self.delimiter != "\t":
            return False
        has_stray_mark = False
        with decoding.open_text(self.source.path, self.source.encoding) as file:
            lines = map(_at_tabs, islice(file, self.start - 1, None))
            if any('"' in header for header in next(lines)):
                return False
            for cells in lines:
                if len(cells) != len(self.headers) and "".join(cells).strip():
                    return False
                has_stray_mark |= any('"' in c and not _QUOTED.fullmatch(c) for c in cells)
        return has_stray_mark


def find_table(source: Source, options: Options, likeness: Likeness) -> Table | None:
    """Return the reading of the file in which a row is most like a header of the format."""
    head = decoding.head_of(source)
    if not head or head.lstrip()[:1] in "<[{" or _BINARY.search(head, 0, 16):
        return None
    mapping = {plain(header): target.strip() for header, target in options.mapping.items()}
    tables = []
    stated = "," if source.is_worksheet else options.delimiter
    for delimiter in stated if options.delimiter else DELIMITERS:
        split = _split(io.StringIO(head, newline=""), delimiter, 0)
        rows = [cells or [] for cells in islice(split, 2 * HEADER_ROWS)]
        for start, written in enumerate(rows[:HEADER_ROWS], 1):
            headers = [mapping.get(plain(cell), cell.strip("\ufeff").strip()) for cell in written]
            if score := sum(map(likeness, headers)):
                above = [cells for cells in rows[: start - 1] if _extent(cells)]
                table = Table(source, delimiter, start, written, headers, score, above)
                if _is_header(table, likeness) and _is_sheet(table, rows[start:]):
                    tables.append(table)
    return max(tables, key=lambda t: (t.likeness, -t.start, len(t.headers)), default=None)


def _is_header(table: Table, likeness: Likeness) -> bool:
    """Tell a header from a row of data in which a cell happens to be the name of a field.

    A title or a note may stand above a header. A row as wide as the table may do so only if
    it is a row of labels above the names of the fields.
    """
    named = [header for header in table.headers if header]
    known = [header for header in named if likeness(header) >= 1]
    if sum(bool(re.search("[:.]", header)) for header in known) >= min(2, len(named)):
        return True
    if len(named) == 1:
        return not table.above or bool(_NAMES_AN_ITEM.fullmatch(plain(named[0])))
    width = _extent(table.written)
    rivals = [row for row in table.above if _extent(row) >= width and sum(map(bool, row)) > 1]
    return not rivals or (len(known) > max(1, len(named) / 2) and _names_items(table))


def _is_sheet(table: Table, below: list[list[str]]) -> bool:
    """Tell a sheet of items from notes, lists of terms and other text that lies beside one."""
    name = PurePosixPath(table.source.name.lower())
    if not (table.source.is_chosen or _names_items(table)):
        return False
    if name.suffix in _SHEET_SUFFIXES or table.source.is_worksheet:
        return table.source.is_chosen or not _DOCUMENTATION.fullmatch(name.name)
    if _DOCUMENTATION.fullmatch(name.name):
        return False
    filled = [cells for cells in below if _extent(cells)]
    if len(table.headers) == 1:
        return table.source.is_chosen and not table.above and all(below[: len(filled)])
    # Prose has commas, but not the same number in each line. It has no tabs.
    least = 2 if table.delimiter == "\t" else _extent(table.written)
    return sum(len(cells) >= least for cells in filled) * 2 > len(filled)


def _names_items(table: Table) -> bool:
    headers = set(map(plain, table.headers))
    # Pictures may have captions and no titles. A list of checksums has neither.
    describes_files = bool(headers & {"file", "filename"} and headers & {"description", "creator"})
    return describes_files or any(map(_NAMES_AN_ITEM.fullmatch, headers))


def _extent(cells: list[str]) -> int:
    """Return the number of the last cell that holds anything, or 0."""
    return max((number for number, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _at_tabs(line: str) -> list[str]:
    return line.rstrip("\r\n").split("\t")


class _Lines:
    """Iterates over lines, and can give those that made up the last row again."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.lines = iter(lines)
        self.again: deque[str] = deque()
        self.taken: list[str] = []

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        self.taken.append(self.again.popleft() if self.again else next(self.lines))
        return self.taken[-1]


def _split(file: Iterable[str], delimiter: str, width: int) -> Iterator[list[str] | None]:
    """Yield the cells of each row, or None for a broken row.

    An unclosed quote swallows the lines after it. They are read again, but count as rows only
    if they have the full width, since they may be the rest of a cell.
    """
    csv.field_size_limit(CELL_CHARACTERS)
    dialect: dict[str, Any] = {"delimiter": delimiter, "skipinitialspace": True, "strict": True}
    lines = _Lines(file)
    reader = csv.reader(lines, **dialect)
    while True:
        lines.taken.clear()
        suspect = bool(lines.again)
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            padded = _without_padding(lines.taken, dialect)
            if padded is None:
                lines.again.extendleft(reversed(lines.taken[1:]))
            yield padded
        else:
            yield None if suspect and 0 < len(cells) < width else cells


def _without_padding(lines: list[str], dialect: dict[str, Any]) -> list[str] | None:
    """Return the row, if all that is wrong with it is spaces after closing quotes."""
    padding = re.compile(rf'" +(?={re.escape(dialect["delimiter"])}|[\r\n]*\Z)')
    try:
        (cells,) = csv.reader((padding.sub('"', line) for line in lines), **dialect)
    except (csv.Error, ValueError):
        return None
    return cells
