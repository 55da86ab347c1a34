"""Every kind of public page, and both sign-in pages, against WCAG 2.2 AA."""

import pytest
from axe_playwright_python.sync_playwright import Axe

pytestmark = pytest.mark.browser

WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}
#: WCAG asks that pages reflow at 320 pixels.
WIDTHS = (1280, 320)


def assert_accessible(page):
    page.wait_for_load_state()
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 800})
        found = Axe().run(page, options=WCAG)
        assert found.response["passes"]
        assert found.violations_count == 0, found.generate_report()
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize(
    "path",
    [
        "/",
        "/search/",
        "/search/?q=harbour",
        "/search/?q=zzzz",
        "/search/?q=%21",
        "/no-such-page/",
        "/docs/",
        "/omeka/api",
        "/omeka/files/show/1",
        "/dspace/rest/describe",
        "/equella/oauth/redirect",
    ],
)
def test_a_page_at_a_fixed_address(visit, path):
    assert_accessible(visit(path))


@pytest.mark.parametrize("name", ["Local history", "Travel posters", "Accessible books"])
def test_a_community_or_collection_and_its_first_item(visit, name):
    page = visit()
    page.get_by_role("link", name=name).click()
    assert_accessible(page)
    page.locator("#results h3 a").first.click()
    assert_accessible(page)


def test_both_sign_in_pages_before_and_after_a_mistake(visit, oauth_path):
    for path in ("/admin/login/", oauth_path):
        page = visit(path)
        assert_accessible(page)
        page.get_by_label("Username").fill("stranger")
        page.get_by_label("Password").fill("wrong")
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("alert").wait_for()
        assert_accessible(page)


def test_the_try_it_page(visit):
    page = visit("/docs/omeka/")
    page.get_by_label("Server").wait_for()
    assert_accessible(page)
