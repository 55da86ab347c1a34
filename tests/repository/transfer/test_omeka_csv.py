import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from repository.models import Bitstream
from tests.imports import bytes_of, counts, described, items, tags_of, titles

SHEET = """\
Item Id,Dublin Core:Title,Dublin Core:Creator,Local:Shelf,tags,itemType,collection,public,featured
12,Marées,Survey Office^^Harbour Board,B 12,"sea, tides",Still Image,Charts,1,0
15,"Dues; “fees”, tolls",,,,,Charts,0,1
"""


def test_an_export_keeps_its_ids_values_and_flags(bring, saved):
    report = bring(saved("export.csv", SHEET))

    tides, dues = items()
    assert (counts(report), report.warnings) == ((2, 0, 0, 0), [])
    assert described(tides) == [
        ("dc.title", "Marées"),
        ("dc.creator", "Survey Office"),
        ("dc.creator", "Harbour Board"),
        ("local.shelf", "B 12"),
    ]
    assert (tags_of(tides), tides.item_type.omeka_id) == (["sea", "tides"], 6)
    assert [(i.omeka_id, i.status, i.featured) for i in items()] == [
        (12, "live", False),
        (15, "draft", True),
    ]
    assert tides.collection == dues.collection


SEMICOLONS = SHEET.replace(",", ";").replace("sea; ", "sea, ").replace("”;", "”,")
HEADER, _, ROWS = SHEET.partition("\n")
AS_PEOPLE_SAVE_IT = {
    "mark": SHEET.encode("utf-8-sig"),
    "utf-16": SHEET.encode("utf-16"),
    "utf-16 without a mark": SHEET.encode("utf-16-be"),
    "windows-1252": SHEET.encode("cp1252"),
    "both encodings": SHEET.encode().replace("é".encode(), b"\xe9"),
    "semicolons": SEMICOLONS,
    "a hint for Excel": f"sep=;\n{SEMICOLONS}",
    "old Mac lines": SHEET.replace("\n", "\r"),
    "a title row": f"Title,,\nExported: May\n\n{SHEET}",
    "a trailing separator": SHEET.replace("\n", ",\n"),
    "blank rows": SHEET.replace("\n", "\n,,,\n\n"),
    "other case": f"{HEADER.upper().replace(':', ' : ')}\n{ROWS}".replace(
        "LOCAL : SHELF", "Local:Shelf"
    ),
    "a repeated header": f"{SHEET}{HEADER}\n",
    "padding": SHEET.replace('"sea, tides"', '  "sea, tides"  '),
    "spreadsheet numbers and flags": SHEET.replace("12,M", "12.0,M").replace("1,0\n", "TRUE,No\n"),
}


@pytest.mark.parametrize("content", AS_PEOPLE_SAVE_IT.values(), ids=AS_PEOPLE_SAVE_IT)
def test_a_sheet_reads_the_same_however_it_was_saved(bring, saved, content):
    bring(saved("clean.csv", SHEET))

    assert counts(bring(saved("other.txt", content))) == (0, 0, 2, 0)


def test_an_empty_cell_takes_an_item_out_of_its_collection(bring, saved):
    bring(saved("a.csv", SHEET))

    bring(saved("a.csv", SHEET.replace("Charts,1", ",1")))

    assert [bool(item.collection) for item in items()] == [False, True]


def test_a_guessed_encoding_is_reported(bring, saved):
    (warning,) = bring(saved("a.csv", SHEET.encode("cp1252"))).warnings

    assert warning.startswith("a.csv: It is not valid UTF-8, so it was read as Windows-1252.")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Title,public\n", "a.csv: It has a header and no rows."),
        ("Title,public\nTides,1\nDu", "a.csv, row 3: It has fewer cells than the header"),
    ],
)
def test_a_sheet_that_may_be_cut_short_is_reported(bring, saved, content, warning):
    assert bring(saved("a.csv", content)).warnings[0].startswith(warning)


def test_bad_rows_are_named_and_the_rest_load(bring, saved):
    rows = [
        "Item Id,Title,public",
        '1,"Two\nlines",1',
        "²,Superscript,1",
        "3,Unquoted, comma,1",
        "4,Unsure,maybe",
        '5,"Never closed,1',
        "6,Swallowed,1",
        f"{2**64},Huge,1",
    ]

    report = bring(saved("a.csv", "\n".join(rows)))

    assert titles() == ["Two\nlines", "Swallowed"]
    assert [error[:36] for error in report.errors] == [
        "a.csv, row 3: Item Id must be a whol",
        "a.csv, row 4: It has 4 cells, but th",
        "a.csv, row 5: public must be 1 or 0,",
        "a.csv, row 6: Its quotation marks do",
        "a.csv, row 8: Item Id must be a whol",
    ]


@pytest.mark.parametrize(("public", "status"), [(False, "draft"), (True, "live")])
def test_only_rows_that_do_not_say_follow_the_operator(bring, saved, public, status):
    bring(saved("a.csv", "Title,public\nSilent,\nClosed,no\n"), public=public)

    assert [item.status for item in items()] == [status, "draft"]


def test_other_headers_are_mapped_left_out_or_kept_apart(bring, saved):
    path = saved("a.csv", "Name,Phone,Box\nTides|Marées,555,B 12\n")

    report = bring(path, mapping={"name": "Title", "PHONE": ""}, separator="|", public=True)

    assert described(items()[0]) == [
        ("dc.title", "Tides"),
        ("dc.title", "Marées"),
        ("other_columns.box", "B 12"),
    ]
    assert ["'Box'" in warning for warning in report.warnings] == [True]


def test_rows_without_ids_are_known_by_identifier_or_else_position(bring, saved):
    bring(saved("a.csv", "Identifier,Title\n,First\nT1,Tides\nT1,More tides\nD1,Dues\n"))

    report = bring(saved("a.csv", "Identifier,Title\n,Foremost\nD1,Fees\nT1,Tides\nT1,More tides"))

    assert counts(report) == (0, 2, 2, 0)
    assert titles() == ["Foremost", "Tides", "More tides", "Fees"]
    assert report.warnings[-1].endswith("of the same name, and updated: 1.")


def test_file_links_become_records_and_a_files_folder_adds_their_bytes(bring, saved):
    links = "https://old.example/files/original/ab12.jpg,https://cdn.example/a,b%20c.pdf?s=1"
    path = saved("a.csv", f'Title,file\nTides,"{links}"\n')

    bring(path)

    stored, other = Bitstream.objects.order_by("position")
    assert (stored.stored_name, stored.media_type, stored.blob) == ("ab12.jpg", "image/jpeg", None)
    assert other.name == "a,b c.pdf"
    assert described(other) == [("dc.source", "https://cdn.example/a,b%20c.pdf")]

    report = bring(path, files=saved("files/original/ab12.jpg", b"Picture").parents[1])

    assert bytes_of(Bitstream.objects.get(pk=stored.pk)) == b"Picture"
    assert "'a,b c.pdf' is recorded without its bytes" in report.warnings[0]


def test_a_link_into_a_folder_of_originals_keeps_its_folder(bring, saved):
    path = saved("a.csv", "Title,file\nTides,https://old.example/files/original/15/view.jpg\n")

    bring(path, files=saved("files/original/15/view.jpg", b"Picture").parents[2])

    file = Bitstream.objects.get()
    assert (file.name, file.stored_name, bytes_of(file)) == ("view.jpg", "15/view.jpg", b"Picture")


@pytest.fixture
def file_server(tmp_path):
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=[0.01]).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


def test_files_are_downloaded_only_when_asked(bring, saved, file_server):
    saved("may.txt", "High water")
    path = saved("a.csv", f'Title,file\nTides,"{file_server}/may.txt, {file_server}/lost.txt"\n')
    bring(path)
    assert not Bitstream.objects.filter(blob__isnull=False).exists()

    report = bring(path, download=True, public=True)

    assert bytes_of(Bitstream.objects.get(name="may.txt")) == b"High water"
    assert report.warnings[0] == (
        "a.csv, row 2: The file 'lost.txt' is recorded without its bytes: its server answered 404."
    )
