"""What holds for a sheet under any style of header, and for a folder that holds one."""

import pytest
from django.core.management import CommandError, call_command

from repository.access import who
from repository.access.entries import Entry
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.transfer.sources import Unreadable
from tests.imports import bytes_of, counts, described, items, titles
from tests.samples import zipped


@pytest.mark.parametrize("title", ["Title", "Dublin Core:Title", "dc.title", "dc.title en"])
@pytest.mark.parametrize("public", ["public", "Is Public?"])
def test_a_public_column_holds_under_any_header(bring, saved, title, public):
    bring(saved("a.csv", f"{title},{public}\nOpen,1\nSealed,0\nUnsaid,\n"))

    assert [(item.title, item.status) for item in items()] == [
        ("Open", "live"),
        ("Sealed", "draft"),
        ("Unsaid", "draft"),
    ]


def test_a_dotted_header_keeps_its_field_among_others(bring, saved):
    bring(saved("a.csv", "Title,Creator,Date,dc.description.provenance en\nQuay,,,Gift\n"))

    assert described(items()[0])[1] == ("dc.description.provenance[en]", "Gift")


@pytest.mark.parametrize(
    "content",
    [
        "Name,Maker,Kind\nQuay,Lind,Photo\nDeeds,Reed,Collection\nWeir,Stone,Photo\n",
        "Name,,Kind\nDeeds,Reed,Source\nWeir,Stone,Photo\n",
        "Deeds,Reed,Collection\nWeir,Stone,Photo\n",
        "Name\nQuay\nSource\nWeir\n",
    ],
)
def test_a_row_of_data_is_not_a_header(bring, saved, content):
    with pytest.raises(Unreadable, match="use --map"):
        bring(saved("a.csv", content))


def test_a_row_of_data_does_not_outdo_the_header(bring, saved):
    bring(saved("a.csv", "Title,Kind,Role\nDeeds,Collection,Creator\nWeir,Photo,Donor\n"))

    assert titles() == ["Deeds", "Weir"]


def test_totals_and_rules_are_not_items(bring, saved):
    report = bring(saved("a.csv", "Title,Format\n---,---\nTotal eclipse,12\nTotal,12\n"))

    assert (titles(), report.failed) == (["Total eclipse"], 2)


def test_labels_may_stand_above_the_names_of_the_fields(bring, saved):
    report = bring(saved("a.csv", "Name,Maker\ndc.title,dc.creator\nQuay,Lind\n"))

    assert titles() == ["Quay"]
    assert report.ledger["other rows"]["left"] == {"above the header": 1}


@pytest.mark.parametrize(
    "rows",
    [
        '"Old Main" in snow\t12" wide\n"Quay"\t\n',
        '"""Old Main"" in snow"\t"12"" wide"\n"""Quay"""\t\n',
    ],
    ids=["unquoted", "quoted"],
)
def test_tab_delimited_text_keeps_its_quotation_marks(bring, saved, rows):
    bring(saved("export.txt", f"Title\tFormat\n{rows}"))

    assert titles() == ['"Old Main" in snow', '"Quay"']
    assert described(items()[0])[1] == ("dc.format", '12" wide')


def test_the_ledger_counts_the_columns_that_were_not_read(bring, saved):
    sheet = "dc.title,,Box,Phone,\nQuay,Reprint,12,555,\nWeir,,13,,\n"

    report = bring(saved("a.csv", sheet), mapping={"Phone": ""})

    left = {"the column has no header": 1, "the header names no field": 2, "left out by --map": 1}
    assert report.ledger["values"] == {"found": 6, "imported": 2, "left": left}
    assert (report.ledger["columns"]["found"], report.ledger["columns"]["imported"]) == (5, 1)
    assert "a.csv: Column 2 has no header: it was not read." in report.warnings


def test_bars_in_cells_suggest_the_separator(bring, saved):
    (warning,) = bring(saved("a.csv", "Title,Subject,public\nKiln,Lime|Fire,1\n")).warnings

    assert warning.endswith("import again with --separator '|'.")


def test_the_operator_may_state_the_encoding(institution, saved):
    call_command("import", saved("a.csv", "Title\nПриливы".encode("cp1251")), encoding="cp1251")

    assert titles() == ["Приливы"]


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("shift-jis", "not valid shift_jis"), ("rot13", "not an encoding"), ("utf-16", "cannot be")],
)
def test_an_encoding_that_does_not_fit_changes_nothing(institution, saved, encoding, message):
    with pytest.raises(CommandError, match=message):
        call_command("import", saved("a.csv", b"Title\nQuay\nCaf\xe9\n"), "--encoding", encoding)

    assert items() == []


NOTES = {
    "README.txt": "Title,Creator\nthe name,the maker\n",
    "fields.md": "| Title | Creator |\n|---|---|\n| name | maker |\n",
    "quay.txt": "Title\nQuay\n\nSubject\nShips\n",
    "notes.txt": "Fill these in:\nTitle, Creator, Date\nAsk at the desk.\nThank you, all.\n",
    "terms.csv": "Type,Language\nImage,eng\n",
}


def test_notes_beside_a_sheet_are_not_items(bring, saved):
    report = bring(saved("a.zip", zipped({"items.csv": "Title\nQuay\n", **NOTES})))

    assert titles() == ["Quay"]
    assert report.ledger["files in the source folder"] == {
        "found": 6,
        "imported": 1,
        "left": {"neither metadata nor a row's file": 5},
    }


@pytest.mark.parametrize("header", ["Title,file", "dc.title,Filename"])
def test_a_zipped_folder_of_a_sheet_and_its_files(bring, saved, header):
    rows = [
        "Beside,quay.jpg",
        "Below,scans\\Weir.JPG",
        'Elsewhere,"lock, upper.jpg"',
        "Data,data.csv|1921/cover.jpg",
        "Unsure,cover.jpg",
    ]
    files = [
        "quay.jpg",
        "scans/weir.jpg",
        "more/lock, upper.jpg",
        "1921/cover.jpg",
        "1922/cover.jpg",
    ]
    package = {f"Harbour/{name}": name for name in files}
    package |= {"Harbour/items.csv": "\n".join([header, *rows]), "Harbour/data.csv": "Title\nJunk"}

    report = bring(saved("a.zip", zipped(package)))

    assert counts(report) == (5, 0, 0, 0)
    assert [[bytes_of(f).decode() for f in i.files.order_by("pk") if f.blob] for i in items()] == [
        ["quay.jpg"],
        ["scans/weir.jpg"],
        ["more/lock, upper.jpg"],
        ["Title\nJunk", "1921/cover.jpg"],
        [],
    ]
    assert report.ledger["bytes of files"]["left"] == {"missing or unreadable": 1}


@pytest.mark.parametrize("title", ["Title", "dc.title"])
def test_a_sheet_warns_of_the_files_that_guests_could_download(title, saved, bring, make):
    make.collection("Closed", Entry(VIEW_ATTACHMENTS, who.GUESTS, granted=False))
    rows = "A,1,Closed,a.zip\nB,1,New,b.zip\nC,1,,c.zip\nD,0,,d.zip\n"
    sheet = saved("titles.csv", f"{title},public,collection,file\n{rows}")

    def warnings(**options):
        return [w for w in bring(sheet, dry_run=True, **options).warnings if "open to guests" in w]

    assert "open to guests: 2." in warnings()[0]
    assert "open to guests: 1." in warnings(collection="Closed")[0]


def test_files_that_were_public_in_omeka_need_no_warning(saved, bring):
    row = "7,https://archive.example.org/items/show/7,A,1,a.zip"
    sheet = saved("items.csv", f"Item Id,Item URI,Dublin Core:Title,public,file\n{row}\n")
    report = bring(sheet, dry_run=True)
    assert (report.created, [w for w in report.warnings if "open to guests" in w]) == (1, [])
