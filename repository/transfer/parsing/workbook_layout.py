"""Finds what decides how a workbook looks, and python-calamine does not tell."""

import io
import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

from lxml import etree

from repository.errors import Invalid
from repository.metadata.xml import Node
from repository.storage import archives
from repository.transfer.parsing.xmlfiles import child_text, children, name_of
from repository.transfer.sources import Source

#: A cell is a row and a column, each counted from 0.
Cell = tuple[int, int]

#: These are the formats that Excel knows by number, as far as they change what is read.
_BUILT_IN_FORMATS = {
    "1": "0",
    "2": "0.00",
    "3": "#,##0",
    "4": "#,##0.00",
    "9": "0%",
    "10": "0.00%",
    "14": "mm-dd-yy",
    "15": "d-mmm-yy",
    "17": "mmm-yy",
    "22": "m/d/yy h:mm",
}
_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,9})")

Parts = Mapping[str, archives.Member]


@dataclass
class Layout:
    #: These are the numbers of the last row and the last column that hold anything.
    height: int = 0
    width: int = 0
    #: These are Excel's number formats, such as `0000`.
    formats: dict[Cell, str] = field(default_factory=dict)
    #: These are Excel's dates before its first year, which the library takes for midnight.
    early_dates: dict[Cell, date] = field(default_factory=dict)
    #: This is the text that OpenDocument shows for numbers, times and partial dates.
    shown: dict[Cell, str] = field(default_factory=dict)
    #: These are OpenDocument's merged ranges, by their first and last cells.
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    #: These cells have formulas with no result.
    failed: list[Cell] = field(default_factory=list)
    hides_cells: bool = False

    def extend_to(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)


def layouts_of(source: Source) -> dict[str, Layout]:
    """Return each sheet's layout by its name. Raise Invalid for a damaged workbook."""
    read = _excel_layouts if source.office_format == "xlsx" else _open_document_layouts
    with archives.members(source.path) as members:
        try:
            return dict(read({member.path.lower(): member for member in members}))
        except (etree.XMLSyntaxError, LookupError, OverflowError, ValueError) as error:
            raise Invalid(f"The workbook is damaged or protected by a password: {error}") from None


def _elements(part: archives.Member, *names: str) -> Iterator[Node]:
    content, tags = io.BytesIO(b"".join(part.chunks())), [f"{{*}}{name}" for name in names]
    for _, node in etree.iterparse(content, tag=tags, resolve_entities=False):
        yield node
        node.clear()


def _attributes(node: Node) -> dict[str, str]:
    return {str(name).rpartition("}")[2]: str(value) for name, value in node.items()}


def _excel_layouts(parts: Parts) -> Iterator[tuple[str, Layout]]:
    links = _elements(parts["xl/_rels/workbook.xml.rels"], "Relationship")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    codes, styles = dict(_BUILT_IN_FORMATS), {}
    for node in (
        _elements(part, "numFmts", "cellXfs") if (part := parts.get("xl/styles.xml")) else ()
    ):
        for index, each in enumerate(children(node)):
            if name_of(each) == "numFmt":
                codes[each.get("numFmtId", "")] = each.get("formatCode", "")
            else:
                styles[str(index)] = codes.get(each.get("numFmtId", ""), "")
    systems = [node.get("date1904") for node in _elements(parts["xl/workbook.xml"], "workbookPr")]
    epoch = date(1904, 1, 1) if {"1", "true"} & set(systems) else date(1899, 12, 30)
    for sheet in map(_attributes, _elements(parts["xl/workbook.xml"], "sheet")):
        path = posixpath.normpath(posixpath.join("xl", targets[sheet["id"]])).lstrip("/")
        yield sheet["name"], _excel_sheet(parts[path.lower()], styles, epoch)


def _excel_sheet(part: archives.Member, styles: dict[str, str], epoch: date) -> Layout:
    layout, row = Layout(), -1
    for node in _elements(part, "col", "row"):
        layout.hides_cells |= node.get("hidden") in ("1", "true")
        if name_of(node) == "col":
            continue
        row, column = int(node.get("r", row + 2)) - 1, -1
        for cell in children(node, "c"):
            row, column = _position(cell.get("r", "")) or (row, column + 1)
            if not len(cell):
                continue
            layout.extend_to(row, column)
            kind, result = cell.get("t", "n"), child_text(cell, "v")
            if kind == "e" or (kind == "n" and not result and children(cell, "f")):
                layout.failed.append((row, column))
            elif kind in ("n", "d") and (code := styles.get(cell.get("s", "0"))):
                layout.formats[row, column] = code
                if "yy" in code.lower() and re.fullmatch(r"-[0-9]{1,6}(\.[0-9]+)?", result):
                    layout.early_dates[row, column] = epoch + timedelta(float(result))
    return layout


def _position(reference: str) -> Cell | None:
    """Return the cell that a reference such as `AB12` names."""
    if not (match := _REFERENCE.fullmatch(reference)):
        return None
    column = 0
    for letter in match[1].upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1


def _open_document_layouts(parts: Parts) -> Iterator[tuple[str, Layout]]:
    layout, row = Layout(), 0
    for node in _elements(parts["content.xml"], "table", "table-column", "table-row"):
        about = _attributes(node)
        layout.hides_cells |= about.get("visibility") in ("collapse", "filter")
        if name_of(node) == "table":
            yield about.get("name", ""), layout
            layout, row = Layout(), 0
        elif name_of(node) == "table-row":
            repeats = int(about.get("number-rows-repeated", 1))
            _open_document_row(node, range(row, row + max(repeats, 1)), layout)
            row += repeats


def _open_document_row(node: Node, rows: range, layout: Layout) -> None:
    column = 0
    for cell in children(node):
        about, text = _attributes(cell), child_text(cell, "p")
        columns = range(column, column + max(int(about.get("number-columns-repeated", 1)), 1))
        kind, column = about.get("value-type", ""), columns.stop
        if kind or text:
            layout.extend_to(rows[-1], columns[-1])
        if (spanned := int(about.get("number-rows-spanned", 1))) > 1:
            layout.merged += [((rows[0], at), (rows[0] + spanned - 1, at)) for at in columns[:99]]
        if kind == "error" or ("formula" in about and not (kind or cell.find("{*}p") is not None)):
            layout.failed.append((rows[0], columns[0]))
        # A narrow column shows a long number as `###` or with an exponent.
        is_number = kind in ("float", "percentage", "currency", "time") and not re.search(
            r"#|E[+-]", text
        )
        is_partial_date = kind == "date" and len(re.findall(r"\w+", text)) < 3 and "#" not in text
        if (is_number or is_partial_date) and len(rows) * len(columns) < 10_000:
            layout.shown |= {(row, at): text for row in rows for at in columns}
