"""`--config dspace.cfg`, as the command takes it."""

import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from repository.models import Bitstream, ElementText, Institution, Item
from repository.transfer.readers.dspace import config

CFG = r"""
# The site
dspace.dir = /nowhere
place = Harbour
dspace.name = ${place} \
    Archive \u00e9
dspace.baseUrl = http://${place}.example.org
mail.admin: desk@example.org
handle.prefix = ${build.prefix}
db.password = hunter2
embargo.field.lift = dc.date.embargo
metadata.hide.dc.description.provenance = true
metadata.hide.dc.description.notes = true
metadata.hide.dc.subject = false
"""


@pytest.fixture
def run(institution):
    def run(source, cfg):
        out = StringIO()
        call_command("import", str(source), "--json", "--config", str(cfg), stdout=out)
        return json.loads(out.getvalue())

    return run


@pytest.fixture
def package(saved):
    def save(embargo="2999-06"):
        values = {"title": "Tides", "description notes": "Paid", "date embargo": embargo}
        value = '<dcvalue element="{0}" qualifier="{2}">{text}</dcvalue>'
        xml = "".join(value.format(*name.partition(" "), text=t) for name, t in values.items())
        for name in ("a.pdf", "license.txt"):
            saved(f"item/{name}", name)
        saved("item/contents", "a.pdf\nlicense.txt")
        return saved("item/dublin_core.xml", f"<dublin_core>{xml}</dublin_core>").parent

    return save


def test_the_settings_are_applied_and_accounted_for(run, package, saved):
    report = run(package(), saved("dspace.cfg", CFG))

    site = Institution.objects.get()
    assert (site.title, site.contact_email) == ("Harbour Archive é", "desk@example.org")
    assert ElementText.objects.get(hidden=True).text == "Paid"
    assert report["ledger"]["settings"] == {
        "found": 11,
        "imported": 6,
        "left": {"it has no counterpart here": 4, "it refers to a setting that the file lacks": 1},
    }
    said = json.dumps(report)
    assert "handle.prefix was not read: ${build.prefix} is not set" in said
    assert "dc.subject is hidden although" in said
    assert "mount add http://Harbour.example.org/ dspace" in said
    assert "hunter2" not in said
    assert "Without --config" not in said


@pytest.mark.parametrize(
    ("embargo", "opened"),
    [
        ("2999-06", {"license.txt"}),
        ("forever", {"license.txt"}),
        ("2001", {"a.pdf", "license.txt"}),
    ],
)
def test_an_embargo_closes_the_files_of_a_package(embargo, opened, run, package, saved, guest):
    run(package(embargo), saved("dspace.cfg", CFG))

    assert {file.name for file in Bitstream.objects.downloadable_by(guest)} == opened


def test_local_cfg_and_included_files_outrank_the_main_one(saved):
    main = saved("dspace.cfg", "dspace.name = ${a}\na = 1\nb = 1\nc = ${c}\ninclude = more.cfg")
    saved("more.cfg", "a = 2\nb = 2\ninclude = dspace.cfg")
    saved("local.cfg", "a = 3")

    assert config.load(main) == {"dspace.name": "3", "a": "3", "b": "2", "c": "${c}"}


@pytest.mark.parametrize(
    ("text", "message"),
    [(None, "No such file"), ("<xml/>", "none of DSpace's settings"), (r"a = \u12", "Invalid")],
)
def test_a_file_that_cannot_be_read_changes_nothing(text, message, run, package, saved, tmp_path):
    cfg = tmp_path / "absent.cfg" if text is None else saved("dspace.cfg", text)

    with pytest.raises(CommandError, match=message):
        run(package(), cfg)

    assert not Item.objects.exists()


def test_the_settings_are_not_applied_if_the_source_cannot_be_read(run, saved):
    with pytest.raises(CommandError, match="no community or collection"):
        run(saved("tree.xml", "<import_structure/>"), saved("dspace.cfg", CFG))

    assert Institution.objects.get().title == "Dragoman"


def test_a_field_whose_hiding_is_false_is_hidden_as_dspace_4_hid_it(run, package, saved):
    lines = "metadata.hide.dc.description.notes = false\nmetadata.hide.dc.title = false"
    run(package(), saved("dspace.cfg", lines))
    assert ElementText.objects.get(hidden=True).text == "Paid"


@pytest.mark.parametrize(
    ("text", "is_reported"), [("dspace.name = Архив", True), ("# Архив\ndspace.name = A", False)]
)
def test_a_guess_at_the_encoding_of_a_setting_is_reported(run, package, saved, text, is_reported):
    report = run(package(), saved("dspace.cfg", text.encode("cp1251")))
    assert any("--encoding" in line for line in report["warnings"]) == is_reported
