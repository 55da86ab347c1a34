"""Pages, the menu and the logo come from Omeka's API and from its database."""

import io
import json

import pytest
from PIL import Image

from dragoman_plugins.pages.models import Page
from repository.models import Institution
from repository.transfer import ledger
from tests.imports import tally
from tests.repository.transfer.moving import test_omeka_api as api
from tests.repository.transfer.moving import test_omeka_database as database
from tests.stub_server import StubServer

WHEN = "2021-03-01T10:00:00+00:00"


def page(number, slug, **members):
    usual = {"title": slug.title(), "is_published": True, "text": "Old", "inserted": WHEN}
    return api.thing("simple_pages", number, slug=slug, **usual | members)


@pytest.fixture
def site():
    with StubServer(api.Omeka()) as server:
        server.answer.resources["simple_pages"] = server.pages = [
            page(2, "staff", parent={"id": 7}, created_by_user={"id": 3}),
            page(7, "about"),
        ]
        yield server


def test_pages_come_through_the_api_with_their_ids_and_parents(site, bring, visitor):
    report = bring(site.url, key=api.KEY)
    assert (tally(report, "simple_pages"), report.errors) == ((2, {}), [])
    staff = visitor.read("simple_pages/2")
    assert (staff["parent"]["id"], staff["created_by_user"]["id"]) == (7, 3)
    assert staff["inserted"] == WHEN
    assert [each.slug for each in Page.objects.filter(in_menu=True)] == ["about"]


def test_a_dry_run_counts_them_and_changes_nothing(site, bring):
    assert tally(bring(site.url, dry_run=True), "simple_pages") == (2, {})
    assert (Page.objects.count(), Institution.objects.get().plugins) == (0, {})


def test_a_second_run_keeps_what_staff_changed_and_deleted(site, bring):
    bring(site.url)
    Page.objects.filter(slug="about").update(title="Who we are")
    Page.objects.filter(slug="staff").delete()
    site.pages[1]["text"] = "New"

    report = bring(site.url)

    assert list(Page.objects.values_list("title", "text")) == [("Who we are", "New")]
    assert tally(report, "simple_pages") == (1, {"deleted here": 1})


def test_a_page_written_here_keeps_its_id(site, bring, institution):
    Page.objects.create(institution=institution, omeka_id=2, title="News", slug="news")
    report = bring(site.url)
    assert dict(Page.objects.values_list("slug", "omeka_id")) == {"news": 2, "about": 7, "staff": 8}
    assert any("Another page has the id 2" in each for each in report.warnings)


def test_bad_rows_are_refused_one_by_one(site, bring):
    site.pages += [
        page(8, "about"),
        page(9, "../up"),
        page(10, "long", title="x" * 256),
        page(11, "odd", text=["a"]),
        page(12, "vast", order=2**40 * 2**40),
        page(None, "nameless"),
        page(13, "search", text="Nul\0", parent={"id": 13}),
    ]
    report = bring(site.url, key=api.KEY)
    assert tally(report, "simple_pages") == (3, {ledger.REFUSED: 6})
    assert Page.objects.get(slug="search").text == "Nul"
    assert any("The site itself uses /search" in each for each in report.warnings)


def test_a_plugin_that_staff_switched_off_stays_off(site, bring, institution):
    institution.plugins = {"SimplePages": False}
    institution.save()
    report = bring(site.url)
    assert (Page.objects.count(), Institution.objects.get().plugins) == (2, {"SimplePages": False})
    assert any("stays switched off" in each for each in report.warnings)


def link(label, uid, can_delete=False, visible=True, pages=()):
    return {
        "label": label, "uid": uid, "can_delete": can_delete, "visible": visible, "pages": pages
    }  # fmt: skip


@pytest.mark.mysql_source
def test_the_database_brings_pages_the_menu_and_the_logo(mysql, bring, client, tmp_path):
    cursor, url = mysql
    database.Omeka(cursor, url).install("")
    cursor.execute("CREATE TABLE plugins (id int PRIMARY KEY, name text, active int)")
    cursor.execute("INSERT INTO plugins VALUES (1, 'SimplePages', 1), (2, 'Commenting', 1)")
    cursor.execute(
        "CREATE TABLE simple_pages_pages (id int PRIMARY KEY, is_published int, title text,"
        " slug text, text text, parent_id int, created_by_user_id int, inserted datetime)"
    )
    for row in [(1, 1, "About", "about"), (2, 0, "Plans", "plans"), (3, 1, "Thanks", "thanks")]:
        values = "%s, %s, %s, %s, NULL, 0, 2, '2019-07-01 12:00:00'"
        cursor.execute(f"INSERT INTO simple_pages_pages VALUES ({values})", row)
    links = [
        link("Things", "/old/items/browse"),
        link("Collections", "/old/collections/browse", visible=False),
        link("About us", "/old/about", pages=[link("Town", "https://town.example/", True)]),
        link("Plans", "/old/plans"),
        link("Thanks", "/old/thanks", visible=False),
        link("Tree", "/old/collection-tree"),
        link("Trick", "javascript:alert(1)", True),
    ]
    for option in {
        "public_navigation_main": json.dumps(links),
        "administrator_email": "desk@example.org",
        "public_theme": "berlin",
        "theme_berlin_options": 'a:2:{s:4:"logo";s:5:"a.png";s:11:"footer_text";s:5:"Café";}',
    }.items():
        cursor.execute("INSERT INTO options (name, value) VALUES (%s, %s)", option)
    Image.new("RGB", (4, 4)).save(logo := io.BytesIO(), "PNG")
    (tmp_path / "theme_uploads").mkdir()
    (tmp_path / "theme_uploads/a.png").write_bytes(logo.getvalue())
    (tmp_path / "theme_uploads/index.html").touch()

    without_files = bring(f"{url}?timezone=Europe/Oslo")
    report = bring(f"{url}?timezone=Europe/Oslo", files=tmp_path)

    assert tally(without_files, "theme uploads") == (0, {"not among the source's files": 1})
    assert tally(report, "theme uploads") == (1, {})
    assert tally(report, "simple_pages_pages") == (3, {})
    assert tally(report, "active plugins") == (1, {"no plugin of that name here": 1})
    site = Institution.objects.get()
    assert (site.contact_email, site.footer) == ("desk@example.org", "Café")
    assert [(each["label"], each["url"]) for each in site.menu] == [
        ("Things", "search/"),
        ("About us", "about"),
        ("Town", "https://town.example/"),
    ]
    assert "Thanks" not in client.get("/omeka/about").text
    about = client.get("/omeka/api/simple_pages/1").json()
    assert (about["inserted"], about["created_by_user"]["id"]) == ("2019-07-01T10:00:00+00:00", 2)
    for path in ("/site/logo", "/omeka/files/theme_uploads/a.png"):
        assert client.get(path).getvalue() == logo.getvalue()
    assert client.get("/omeka/files/theme_uploads/b.png").status_code == 404
