import pytest
from django.core.management import CommandError, call_command

from repository import search
from repository.models import Element, ElementText
from repository.transfer import loader
from repository.transfer.records import Field, Identity, ItemRecord, Value
from repository.transfer.sources import Options

pytestmark = pytest.mark.usefixtures("institution")

SHEET = "Title,Rights,Local Data:Shelf Mark,public\nTides,Sealed,B4,1\n"
HIDE = ("--hide", "dc.rights", "--hide", "local_data.shelf_mark")
NOTES = Field("dc", "description", "notes")


def values(**conditions):
    return sorted(ElementText.objects.filter(**conditions).values_list("text", flat=True))


def record(key, *values):
    title = Value(Field("dc", "title"), "Tides")
    return ItemRecord(place=key, identity=Identity(key=key), values=[title, *values])


def test_fields_are_hidden_in_what_is_here_and_what_comes(saved, make, capsys):
    make.item("Buoys", make.text("rights", "Lent"))
    call_command("import", saved("a.csv", SHEET), *HIDE)

    assert values(hidden=True) == ["B4", "Lent", "Sealed"]
    assert (search.check(), capsys.readouterr().err) == ([], "")


def test_no_value_is_shown_while_the_import_runs(operator):
    fee, seen = Field("local", "fee"), []
    records = [record(key, Value(NOTES, "Fragile"), Value(fee, "Ten")) for key in "abc"]
    options = Options(institution=operator.institution, hide=[NOTES, fee], batch_size=1)

    loader.load(operator, records, options, lambda _: seen.append(values(hidden=False)))

    assert ["Tides"] in seen
    assert {text for each in seen for text in each} == {"Tides"}


def test_a_later_run_replaces_a_hidden_field_but_does_not_clear_or_show_it(load):
    load(record("a", Value(NOTES, "Fragile")), hide=[NOTES])
    load(record("a", Value(NOTES, "Mended")), hide=[NOTES._replace(qualifier="other")])
    assert values(hidden=True) == ["Mended"]
    load(record("a"))
    assert values(hidden=True) == ["Mended"]


def test_a_dry_run_or_an_unreadable_source_hides_nothing(saved):
    call_command("import", saved("a.csv", SHEET), *HIDE, "--dry-run")
    with pytest.raises(CommandError, match="use --map"):
        call_command("import", saved("b.csv", "Name,Box\nTides,12\n"), *HIDE)
    assert not any(Element.objects.values_list("hidden_qualifiers", flat=True))


@pytest.mark.parametrize("field", ["", "rights", "dc.", "dc..a", "dc.rights.*", "a.b.c.d", "a b.c"])
def test_a_malformed_field_is_refused(saved, field):
    with pytest.raises(CommandError, match=r"--hide: write it as SCHEMA\.ELEMENT"):
        call_command("import", saved("a.csv", SHEET), "--hide", field)


@pytest.mark.parametrize("options", [(), ("--dry-run",)])
def test_the_title_is_refused_before_anything_is_loaded(saved, options):
    with pytest.raises(CommandError, match="unqualified title") as failure:
        call_command("import", saved("a.csv", SHEET), *HIDE, "--hide", "DC.Title", *options)
    assert (failure.value.returncode, values()) == (2, [])


def test_the_report_says_what_is_not_hidden_after_all(load):
    document = "<xml><item><rights>Sealed</rights></item></xml>"
    own = ItemRecord(place="1", identity=Identity(key="a"), document=document)

    misspelt, exposed = load(own, hide=[Field("dc", "right"), Field("dc", "rights")]).warnings

    assert misspelt == "dc.right was not hidden: there is no such element."
    assert exposed.startswith("dc.rights: The field is part of the XML of 1 item.")
