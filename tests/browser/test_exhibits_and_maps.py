"""A curator adds to the demo's exhibit, and places an item on the map."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_accessibility import assert_accessible

pytestmark = pytest.mark.browser

EXHIBIT = "/exhibits/show/finding-saltmere"


def choose_item(page, field, title):
    page.locator(f"#id_{field} + .select2").click()
    page.locator(".select2-search__field").fill(title)
    page.get_by_role("option", name=title).click()


def test_a_block_is_written_and_read(sign_in, visit):
    staff = sign_in()
    staff.goto(f"{EXHIBIT}/charts")
    staff.get_by_role("link", name="Edit").click()
    staff.get_by_role("link", name="Add a block").click()
    staff.frame_locator("#id_text_ifr").locator("body").click()
    staff.keyboard.type("Races were held on the bank.")
    staff.get_by_text("Add another item").click()
    choose_item(staff, "attachments-0-item", "Regatta week")
    staff.get_by_role("button", name="Save", exact=True).click()
    expect(staff.get_by_text("was added successfully")).to_be_visible()

    reader = visit(f"{EXHIBIT}/charts")
    block = reader.locator(".exhibit-block").last
    expect(block).to_contain_text("Races were held on the bank.")
    expect(block.locator("img")).to_have_count(1)
    assert_accessible(reader)


@pytest.mark.parametrize("path", ["", "/the-light", "/posters"])
def test_the_other_layouts_are_accessible(visit, path):
    assert_accessible(visit(EXHIBIT + path))


def test_an_item_is_placed_and_found_on_the_map(sign_in, visit):
    staff = sign_in("/admin/bundled_locations/location/add/")
    choose_item(staff, "item", "Regatta week")
    staff.get_by_label("Latitude").fill("50.12")
    staff.get_by_label("Longitude").fill("-5.52")
    staff.get_by_role("button", name="Save", exact=True).click()
    expect(staff.get_by_text("was added successfully")).to_be_visible()

    reader = visit("/items/map")
    reader.get_by_role("button", name="Regatta week").click()
    expect(reader.locator(".leaflet-popup").get_by_role("link")).to_have_text("Regatta week")
    assert_accessible(visit("/items/map"))
