"""Staff edit many items at once, and merge spellings."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_accessibility import assert_accessible
from tests.browser.test_tasks import follow, press

pytestmark = pytest.mark.browser


def test_all_that_a_search_finds_is_edited_without_javascript(sign_in, demo):
    made = [demo.server.add_item(f"Logbok {number}") for number in range(30)]
    page = sign_in("/admin/repository/item/?q=logbok", java_script_enabled=False)
    follow(page, "Edit all in this list")
    follow(page, "Find and replace")
    page.get_by_label("Find", exact=True).fill("Logbok")
    page.get_by_label("Replace with").fill("Logbook")
    press(page, "Preview")
    expect(page.get_by_text("30 items would change")).to_be_visible()
    press(page, "Apply this edit")
    expect(page.get_by_text("The batch is finished.")).to_be_visible()
    assert demo.server.get(made[-1]["url"])["element_texts"][0]["text"] == "Logbook 29"


def test_spellings_are_merged_on_accessible_pages(sign_in, demo):
    *_, misspelt = (demo.server.add_item(title) for title in ("Quay", "Quay", "Quayy"))
    page = sign_in("/admin/repository/item/")
    follow(page, "Values and tags")
    page.get_by_label("Field", exact=True).select_option(label="Title")
    page.get_by_label("Containing").fill("quay")
    press(page, "List the values")
    for spelling in ("Quay", "Quayy"):
        page.get_by_label(spelling, exact=True).check()
    assert_accessible(page)
    press(page, "Merge the ticked values…")
    press(page, "Preview")
    expect(page.get_by_text("1 item would change")).to_be_visible()
    assert_accessible(page)
    press(page, "Apply this edit")
    expect(page.get_by_text("The batch is finished.")).to_be_visible()
    assert_accessible(page)
    assert demo.server.get(misspelt["url"])["element_texts"][0]["text"] == "Quay"


def test_ticked_items_get_an_embargo_after_a_mistake(sign_in, demo):
    item = demo.server.add_item("Sealed orders")
    page = sign_in("/admin/repository/item/?q=sealed+orders")
    page.locator("#action-toggle").check()
    page.get_by_label("Action:").select_option(label="Edit…")
    page.locator("button[name=index]").click()
    follow(page, "Set or lift an embargo")
    press(page, "Preview")
    expect(page.get_by_text("Either give a day")).to_be_visible()
    assert_accessible(page)
    page.get_by_label("Until").fill("2999-01-01")
    press(page, "Preview")
    press(page, "Apply this edit")
    expect(page.get_by_text("The batch is finished.")).to_be_visible()
    assert demo.server.get(item["url"])["public"] is False
