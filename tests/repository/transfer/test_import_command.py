import gzip
import io
import json

import pytest
from django.core.management import CommandError, call_command

from tests.imports import items, titles
from tests.samples import zipped

pytestmark = pytest.mark.usefixtures("institution")


def test_the_report_ends_with_counts(saved, capsys):
    call_command("import", saved("a.csv", "Name\nTides\n"), "--map", "Name=Title", "--dry-run")

    printed = capsys.readouterr()
    assert printed.out.splitlines() == [
        "This is a dry run: nothing will be changed.",
        "",
        "             Found   Imported       Left",
        "items            1          1          0",
        "values           1          1          0",
        "columns          1          1          0",
        "",
        "Items: 1 created, 0 updated, 0 unchanged, 0 failed.",
        "This was a dry run: nothing was changed.",
    ]
    assert printed.err.startswith("Warning: a.csv: Rows that do not say whether they are public")
    assert items() == []


def test_a_refused_record_gives_status_1_and_one_json_object(saved, capsys):
    with pytest.raises(CommandError) as failure:
        call_command("import", saved("a.csv", "Title,public\nTides,1\nDues,?\n"), "--json")

    report = json.loads(capsys.readouterr().out)
    assert failure.value.returncode == 1
    assert report.pop("errors")[0].startswith("a.csv, row 3: public must be")
    assert report.pop("ledger")["items"] == {
        "found": 2,
        "imported": 1,
        "left": {"refused: see the errors": 1},
    }
    assert report.pop("next_steps") == report.pop("warnings") == []
    assert report == {"created": 1, "updated": 0, "unchanged": 0, "failed": 1, "withdrawn": 0}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "it is empty"),
        (bytes(range(256)) * 8, "its format is not known"),
        ("Name,Box\nTides,12\n", "use --map"),
        ("<html/>", "the XML is not"),
        ('{"message": "Invalid key."}', "the JSON holds no"),
        (zipped({"xl/workbook.xml": "<workbook/>"}), "The workbook is damaged"),
        (b"%PDF-1.4\nTitle\nTides\n", "it is a PDF file"),
        (gzip.compress(b"Title\nTides\n"), "it is a GZ file. Unpack it"),
        ("-- MySQL dump 10.13\n", "it is a database dump"),
        (zipped({"a.jpg": "x"}), "holds nothing in a format"),
        (zipped({"../a.csv": "Title\nTides"}), "leads outside"),
        (zipped({"a.csv": "Title\nTides"})[:40], "damaged"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_an_unreadable_source_gives_status_2_and_the_cause(saved, content, message):
    with pytest.raises(CommandError, match=message) as failure:
        call_command("import", saved("source", content))

    assert (failure.value.returncode, items()) == (2, [])


def test_a_url_is_named_without_its_secrets():
    with pytest.raises(CommandError) as failure:
        call_command("import", "ftp://keeper:lan/tern@old.example/items?key=lantern")

    assert str(failure.value).startswith("ftp://old.example/items cannot be imported")


def test_a_zipped_sheet_finds_its_files_beside_it(saved):
    archive = zipped({"items.csv": "Title,file\nTides,scans/may.txt\n", "scans/may.txt": "High"})

    call_command("import", saved("batch.zip", archive))

    assert items()[0].files.values_list("name", "size").get() == ("may.txt", 4)


def test_a_terminal_gets_a_progress_bar(saved, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", terminal := Terminal())

    call_command("import", saved("a.csv", "Title\nTides\nDues\n"), "--public")

    assert "2/2" in terminal.getvalue()
    assert titles() == ["Tides", "Dues"]


@pytest.mark.parametrize(("given", "mark"), [("~", "~"), ("tab", "\t")])
def test_the_delimiter_can_be_stated(saved, given, mark):
    sheet = saved("a.csv", f"Title{mark}Creator\nTides, dues{mark}Office\n")
    call_command("import", sheet, "--delimiter", given)

    assert [item.title for item in items()] == ["Tides, dues"]


@pytest.mark.parametrize("given", ["", ";;", '"', "a"])
def test_a_delimiter_is_one_punctuation_mark(saved, given):
    with pytest.raises(CommandError, match="one punctuation mark"):
        call_command("import", saved("a.csv", "Title\nTides\n"), f"--delimiter={given}")
