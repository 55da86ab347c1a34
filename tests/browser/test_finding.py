"""How a reader finds things, on a desktop and on a phone."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_accessibility import assert_accessible
from tests.browser.test_reading import PHONE, follow

pytestmark = pytest.mark.browser


def results(page):
    return page.locator("#results h3")


def search(page, label, words):
    page.get_by_role("searchbox", name=label).fill(words)
    page.keyboard.press("Enter")
    page.wait_for_url("**/?q=*")


def test_a_search_is_narrowed_sorted_and_widened_on_a_phone_without_javascript(visit):
    page = visit("/search/", java_script_enabled=False, **PHONE)
    search(page, "Search the repository", "saltmere")
    everything = page.locator("#total").inner_text()
    expect(page.locator("mark").first).to_have_text("Saltmere")
    expect(page.get_by_role("complementary", name="Filters")).to_be_hidden()

    follow(page, "Filters")
    page.get_by_role("link", name="Logbooks and minutes").click()
    expect(page.locator("#total")).not_to_have_text(everything)
    for order in ("Oldest", "Newest"):
        before = results(page).all_inner_texts()
        page.get_by_text("Sort by").click()
        follow(page, order)
        expect(page.locator(".sort summary")).to_contain_text(order)
    assert results(page).all_inner_texts() == before[::-1]

    page.get_by_role("link", name="Remove the filter").click()
    expect(page.locator("#total")).to_have_text(everything)


def test_facets_years_and_pages_are_accessible(visit):
    page = visit("/search/")
    follow(page, "Page 2")
    expect(page.locator(".paging [aria-current=page]")).to_contain_text("2")
    page.get_by_label("From year").fill("1900")
    page.get_by_role("button", name="Go").click()
    expect(page.locator(".chip")).to_contain_text("from 1900")
    page.goto(f"{page.url}#filters")
    page.locator("[data-facet=author] summary").click()
    assert_accessible(page)
    follow(page, "Grid")
    page.get_by_text("Sort by").click()
    assert_accessible(page)


def test_the_tree_leads_to_a_grid_of_pictures_with_its_own_search(visit):
    page = visit()
    follow(page, "Browse")
    assert_accessible(page)
    page.get_by_role("link", name="Travel posters").click()
    expect(page.locator(".cards img").first).to_be_visible()
    search(page, "Search this collection", "dusk")
    expect(results(page)).to_have_text(["The Saltmere lighthouse at dusk"])
    assert_accessible(page)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Authors", "Estuary Railway Studio"),
        ("Subjects", "Lighthouses"),
        ("Tags", "lighthouse"),
        ("Years", "19"),
    ],
)
def test_a_browse_list_leads_to_as_many_items_as_it_says(visit, name, value):
    page = visit("/browse/collections/")
    follow(page, name)
    assert_accessible(page)
    entry = page.locator(".entries a", has_text=value).first
    number = int(entry.locator(".number").inner_text())
    entry.click()
    expect(results(page)).to_have_count(number)


def test_the_advanced_form_names_a_mistake_and_then_finds(visit):
    page = visit("/search/")
    follow(page, "Advanced search")
    page.get_by_label("Title", exact=True).fill('"lighthouse at')
    page.keyboard.press("Enter")
    expect(page.get_by_text("a quotation mark without its partner")).to_be_visible()
    assert_accessible(page)
    page.get_by_label("Title", exact=True).fill('"lighthouse at dusk"')
    page.get_by_label("Collection").select_option(label="Travel posters")
    page.get_by_role("button", name="Search").click()
    expect(results(page)).to_have_text(["The Saltmere lighthouse at dusk"])
