"""Staff write a rule in words, and learn who can decide an item in moderation."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_accessibility import assert_accessible
from tests.browser.test_tasks import follow, press

pytestmark = pytest.mark.browser


def test_a_rule_for_a_network_is_written_in_words(sign_in):
    page = sign_in("/admin/repository/item/add/")
    page.get_by_label("Value").first.fill("Reading room scans")
    press(page, "Save and publish")
    item_page = page.url
    page.get_by_label("About this item").get_by_role("link", name="Access rules").click()
    expect(page.get_by_text("Open an item’s record.")).to_be_visible()
    page.get_by_label("Right").first.select_option(label="See items")
    page.get_by_label("Effect").first.select_option(label="Deny")
    who = page.get_by_label("Who").first
    who.fill("Everyone except Network: 10.0.0.0/8 or Administrators")
    press(page, "Save")
    expect(page.get_by_text("Use brackets")).to_be_visible()
    assert_accessible(page)

    who.fill("Everyone except (Network: 10.0.0.0/8 or Administrators)")
    press(page, "Save")
    whom = "everyone except visitors from the network 10.0.0.0/8 and administrators"
    expect(page.get_by_text(f"Denied to {whom}.")).to_be_visible()
    assert_accessible(page)
    page.goto(item_page)
    follow(page, "Who can see it, and why?")
    expect(page.get_by_text(f"A rule on the item denies it to {whom}.")).to_be_visible()


def test_the_queue_names_the_moderator_and_then_the_administrators(sign_in):
    page = sign_in("/admin/repository/user/add/")
    page.get_by_label("Username").fill("examiner")
    press(page, "Save")
    page.goto("/admin/repository/group/add/")
    page.get_by_label("Name:").fill("Chart examiners")
    page.get_by_label("Members").fill("examiner")
    press(page, "Save")
    page.goto("/admin/repository/collection/add/")
    page.get_by_label("Name:").fill("Sea charts")
    page.get_by_label("Moderated by").select_option(label="Chart examiners")
    press(page, "Save")
    page.goto("/admin/repository/item/add/")
    page.get_by_label("Value").first.fill("Soundings of the bay")
    page.get_by_label("Collection", exact=True).select_option(label="Sea charts")
    press(page, "Save and publish")
    expect(page.locator("#deciders")).to_contain_text("examiner")
    assert_accessible(page)

    follow(page, "Users")
    follow(page, "examiner")
    page.get_by_label("Active").uncheck()
    press(page, "Save")
    follow(page, "Moderation tasks")
    row = page.get_by_role("row", name="Soundings of the bay")
    expect(row).to_contain_text("Only an administrator.")
    assert_accessible(page)
    follow(page, "Soundings of the bay")
    assert_accessible(page)
    press(page, "Accept")
    expect(page.get_by_text("You accepted")).to_be_visible()
