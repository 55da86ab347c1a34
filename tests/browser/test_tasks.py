"""The main tasks of staff, by the labels that they read."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def upload(name, content):
    return {"name": name, "mimeType": "text/plain", "buffer": content}


def search(page, words):
    page.get_by_role("searchbox").fill(words)
    press(page, "Search")


def test_a_wrong_password_is_named_and_signing_out_holds(visit, sign_in):
    page = visit("/admin/")
    page.get_by_label("Username").fill("nobody")
    page.get_by_label("Password").fill("wrong")
    press(page, "Sign in")
    expect(page.get_by_role("alert")).to_contain_text("do not match")

    page = sign_in()
    press(page, "Sign out")
    expect(page.get_by_role("heading", name="Signed out")).to_be_visible()
    page.goto("/admin/repository/item/")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_an_item_is_added_published_and_found_without_javascript(sign_in, visit):
    staff = sign_in(java_script_enabled=False)
    follow(staff, "Items")
    follow(staff, "Add item")
    staff.get_by_label("Value").first.fill("Soundings off the skerry")
    staff.get_by_label("Add files").set_input_files(upload("depths.txt", b"Nine fathoms"))
    staff.get_by_label("Collection", exact=True).select_option(label="Charts and plans")
    press(staff, "Save as a draft")
    expect(staff.get_by_text("The public cannot see it.")).to_be_visible()

    reader = visit(java_script_enabled=False)
    search(reader, "skerry")
    expect(reader.get_by_role("heading", name="0 items")).to_be_visible()

    press(staff, "Save and publish")
    expect(staff.get_by_text("The public can see it.")).to_be_visible()
    reader.reload()
    follow(reader, "Soundings off the skerry")
    address = reader.get_by_role("link", name="depths.txt").get_attribute("href")
    assert reader.request.get(address).body() == b"Nine fathoms"


def test_adding_a_value_leaves_the_others_as_they_were(sign_in, demo):
    odd = "\n  Ebb\r\nand flood \r"
    item = demo.server.add_item(odd)
    page = sign_in("/admin/repository/item/?q=ebb+flood")
    page.get_by_role("link", name="Ebb and flood").click()
    press(page, "Add another value")
    page.get_by_label("Field", exact=True).last.select_option(label="Subject")
    page.get_by_label("Value", exact=True).last.fill("Tides")
    press(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    stored = demo.server.get(item["url"])["element_texts"]
    assert {each["text"] for each in stored} == {odd, "Tides"}


@pytest.mark.parametrize("width", [1280, 375])
def test_the_menu_leads_to_pages_that_need_no_scrolling_sideways(sign_in, width):
    page = sign_in(viewport={"width": width, "height": 700})
    follow(page, "Communities")
    expect(page.get_by_role("heading", name="Communities")).to_be_visible()
    for path in ("", "repository/item/1/change/", "repository/collection/1/rules/"):
        page.goto(f"/admin/{path}")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        for table in page.locator(".scrolling:has(.rows)").all():
            assert table.evaluate("box => box.scrollWidth <= box.clientWidth")


def test_a_submission_waits_for_its_moderator(sign_in, visit):
    page = sign_in("/admin/repository/user/add/")
    page.get_by_label("Username").fill("reviewer")
    page.get_by_label("New password").fill("second opinion")
    press(page, "Save")
    page.locator("#nav-sidebar .model-group").get_by_role("link", name="Add").click()
    page.get_by_label("Name:").fill("Reviewers")
    page.get_by_label("Members").fill("reviewer")
    press(page, "Save")
    page.locator("#nav-sidebar .model-collection").get_by_role("link", name="Add").click()
    page.get_by_label("Name:").fill("Deposits")
    page.get_by_label("Moderated by").select_option(label="Reviewers")
    press(page, "Save")
    page.locator("#nav-sidebar .model-item").get_by_role("link", name="Add").click()
    page.get_by_label("Value").first.fill("Puffin census")
    page.get_by_label("Collection", exact=True).select_option(label="Deposits")
    press(page, "Save and publish")
    expect(page.get_by_text("status is “In moderation”")).to_be_visible()

    moderator = sign_in(username="reviewer", password="second opinion")
    follow(moderator, "Moderation tasks")
    follow(moderator, "Puffin census")
    press(moderator, "Accept")
    expect(moderator.get_by_text("You accepted")).to_be_visible()

    expect(visit("/search/?q=puffin").get_by_role("link", name="Puffin census")).to_be_visible()


def test_ticked_items_are_purged_after_a_question(sign_in, demo):
    item = demo.server.add_item("Duplicate ledger")
    page = sign_in("/admin/repository/item/?q=duplicate+ledger")
    page.locator("#action-toggle").check()
    page.locator("select[name=action]").select_option(label="Purge for good…")
    press(page, "Go")
    press(page, "Purge it")
    expect(page.get_by_text("1 item purged")).to_be_visible()
    assert demo.server.call("GET", item["url"]).status_code == 404


def test_a_new_key_opens_the_api(sign_in):
    page = sign_in("/admin/repository/apikey/")
    follow(page, "Add API key")
    page.get_by_label("Label").fill("Harvester")
    press(page, "Make the key")
    key = page.locator("#secret").inner_text()
    assert page.request.get("/omeka/api/users", params={"key": key}).json()[0]["username"] == "demo"


def test_a_sheet_is_tried_and_then_imported(sign_in, visit):
    page = sign_in("/admin/repository/uploadedimport/add/")
    sheet = b"Dublin Core:Title,public\nKelp harvest,1\nKelp drying,1\n"
    page.get_by_label("File:").set_input_files(upload("kelp.csv", sheet))
    press(page, "Upload")
    press(page, "Import it")
    expect(page.get_by_text("The import is finished.")).to_be_visible()
    expect(visit("/search/?q=kelp").get_by_role("heading", name="2 items")).to_be_visible()


def test_an_application_gets_a_token_by_oauth(visit, demo, oauth_path):
    page = visit(oauth_path)
    page.get_by_label("Username").fill(demo.username)
    page.get_by_label("Password").fill(demo.password)
    press(page, "Sign in and allow")
    expect(page.get_by_role("heading", name="Back to your application")).to_be_visible()
    [token] = parse_qs(urlsplit(page.url).fragment)["access_token"]
    headers = {"X-Authorization": f"access_token={token}"}
    assert page.request.get("/equella/api/usermanagement/local/user", headers=headers).ok


def test_the_try_it_page_calls_this_server_and_no_other(visit):
    page = visit("/docs/omeka/")
    operation = page.locator(".opblock-get", has=page.locator("[data-path='/api/site']"))
    operation.locator(".opblock-summary-control").click()
    press(operation, "Execute")
    expect(operation.locator(".live-responses-table")).to_contain_text("omeka_version")
