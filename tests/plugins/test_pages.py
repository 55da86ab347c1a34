"""The bundled plugin for pages: what visitors, API clients and curators get."""

from datetime import UTC, datetime

import pytest
from django.contrib.contenttypes.models import ContentType
from lxml import html

from dragoman_plugins.pages.models import Page
from repository.models import Institution
from repository.services.site import mounts
from tests.dialects.omeka.client import API, NOT_FOUND, refusal

ADD = "bundled_pages/page/add/"


@pytest.fixture
def write(institution, switch_on):
    switch_on("SimplePages")

    def write(slug="about", text="", **fields):
        defaults = {"institution": institution, "title": slug.title(), "is_published": True}
        return Page.objects.create(slug=slug, text=text, **defaults | fields)

    return write


def shown(client, path):
    response = client.get(path)
    assert response.status_code == 200
    return html.fromstring(response.text)


def menu(client, path="/"):
    return [(a.text, a.get("href")) for a in shown(client, path).xpath("//nav/div/ul[1]//a")][3:]


def errors(page):
    return page.xpath("//ul[contains(@class, 'errorlist')]/li/text()")


def test_the_api_shows_a_page_as_omeka_does(write, visitor, make):
    author, then = make.account("admin").user, datetime(2021, 3, 1, 10, 0, 0, 5, UTC)
    write("hours", "[items]", parent=write(), created_by=author, inserted=then, updated=then)
    assert list(visitor.read("simple_pages/2").items()) == [
        ("id", 2),
        ("url", f"{API}/simple_pages/2"),
        ("is_published", True),
        ("title", "Hours"),
        ("slug", "hours"),
        ("text", "[items]"),
        ("updated", "2021-03-01T10:00:00+00:00"),
        ("inserted", "2021-03-01T10:00:00+00:00"),
        ("order", 0),
        ("template", ""),
        ("use_tiny_mce", True),
        ("modified_by_user", None),
        ("created_by_user", {"id": 1, "url": f"{API}/users/1", "resource": "users"}),
        ("parent", {"id": 1, "url": f"{API}/simple_pages/1", "resource": "simple_pages"}),
        ("extended_resources", []),
    ]
    assert visitor.ids("simple_pages", sort_field="title", sort_dir="d") == [2, 1]
    assert refusal(visitor.get("simple_pages", slug="x"))[0] == 400
    assert refusal(visitor.get("simple_pages/x")) == NOT_FOUND
    assert refusal(visitor.call("POST", "simple_pages", {}))[0] == 405


@pytest.mark.parametrize("mount", ["", "/omeka", "/dspace", "/equella", "/nnels"])
def test_a_page_is_served_at_its_slug_under_every_mount(write, client, mount):
    write("visit/café hours", "<p>Nine to five.</p>", title="Hours")
    [(label, url)] = menu(client, f"{mount}/search/")
    assert (label, url) == ("Hours", f"{mount}/visit/caf%C3%A9%20hours")
    assert "Nine to five." in client.get(url).text
    assert "Nine to five." in client.get(f"{url}/").text
    assert client.get(f"{mount}/visit").status_code == 404


def test_a_draft_shows_only_to_administrators(write, client, visitor, signed_in, make, institution):
    draft = write("plans", "A new wing", is_published=False)
    write("child", parent=draft)
    write("secret", parent=write(), is_published=False)
    institution.refresh_from_db()
    institution.menu = [{"label": "Plans", "url": "plans"}]
    institution.save()

    for role in (None, "contributor"):
        if role:
            client.force_login(make.account(role).user)
        missing = client.get("/plans")
        assert (missing.status_code, "Plans" in missing.text) == (404, False)
        for path in ("/", "/child", "/about", "/search/?q=wing"):
            assert {"Plans", "Secret"}.isdisjoint(shown(client, path).xpath("//a/text()"))
    assert visitor.ids("simple_pages") == signed_in("researcher").ids("simple_pages") == [2, 3]
    assert refusal(visitor.get("simple_pages/1")) == NOT_FOUND

    client.force_login(make.account("admin", "editor").user)
    assert "This page is a draft" in client.get("/plans").text


def test_a_page_links_to_its_parents_and_children(write, client):
    about = write()
    write("staff", parent=write("people", parent=about, in_menu=False), in_menu=False)
    page = shown(client, "/people")
    assert page.xpath("//nav[@class='trail']//a/@href") == ["/", "/about"]
    assert page.xpath("//nav[@aria-labelledby='below']//a/@href") == ["/staff"]


def test_a_link_that_staff_list_replaces_the_pages_own(write, client, institution):
    write()
    institution.refresh_from_db()
    institution.menu = [{"label": "Who we are", "url": "about"}]
    institution.save()
    assert menu(client) == [("Who we are", "/about")]


def test_stored_html_is_sanitised(write, client):
    write(text='<h1 onclick="x()">Hello</h1><script>x()</script>', title="<b>About</b>")
    article = html.tostring(shown(client, "/about").find(".//article"), encoding=str)
    assert "&lt;b&gt;About" in article
    assert "<h2>Hello</h2>" in article
    assert "x()" not in article


@pytest.mark.parametrize("path", ["/search/", "/omeka/api/site", "/omeka/items/show/9", "/admin/"])
def test_a_slug_hides_no_route(write, client, path):
    write(path.removeprefix("/omeka").strip("/"), "Usurper")
    assert "Usurper" not in client.get(path).text


def test_search_finds_every_word_whatever_its_case_accents_and_markup(write, client):
    write(text="<p>The <em>Café</em> by the quay</p>")
    for words, found in {"cafe QUAY": 1, "about": 1, "cafe pier": 0, "em": 0, "%": 0}.items():
        page = html.fromstring(client.get("/search/", {"q": words}).text)
        assert len(page.xpath("//main//a[@href='/about']")) == found, words


def test_each_institution_has_its_own_pages_ids_and_switch(write, client, make, switch_on, staff):
    write(text="South")
    north = make.tenant()
    mounts.add(north.operator, "/up/", "omeka")
    theirs = write(text="North", institution=north.institution)
    assert client.get("/up/about").status_code == 404
    assert "simple_pages" not in client.get("/up/api/resources").json()
    unavailable = (404, 'The "simple_pages" resource is unavailable.')
    assert refusal(client.get("/up/api/simple_pages")) == unavailable

    switch_on("SimplePages", north.institution)
    assert client.get("/up/api/simple_pages/1").json()["text"] == "North"
    assert "North" in client.get("/up/about").text

    form = staff("admin", north).page(f"bundled_pages/page/{theirs.pk}/change/")
    assert form.xpath("//select[@name='parent']/option/@value") == ["", str(theirs.pk)]
    assert form.xpath("//a[@class='viewsitelink']/@href") == ["//testserver/up/about"]


def test_the_admins_shortcut_tells_nobody_else_a_drafts_address(write, staff, client):
    draft = write("plans", is_published=False)
    path = f"/admin/r/{ContentType.objects.get_for_model(Page).pk}/{draft.pk}/"
    staff("contributor")
    assert client.get(path).status_code == 404
    staff("admin")
    assert client.get(path).url == "/plans"


def test_a_curator_writes_the_first_page_which_switches_the_plugin_on(staff, client):
    curator = staff("admin")
    curator.submit(ADD, title="About us", text="<p>Since 1921.</p>", is_published="on")
    page = Page.objects.get()
    assert (page.slug, page.created_by) == ("about-us", curator.account.user)
    client.logout()
    assert menu(client) == [("About us", "/about-us")]
    assert "Since 1921." in client.get("/about-us").text


@pytest.mark.parametrize(
    ("slug", "error"),
    [
        ("About", "Another page has the address “about”."),
        ("search", "The site itself uses /search. Choose another address."),
        ("/items/browse", "The site itself uses /items/browse. Choose another address."),
        ("admin/x", "The site itself uses /admin/x. Choose another address."),
        ("dspace", "The site itself uses /dspace. Choose another address."),
        ("../..", "Give an address with a letter or a digit in it."),
    ],
)
def test_the_editor_refuses_an_address_that_cannot_work(write, staff, slug, error):
    write()
    assert errors(staff("admin").submit(ADD, title="Other", slug=slug)) == [error]


def test_a_page_cannot_be_put_below_itself_and_outlives_its_parent(write, staff):
    about, curator = write(), staff("admin")
    child = write("staff", parent=about)
    refused = curator.submit(f"bundled_pages/page/{about.pk}/change/", parent=child.pk)
    assert errors(refused) == ["A page cannot be below itself."]
    curator.submit(f"bundled_pages/page/{about.pk}/delete/")
    assert list(Page.objects.values_list("slug", "parent")) == [("staff", None)]
    assert write("new").omeka_id == 3


def test_the_site_settings_switch_a_plugin_off_and_on(write, staff, client):
    write()
    boss = staff()
    boss.submit("repository/sitesettings/", active_plugins=None)
    assert Institution.objects.get().plugins == {"SimplePages": False}
    assert client.get("/about").status_code == 404
    assert client.get(f"/admin/{ADD}").status_code == 403
    boss.submit("repository/sitesettings/", active_plugins="SimplePages")
    assert client.get("/about").status_code == 200


def test_a_contributor_cannot_write_pages(staff, client):
    staff("contributor")
    assert client.get(f"/admin/{ADD}").status_code == 403
