"""Follows docs/first-hour.md in the admin. This also remakes the manual's pictures:

DRAGOMAN_TEST_PICTURES=1 pytest tests/browser/test_first_hour.py
"""

import os
from io import BytesIO
from types import SimpleNamespace

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.test_tasks import follow, press, search
from tests.faults.installations import PASSWORD, PROJECT, Installation

pytestmark = pytest.mark.browser

WINDOW = {"width": 1200, "height": 680}


def picture(page, name):
    if os.environ.get("DRAGOMAN_TEST_PICTURES"):
        page.mouse.move(0, 0)
        image = Image.open(BytesIO(page.screenshot())).convert("RGB")
        image.quantize(256, Image.Quantize.FASTOCTREE).save(
            PROJECT / f"docs/images/{name}.png", optimize=True
        )


def test_the_demo_has_the_home_page_that_the_readme_shows(visit):
    page = visit(viewport=WINDOW | {"height": 800})
    expect(page.get_by_role("heading", name="Featured")).to_be_visible()
    picture(page, "home")


class TestAnEmptySite:
    @pytest.fixture
    def demo(self, tmp_path):
        """Stands in for the demo, which `visit` and `sign_in` would otherwise open."""
        installation = Installation(tmp_path, DRAGOMAN_PLUGINS="")
        account = ("librarian", "--email", "librarian@example.org", "--role", "super")
        installation.run("adduser", *account, "--password", PASSWORD)
        try:
            yield SimpleNamespace(
                server=installation.serve(), username="librarian", password=PASSWORD
            )
        finally:
            installation.close()

    def test_the_postcards_are_imported_fixed_and_published(self, sign_in, visit):
        page = sign_in(viewport=WINDOW)
        follow(page, "Imports")
        follow(page, "Add import")
        page.get_by_label("File:").set_input_files(PROJECT / "docs/postcards.csv")
        press(page, "Upload")
        expect(page.get_by_role("link", name="Created (5)")).to_be_visible()
        picture(page, "dry-run")
        press(page, "Import it")
        expect(page.get_by_text("The import is finished.")).to_be_visible()

        follow(page, "Items")
        expect(page.get_by_role("cell", name="Draft")).to_have_count(5)
        picture(page, "items")

        page.get_by_role("link", name="The old lighthuose").click()
        page.get_by_role("textbox", name="Title", exact=True).fill("The old lighthouse")
        press(page, "Save")
        expect(page.get_by_role("link", name="The whole history")).to_be_visible()
        expect(page.get_by_role("heading", name="The old lighthouse")).to_be_visible()
        picture(page, "item")

        page.locator("#nav-sidebar").get_by_role("link", name="Items", exact=True).click()
        follow(page, "Values and tags")
        page.get_by_label("Field", exact=True).select_option(label="Creator")
        press(page, "List the values")
        for spelling in ("Quayside Studio", "Quayside Studios"):
            page.get_by_label(spelling, exact=True).check()
        picture(page, "values")
        press(page, "Merge the ticked values…")
        press(page, "Preview")
        expect(page.get_by_text("1 item would change")).to_be_visible()
        press(page, "Apply this edit")
        expect(page.get_by_text("The batch is finished.")).to_be_visible()

        page.locator("#nav-sidebar").get_by_role("link", name="Items", exact=True).click()
        page.locator("#action-toggle").check()
        page.get_by_label("Action:").select_option(label="Publish")
        expect(page.locator("button[name=index]")).to_have_text("Go")
        page.locator("button[name=index]").click()
        expect(page.get_by_role("cell", name="Published")).to_have_count(5)

        reader = visit(viewport=WINDOW)
        search(reader, "harbour")
        expect(reader.get_by_role("heading", name="3 items")).to_be_visible()
        expect(reader.get_by_text("Quayside Studios")).to_have_count(0)
        picture(reader, "results")
