"""CSV as spreadsheets save it: any delimiter, a title above the header, blank and broken rows."""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from repository.text import caseless
from repository.transfer.parsing import decoding
from repository.transfer.records import Expected, Notice, Record, Refusal
from repository.transfer.sources import Options, Source

DELIMITERS = ",;\t|"
#: How far down the header may stand.
HEADER_ROWS = 30
CELL_CHARACTERS = 2**24

#: How surely a header belongs to a format, from 0 to 1.
Likeness = Callable[[str], float]


def plain(header: str) -> str:
    """The form in which headers are compared: no case, spaces, hyphens or underscores."""
    return re.sub(r"[\s_\ufeff-]+", "", caseless(header))


class Row(NamedTuple):
    place: str
    #: Its rank among the rows that hold anything, from 1.
    position: int
    cells: list[str]
    #: It had fewer cells than the header, and was filled up with blank ones.
    was_short: bool


@dataclass(frozen=True)
class Table:
    source: Source
    delimiter: str
    #: The header's row, from 1.
    start: int
    #: As the file has them, and as the operator asked for them to be read.
    written: list[str]
    headers: list[str]
    likeness: float

    def preamble(self) -> Iterator[Record]:
        yield from decoding.encoding_notices(
            self.source.path, self.source.name, self.source.encoding
        )
        count, short = 0, []
        for row in self.rows():
            count += 1
            if isinstance(row, Row) and row.was_short:
                short.append(row.place)
        yield Expected(items=count)
        if not count:
            yield Notice(place=self.source.name, message="It has a header and no rows.")
        if short:
            message = "It has fewer cells than the header, and the rest count as blank."
            yield Notice(place=short[0], message=f"{message} Such rows: {len(short)}.")

    def rows(self) -> Iterator[Row | Refusal]:
        """The rows below the header, each as wide as it, numbered as a spreadsheet shows them."""
        width, position = len(self.headers), 0
        with decoding.open_text(self.source.path, self.source.encoding) as file:
            numbered = enumerate(_split(file, self.delimiter, width), 1)
            for number, cells in islice(numbered, self.start, None):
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
                else:
                    missing = [""] * (width - len(cells))
                    yield Row(place, position, cells[:width] + missing, bool(missing))


def find_table(source: Source, options: Options, likeness: Likeness) -> Table | None:
    """The reading of the file in which a row is most like a header of the format."""
    head = decoding.head_of(source)
    if not head or head.lstrip()[:1] in "<[{":
        return None
    mapping = {plain(header): target.strip() for header, target in options.mapping.items()}
    tables = []
    for delimiter in DELIMITERS:
        rows = _split(io.StringIO(head, newline=""), delimiter, 0)
        for start, cells in enumerate(islice(rows, HEADER_ROWS), 1):
            written = cells or []
            headers = [mapping.get(plain(cell), cell.strip("\ufeff").strip()) for cell in written]
            score = sum(map(likeness, headers))
            tables.append(Table(source, delimiter, start, written, headers, score))
    best = max(tables, key=lambda table: (table.likeness, -table.start, len(table.headers)))
    return best if best.likeness else None


class _Lines:
    """A file's lines, of which those that made up the last row can be read again."""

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
    """Each row's cells, or None for a broken row.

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
    """The row, if all that is wrong with it is spaces after closing quotes."""
    padding = re.compile(rf'" +(?={re.escape(dialect["delimiter"])}|[\r\n]*\Z)')
    try:
        (cells,) = csv.reader((padding.sub('"', line) for line in lines), **dialect)
    except (csv.Error, ValueError):
        return None
    return cells
