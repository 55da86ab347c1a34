"""A curator writes a page in the rich-text editor."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_page_is_written_published_and_read(sign_in, visit):
    staff = sign_in("/admin/bundled_pages/page/add/")
    staff.get_by_label("Title").fill("Opening hours")
    staff.frame_locator("#id_text_ifr").locator("body").click()
    staff.get_by_role("button", name="Bold").click()
    staff.keyboard.type("Closed at low water")
    staff.get_by_label("Published").check()
    staff.get_by_role("button", name="Save", exact=True).click()
    expect(staff.get_by_text("was added successfully")).to_be_visible()

    reader = visit()
    reader.get_by_role("link", name="Opening hours").click()
    expect(reader.locator("article strong")).to_have_text("Closed at low water")
    reader.get_by_role("link", name="About", exact=True).click()
    expect(reader.locator("article .cards > li")).to_have_count(3)
