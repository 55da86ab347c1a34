"""Staff find a change, and revert it or its whole batch."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_accessibility import assert_accessible
from tests.browser.test_tasks import follow, press

pytestmark = pytest.mark.browser


def test_an_edit_and_a_batch_are_reverted(sign_in):
    page = sign_in("/admin/repository/item/add/")
    page.get_by_label("Value").first.fill("Tide tables of the firth")
    press(page, "Save and publish")
    expect(page.get_by_text("The public can see it.")).to_be_visible()
    page.get_by_role("textbox", name="Title").fill("Tide tabels of the firth")
    page.get_by_label("Tags").fill("tides")
    press(page, "Save")
    expect(page.get_by_role("heading", name="Tide tabels of the firth")).to_be_visible()
    item_page = page.url

    follow(page, "The whole history")
    expect(page.locator("ins").first).to_have_text("Tide tabels of the firth")
    assert_accessible(page)
    press(page, "Revert this change")
    expect(page.locator("ins").first).to_have_text("Tide tables of the firth")
    follow(page, "Recent changes")
    assert_accessible(page)

    follow(page, "Items")
    for row in (0, 1):
        page.locator("[name=_selected_action]").nth(row).check()
    page.locator("select[name=action]").select_option(label="Withdraw")
    page.locator("button[name=index]").click()
    follow(page, "Batches and imports")
    assert_accessible(page)
    page.locator("#content li a").first.click()
    assert_accessible(page)
    set_page = page.url
    page.locator("section", has_text="of the firth").get_by_role("button").click()
    expect(page.get_by_role("alert")).to_contain_text("would show the item to the public")
    assert_accessible(page)
    page.goto(set_page)
    page.get_by_label("Revert even where").check()
    press(page, "Revert it all")
    expect(page.get_by_text("The batch is finished.")).to_be_visible()
    page.goto(item_page)
    expect(page.get_by_text("The public can see it.")).to_be_visible()
