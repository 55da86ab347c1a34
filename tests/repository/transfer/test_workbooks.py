"""Excel and OpenDocument workbooks."""

import pytest

from repository.transfer.sources import Unreadable
from tests.imports import bytes_of, counts, described, items, titles
from tests.samples import zipped

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
FORMATS = ["General", "0000", "0.00", "yyyy", "mmm\\-yy", "d/m/yyyy", "[h]:mm:ss", "0%"]


def number(value, code="General"):
    return f'<c s="{FORMATS.index(code)}"><v>{value}</v></c>'


def sheet(*rows, after=""):
    def cell(text):
        return text if text.startswith("<") else f'<c t="inlineStr"><is><t>{text}</t></is></c>'

    data = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    return f'<worksheet xmlns="{MAIN}"><sheetData>{data}</sheetData>{after}</worksheet>'


def xlsx(hidden=(), **sheets):
    def links(kind, *targets):
        inner = "".join(
            f'<Relationship Id="r{n}" Type="{LINKS}/{kind}" Target="{target}"/>'
            for n, target in enumerate(targets)
        )
        return f"<Relationships>{inner}</Relationships>"

    listed = "".join(
        f'<sheet name="{name}" r:id="r{n}" state="{"hidden" if name in hidden else "visible"}"/>'
        for n, name in enumerate(sheets)
    )
    codes = "".join(
        f'<numFmt numFmtId="{n}" formatCode="{c}"/>' for n, c in enumerate(FORMATS, 164)
    )
    styles = "".join(f'<xf numFmtId="{n}"/>' for n, _ in enumerate(FORMATS, 164))
    return zipped(
        {
            "_rels/.rels": links("officeDocument", "xl/workbook.xml"),
            "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{LINKS}"><sheets>{listed}'
            "</sheets></workbook>",
            "xl/_rels/workbook.xml.rels": links(
                "worksheet", *(f"worksheets/{n}.xml" for n in sheets)
            ),
            "xl/styles.xml": f'<styleSheet xmlns="{MAIN}"><numFmts>{codes}</numFmts>'
            f"<cellXfs>{styles}</cellXfs></styleSheet>",
            **{f"xl/worksheets/{name}.xml": content for name, content in sheets.items()},
        }
    )


def ods(*rows):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    data = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    padding = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell '
    padding += 'table:number-columns-repeated="1024"/></table:table-row>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="Items">{data}{padding}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def shown(text, kind="string", more=""):
    return (
        f'<table:table-cell office:value-type="{kind}" {more}><text:p>{text}</text:p>'
        "</table:table-cell>"
    )


def test_cells_read_as_they_are_shown(bring, saved):
    expected = {
        number(1921): "1921",
        number(9780000000002): "9780000000002",
        number(0.1 + 0.2): "0.3",
        number(42, "0000"): "0042",
        number(1990.1, "0.00"): "1990.10",
        number(0.25, "0%"): "25%",
        number(7837, "d/m/yyyy"): "1921-06-15",
        number(7837, "mmm\\-yy"): "1921-06",
        number(-18198, "d/m/yyyy"): "1850-03-04",
        number(7837, "yyyy"): "1921",
        number(1.0625, "[h]:mm:ss"): "25:30:00",
        '<c t="str"><f>A1&amp;"s"</f><v>Titles</v></c>': "Titles",
        '<c t="b"><v>1</v></c>': "TRUE",
    }

    bring(saved("book.xlsx", xlsx(Items=sheet(["Title"], *([cell] for cell in expected)))))

    assert titles() == list(expected.values())


def test_a_merged_cell_holds_for_each_of_its_rows(bring, saved):
    rows = [["Harbour photographs"], ["Title", "public"], ["Quay", "no"], ["Weir"], [], ["Lock"]]
    merged = '<mergeCells><mergeCell ref="A1:B1"/><mergeCell ref="B3:B5"/></mergeCells>'

    bring(saved("book.xlsx", xlsx(Items=sheet(*rows, after=merged))), public=True)

    assert [(item.title, item.status) for item in items()] == [
        ("Quay", "draft"),
        ("Weir", "draft"),
        ("Lock", "live"),
    ]


def test_a_formula_without_a_result_is_reported(bring, saved):
    rows = [["Quay", '<c t="e"><f>1/0</f><v>#DIV/0!</v></c>'], ["Weir", "<c><f>1+1</f><v/></c>"]]

    report = bring(saved("book.xlsx", xlsx(Items=sheet(["Title", "Date"], *rows))))

    assert [described(item) for item in items()] == [[("dc.title", "Quay")], [("dc.title", "Weir")]]
    assert report.warnings[0].startswith("book.xlsx/Items, row 2: A formula shows an error")
    assert report.ledger["values"]["left"] == {"a formula without a result": 2}


def test_only_visible_sheets_that_list_items_are_read(bring, saved):
    book = xlsx(
        Help=sheet(["Field", "Description"], ["Title", "What it is called"]),
        Maps=sheet(["Title"], ["Estuary"]),
        Terms=sheet(["Type", "Language"], ["Image", "eng"]),
        Theses=sheet(["dc.title"], ["On eels"]),
        Old=sheet(["Title"], ["Discarded"]),
        Empty=sheet(),
        hidden=["Old"],
    )

    report = bring(saved("book.xlsx", book))

    assert titles() == ["Estuary", "On eels"]
    left = {"not a list of items": 2, "hidden": 1}
    assert report.ledger["sheets"] == {"found": 5, "imported": 2, "left": left}
    assert counts(bring(saved("book.xlsx", book))) == (0, 0, 2, 0)


def test_an_open_document_sheet_reads_the_same_way(bring, saved):
    book = ods(
        [shown(header) for header in ("Collection", "Title", "Identifier", "Date")],
        [
            shown("Charts", more='table:number-rows-spanned="2"'),
            shown("Marées"),
            shown("0042", "float", 'office:value="42"'),
            shown("15/06/21", "date", 'office:date-value="1921-06-15"'),
        ],
        ["<table:covered-table-cell/>", shown("Dues")],
    )

    bring(saved("upload", book))

    tides, dues = items()
    assert [text for _, text in described(tides)] == ["Marées", "0042", "1921-06-15"]
    assert (dues.title, dues.collection.name) == ("Dues", "Charts")


def test_a_zipped_workbook_finds_its_pictures(bring, saved):
    book = xlsx(Items=sheet(["Title", "file"], ["Quay", "quay.jpg"]))

    report = bring(saved("a.zip", zipped({"a/book.xlsx": book, "a/scans/quay.jpg": "Picture"})))

    assert bytes_of(items()[0].files.get()) == b"Picture"
    assert report.ledger["files in the source folder"] == {"found": 2, "imported": 2, "left": {}}


FAR_CELL = '<c r="XFD1000000"><v>1</v></c>'
UNREADABLE = {
    "too many": xlsx(Items=sheet(["Title"], [FAR_CELL])),
    "damaged": xlsx(Items=sheet(["Title"], ["Quay"])[:-30]),
    "use --map": xlsx(Items=sheet(["Name", "Box"], ["Quay", "12"])),
    "it is empty": xlsx(Items=sheet()),
    "office document": zipped({"[Content_Types].xml": "<Types/>", "word/document.xml": "<d/>"}),
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_a_workbook_that_cannot_be_read_says_why(bring, saved, cause):
    with pytest.raises(Unreadable, match=cause):
        bring(saved("book.xlsx", UNREADABLE[cause]))
