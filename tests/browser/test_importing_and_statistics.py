"""Staff import a sheet of their own, and read how often an item was opened."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.test_accessibility import assert_accessible
from tests.browser.test_tasks import follow, press, upload

pytestmark = pytest.mark.browser

FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
ADD = "/admin/repository/uploadedimport/add/"


def test_a_sheet_is_mapped_previewed_imported_and_corrected(sign_in):
    page = sign_in(ADD)
    page.get_by_text("What goes in the template’s columns").click()
    assert_accessible(page)
    with page.expect_download() as template:
        follow(page, "Download a template sheet")
    assert '"Title","Subject"' in Path(template.value.path()).read_text()

    sheet = b"Number;Name;Author\nL1;Limpet survey;Survey Ofice|Field Club\nL2;Limpet map;\n"
    page.get_by_label("File:").set_input_files(upload("limpets.csv", sheet))
    press(page, "Upload")
    for column, field in {"Number": "Identifier", "Name": "Title", "Author": "Creator"}.items():
        page.get_by_label(column, exact=True).select_option(label=field)
    page.get_by_label("Between values").select_option(label="Bar ( | )")
    assert_accessible(page)
    press(page, "Show what would change")
    expect(page.get_by_text("Field Club", exact=True)).to_be_visible()
    assert_accessible(page)
    press(page, "Import it")
    expect(page.get_by_text("The import is finished.")).to_be_visible()

    page.goto(ADD)
    sheet = b"Identifier,Title,Creator\nL1,Limpet survey,Survey Office^^Field Club\n"
    page.get_by_label("File:").set_input_files(upload("limpets.csv", sheet))
    press(page, "Upload")
    expect(page.get_by_role("deletion")).to_have_text("Survey Ofice")
    expect(page.get_by_role("insertion")).to_have_text("Survey Office")
    assert_accessible(page)


def test_a_view_appears_in_the_chart_and_its_csv(sign_in, visit):
    reader = visit(user_agent=FIREFOX)
    reader.get_by_role("link", name="Travel posters").click()
    reader.locator("#results h3 a").first.click()
    title = reader.get_by_role("heading", level=1).inner_text()

    page = sign_in()
    follow(page, "Views and downloads")
    for _ in range(90):  # The server saves its counts every few seconds.
        if page.get_by_role("link", name=title).count():
            break
        page.wait_for_timeout(1000)
        page.reload()
    expect(page.get_by_role("img", name="A bar chart")).to_be_visible()
    assert_accessible(page)
    with page.expect_download() as sheet:
        follow(page, "Download all items as CSV")
    assert title in Path(sheet.value.path()).read_text()

    follow(page, title)
    expect(page.get_by_text("in all its versions")).to_be_visible()
    assert_accessible(page)
