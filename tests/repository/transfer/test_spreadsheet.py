import csv
import io
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from repository.access.entries import only_for
from repository.models import Item
from repository.services.content import items as item_service
from repository.transfer import spreadsheet
from repository.transfer.parsing import cells
from repository.transfer.records import Field, Value
from tests.imports import counts, described, items, tags_of

AWKWARD = st.lists(st.sampled_from([*"\\|:.[]=+-@;' \t\r\na", "html"]), max_size=8).map("".join)
NAMES = AWKWARD.filter(bool)


def exported(actor):
    return "".join(spreadsheet.export(actor, Item.objects.all()))


@given(st.builds(Field, NAMES, NAMES, AWKWARD, AWKWARD), st.data())
def test_any_field_and_values_read_back_and_none_starts_a_formula(field, data):
    confidence = st.none() | st.integers(-1, 600)
    values = data.draw(
        st.lists(
            st.builds(Value, st.just(field), NAMES, st.booleans(), AWKWARD, confidence), max_size=3
        )
    )

    header, cell = cells.inert(cells.header_for(field)), cells.inert(cells.of_values(values))

    assert cells.values_in(cells.revived(cell), cells.field_of(cells.revived(header))) == values
    assert not any(re.search(r"(\A\s*|[;\t\r\n])[=+@-]", each) for each in (header, cell))


@pytest.fixture
def tides(make):
    return make.item(
        "=SUM(1)",
        make.text("subject", " a||b\r\nc ", language="en"),
        make.text("creator", "Survey Office", authority="orcid::1", confidence=600),
        make.text("subject", "<b>sea</b>", language="en", html=True),
        make.text("description.provenance", "Checked by staff"),
        collection=make.collection("Maps <old>"),
        tags=["salt, sea", "-2"],
    )


def test_an_export_imports_back_unchanged(bring, saved, make, operator, tides):
    make.item("Diary", public=False)
    sheet = exported(operator)

    report = bring(saved("items.csv", sheet))

    assert (counts(report), report.warnings) == ((0, 0, 2, 0), [])
    assert exported(operator) == sheet
    assert "'=SUM(1)" in list(csv.reader(io.StringIO(sheet, newline="")))[1]


def test_another_institution_gets_the_same_sheet_from_it(bring, saved, make, operator, tides):
    make.item("Diary", public=False)
    north = make.tenant().operator

    bring(saved("items.csv", exported(operator)), by=north)

    assert exported(north) == exported(operator)


def test_an_item_that_rules_hid_is_not_published_elsewhere(bring, saved, make, operator, tides):
    item_service.set_rules(operator, tides.pk, only_for("VIEW_ITEM", []))

    bring(saved("items.csv", exported(operator)), by=make.tenant().operator)

    assert items()[1].status == "suspended"


def test_only_edited_cells_are_written(bring, saved, operator, tides):
    before = described(tides)
    sheet = exported(operator).replace("'=SUM(1)", "Tides").replace('"live","1"', '"live","0"')

    assert counts(bring(saved("items.csv", sheet))) == (0, 1, 0, 0)

    (item,) = items()
    assert described(item) == [("dc.title", "Tides"), *before[1:]]
    assert (item.status, tags_of(item)) == ("suspended", ["-2", "salt, sea"])


def test_an_export_holds_only_what_its_maker_may_see(make, guest, tides):
    make.item("Diary", public=False)

    sheet = exported(guest)

    assert "Survey Office" in sheet
    assert not re.search("Diary|Checked by staff|provenance", sheet)


def test_an_export_takes_the_same_queries_however_many_items_it_holds(make, operator, tides):
    def queries():
        exported(operator)
        with CaptureQueriesContext(connection) as captured:
            exported(operator)
        return len(captured)

    few = queries()
    for number in range(5):
        make.item(f"Sheet {number}")

    assert queries() == few


def test_an_old_sheet_undoes_no_newer_edit(bring, saved, operator, tides):
    sheet = exported(operator)
    item_service.update(operator, tides.pk, item_service.ItemChanges(public=False, tags=["moon"]))

    assert counts(bring(saved("items.csv", sheet))) == (0, 0, 1, 0)
    assert counts(bring(saved("items.csv", sheet.replace("'=SUM(1)", "Tides")))) == (0, 1, 0, 0)
    report = bring(saved("items.csv", sheet.replace("salt, sea", "brine")))

    (item,) = items()
    assert (item.title, item.status, tags_of(item)) == ("Tides", "suspended", ["moon"])
    assert "Its tags changed here after the sheet was exported." in report.errors[0]
