"""A student deposits an item and later changes it, and staff use the same aids in their form."""

import pytest
from playwright.sync_api import expect

from repository.demo import pictures
from tests.browser.test_accessibility import assert_accessible
from tests.browser.test_tasks import follow, press

pytestmark = pytest.mark.browser

PASSWORD = "slack water"
ISLES = "11111111-2222-4333-8444-555555555555"


@pytest.fixture(scope="module")
def isles(demo):
    """A taxonomy that is too large for a menu."""
    server = demo.server
    server.ok("POST", "equella/api/taxonomy", json={"uuid": ISLES, "name": "Isles"})
    for term in ("Stronsay", *(f"Skerry {number}" for number in range(200))):
        server.ok("POST", f"equella/api/taxonomy/{ISLES}/term", json={"term": term})


def add(staff, kind, **typed):
    staff.goto(f"/admin/repository/{kind}/add/")
    for label, value in typed.items():
        box = staff.get_by_label(label.replace("_", " ")).first
        is_menu = box.evaluate("box => box.tagName") == "SELECT"
        box.select_option(label=value) if is_menu else box.fill(value)
    press(staff, "Save")
    expect(staff.get_by_text("was added successfully")).to_be_visible()


def posters():
    return [
        {"name": f"{name}.jpg", "mimeType": "image/jpeg", "buffer": pictures.poster(number)}
        for number, name in enumerate(("front", "back"))
    ]


def assert_warns_before_leaving(page):
    with page.expect_event("dialog") as asked:
        page.evaluate("setTimeout(() => location.assign('/'))")
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()


def decide(staff, title, verdict, message=""):
    staff.goto("/admin/repository/stepstate/")
    follow(staff, title)
    staff.get_by_label("Message").fill(message)
    press(staff, verdict)
    expect(staff.get_by_text(f"You {verdict.lower()}ed")).to_be_visible()


def test_a_deposit_is_rejected_mended_accepted_and_changed(sign_in, visit, demo, isles):
    staff = sign_in()
    add(staff, "user", Username="student", New_password=PASSWORD)
    add(staff, "group", **{"Name:": "Students", "Members": "student"})
    add(staff, "group", **{"Name:": "Examiners", "Members": demo.username})
    add(staff, "collection", **{"Name:": "Theses"}, Moderated_by="Examiners", Depositors="Students")
    staff.goto("/admin/repository/element/?q=Location")
    follow(staff, "Location")
    staff.get_by_label("Comment").fill("Where it was recorded.")
    staff.get_by_label("Taxonomy:").select_option(label="Isles")
    press(staff, "Save")

    page = visit("/my-deposits/")
    page.get_by_label("Username").fill("student")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")
    press(page, "Deposit an item")
    page.get_by_label("Author").fill("Harbour Office")
    assert_warns_before_leaving(page)
    press(page, "Add another Author")
    expect(page.get_by_label("Author 2")).to_be_focused()
    page.get_by_label("Type").select_option(label="Oral History")
    expect(page.get_by_text("Where it was recorded.")).to_be_visible()
    page.get_by_label("Place").fill("stro")
    expect(page.locator("datalist option")).to_have_attribute("value", "Stronsay")
    page.get_by_label("Add files").set_input_files(posters())
    press(page, "Submit")
    expect(page.get_by_text("Give the item a title.")).to_be_visible()
    assert_accessible(page)

    page.get_by_label("Title").fill("Ferry voices")
    page.get_by_label("Place").fill("Stronsay")
    page.get_by_role("button", name="Move up: back.jpg").press("Enter")
    expect(page.get_by_role("button", name="Move up: back.jpg")).to_be_focused()
    page.get_by_label("Cover: front.jpg").check()
    page.get_by_label("I accept this licence").check()
    press(page, "Submit")
    expect(page.get_by_role("status")).to_contain_text("In moderation")

    decide(staff, "Ferry voices", "Reject", "Give a date.")
    page.reload()
    expect(page.get_by_text("Give a date.")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("link", name="Correct and resubmit").click()
    expect(page.get_by_label("Order of back.jpg")).to_have_value("1")
    expect(page.get_by_label("Cover: front.jpg")).to_be_checked()
    page.get_by_label("Date", exact=True).fill("1974")
    press(page, "Submit")
    expect(page.get_by_role("status")).to_contain_text("In moderation")
    decide(staff, "Ferry voices", "Accept")

    page.get_by_role("link", name="Change Ferry voices").click()
    page.get_by_label("Title").fill("Ferry tales")
    press(page, "Submit")
    expect(page.get_by_role("status")).to_contain_text("Your changes are in moderation")
    expect(
        visit("/search/?q=ferry+voices").get_by_role("link", name="Ferry voices")
    ).to_be_visible()
    staff.goto("/admin/repository/stepstate/")
    follow(staff, "Ferry tales")
    expect(staff.locator("#revision del")).to_have_text("Ferry voices")
    assert_accessible(staff)


@pytest.mark.parametrize("has_script", [True, False])
def test_staff_choose_a_type_and_order_files(sign_in, has_script):
    page = sign_in("/admin/repository/item/add/", java_script_enabled=has_script)
    page.get_by_label("Value").first.fill("Pier posters")
    page.get_by_label("Type").select_option(label="Still Image")
    if not has_script:
        press(page, "Show its fields")
    expect(page.locator("#values option:checked", has_text="Physical Dimensions")).to_be_attached()
    page.get_by_label("Add files").set_input_files(posters())
    press(page, "Upload now")
    page.get_by_label("Order of back.jpg").fill("1")
    if has_script:
        assert_warns_before_leaving(page)
    press(page, "Save as a draft")
    expect(page.get_by_role("heading", name="Pier posters")).to_be_visible()
    expect(page.locator(".file-list li").first).to_contain_text("back.jpg")
    if has_script:
        assert_accessible(page)
