"""What a reader does on the home page and an item's page, without JavaScript and on a phone."""

import pytest
from playwright.sync_api import expect

from repository.demo import pictures
from tests.browser.test_accessibility import assert_accessible

pytestmark = pytest.mark.browser

PHONE = {"viewport": {"width": 375, "height": 700}}


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def open_item(page, title):
    page.get_by_role("searchbox").first.fill(title)
    page.keyboard.press("Enter")
    follow(page, title)
    expect(page.get_by_role("heading", level=1)).to_have_text(title)
    return page


@pytest.mark.parametrize(
    "title",
    [
        "The Saltmere lighthouse at dusk",
        "Sediment movement in the Saltmere estuary",
        "Restoring the oyster beds",
        "The Gull Point foghorn",
        "Knots by touch",
        "Reading the tide tables",
        "طيور المصب في الشتاء",
    ],
)
def test_each_kind_of_item_is_accessible(visit, title):
    page = open_item(visit(), title)
    page.get_by_text("Full record").click()
    assert_accessible(page)


def test_a_reader_leafs_through_a_gallery_and_cites_it(visit):
    page = visit(java_script_enabled=False, **PHONE)
    follow(page, "The Saltmere lighthouse at dusk")
    follow(page, "Next file")
    expect(page.get_by_text("2 of 3")).to_be_in_viewport()
    expect(page.get_by_role("figure").get_by_alt_text("The summer printing")).to_be_in_viewport()
    with page.expect_download() as saving:
        follow(page, "BibTeX")
    assert "year = {1932}" in saving.value.path().read_text()
    page.get_by_text("Open at full size").click()
    assert page.url.endswith("-2.jpg")


def test_an_author_leads_to_their_other_works(visit):
    page = visit(java_script_enabled=False, **PHONE)
    follow(page, "Regatta week")
    follow(page, "Estuary Railway Studio")
    expect(page.get_by_role("link", name="Autumn by the sea")).to_be_visible()


def test_a_recording_plays_with_captions_in_the_readers_language(visit):
    page = open_item(visit(locale="fr-CA"), "The Gull Point foghorn")
    player = page.locator("video")
    expect(player).to_have_js_property("duration", 6)
    expect(player.locator("track[default]")).to_have_js_property("readyState", 2)
    assert "coup de corne" in player.evaluate("video => video.textTracks[0].cues[0].text")


def test_arabic_runs_from_right_to_left(visit):
    page = open_item(visit(), "طيور المصب في الشتاء")
    expect(page.get_by_role("heading", level=1)).to_have_css("direction", "rtl")
    expect(page.locator(".abstract")).to_have_css("direction", "rtl")


@pytest.mark.parametrize("with_axe", [False, True])
def test_a_member_signs_in_in_french_to_download_a_book(visit, demo, with_axe):
    check = assert_accessible if with_axe else lambda page: None
    page = visit(java_script_enabled=with_axe, **PHONE)
    follow(page, "Français")
    check(page)
    open_item(page, "Knots by touch")
    follow(page, "Connectez-vous pour savoir si vous pouvez le télécharger")
    for password in ("wrong", demo.password):
        page.get_by_label("Nom d’utilisateur").fill(demo.username)
        page.get_by_label("Mot de passe").fill(password)
        check(page)
        page.get_by_role("button", name="Se connecter").click()
    address = page.get_by_role("link", name="knots-by-touch.epub").get_attribute("href")
    assert page.request.get(address).ok
    check(page)
    follow(page, "Se déconnecter")
    check(page)
    page.get_by_role("button", name="Se déconnecter").click()
    expect(page.get_by_role("link", name="Se connecter")).to_be_visible()
    assert page.request.get(address).status == 403


def test_the_palest_colour_that_staff_may_choose_keeps_the_pages_legible(sign_in, visit):
    staff = sign_in("/admin/repository/sitesettings/")

    def save(colour):
        staff.goto("/admin/repository/sitesettings/")
        staff.get_by_label("Colour").fill(colour)
        logo = {"name": "logo.png", "mimeType": "image/png", "buffer": pictures.logo()}
        staff.get_by_label("Logo").set_input_files(logo)
        staff.get_by_role("button", name="Save").click()

    save("#ffcc00")
    expect(staff.get_by_text("Choose a darker colour")).to_be_visible()
    save("#008a00")
    reader = visit()
    expect(reader.locator(".menu")).to_have_css("background-color", "rgb(0, 138, 0)")
    assert_accessible(reader)
    follow(reader, "Regatta week")
    assert_accessible(reader)
    save("#16404d")
