"""Exhibits in the API and on the public pages."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from dragoman_plugins.exhibits.layouts import LAYOUTS
from repository.access.entries import only_for
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.plugin_api.tags import ensure_tags
from repository.services.content import items, lifecycle
from tests.dialects.omeka.client import API, NOT_FOUND, refusal
from tests.plugins.exhibits import block_of, exhibit_of, page_of, pictured
from tests.repository.admin.conftest import parsed

SHOW = "/omeka/exhibits/show/harbour"


@pytest.fixture(autouse=True)
def exhibit(institution, switch_on):
    switch_on("ExhibitBuilder")
    return exhibit_of(institution, description="<p>A century of work.</p>")


def link(resource, number):
    return {"id": number, "url": f"{API}/{resource}/{number}", "resource": resource}


def test_a_page_has_omekas_shape(exhibit, make, visitor):
    ketch, log = pictured(make, "Ketch"), make.item("Log")
    page = page_of(exhibit, "ferries", parent=page_of(exhibit), order=2)
    block_of(page, ketch, log, layout="file", options={"file-size": "thumbnail"}, order=1)

    assert visitor.read("exhibit_pages/2") == {
        "id": 2,
        "url": f"{API}/exhibit_pages/2",
        "title": "Ferries",
        "slug": "ferries",
        "order": 2,
        "exhibit": link("exhibits", 1),
        "parent": link("exhibit_pages", 1),
        "page_blocks": [
            {
                "id": 1,
                "page_id": 2,
                "layout": "file",
                "options": {"file-size": "thumbnail"},
                "text": None,
                "order": 1,
                "attachments": [
                    {"id": 1, "caption": "About Ketch"}
                    | {"item": link("items", 1), "file": link("files", 1)},
                    {"id": 2, "caption": "About Log", "item": link("items", 2)},
                ],
            }
        ],
        "extended_resources": [],
    }
    assert visitor.read("exhibits/1")["pages"]["count"] == 2


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ("exhibits?tag=ØRE", [2]),
        ("exhibits?tags=øre,sand", []),
        ("exhibits?public=0", []),
        ("exhibits?featured=1&sort=alpha", [2]),
        ("exhibits?sort_field=title", [2, 1]),
        ("exhibit_pages?topOnly=0", [1, 3]),
        ("exhibit_pages?topOnly", [1, 3]),
        ("exhibit_pages?parent=1", [2]),
        ("exhibit_pages?parent=0", []),
        ("exhibit_pages?exhibit=2", [3]),
        ("exhibit_pages?order=4", [2]),
        ("exhibit_pages?item=1", [2]),
        ("exhibit_pages?item=" + "9" * 30, []),
    ],
)
def test_filters(exhibit, institution, make, visitor, query, ids):
    dunes = exhibit_of(institution, "dunes", title="dunes", featured=True)
    dunes.tags.set(ensure_tags(institution, ["øre", "sand"]))
    ketch = make.item("Ketch")
    block_of(page_of(exhibit, "ferries", parent=page_of(exhibit), order=4), ketch, ketch)
    page_of(dunes)
    exhibit_of(institution, "plans", public=False)
    assert visitor.ids(query) == ids


def test_exhibits_are_read_only_in_the_api(boss):
    assert boss.call("POST", "exhibits", {}).status_code == 405
    assert refusal(boss.get("exhibits?colour=red"))[0] == 400


def test_an_item_links_to_the_pages_that_the_caller_sees(exhibit, institution, make, visitor, boss):
    ketch, _ = make.item("Ketch"), make.item("Log")
    block_of(page_of(exhibit), ketch, ketch)
    block_of(page_of(exhibit_of(institution, "plans", public=False)), ketch)

    one, none = (each["extended_resources"]["exhibit_pages"] for each in visitor.read("items"))

    assert one == link("exhibit_pages", 1)
    assert none == {"count": 0, "url": f"{API}/exhibit_pages?item=2", "resource": "exhibit_pages"}
    assert boss.read("items/1")["extended_resources"]["exhibit_pages"]["count"] == 2


def test_a_private_exhibit_shows_only_to_its_editors(institution, make, client, visitor, signed_in):
    owner, ketch = signed_in("contributor", "owner"), make.item("Ketch")
    plans = exhibit_of(institution, "plans", public=False, owner=owner.account.user)
    plans.tags.set(ensure_tags(institution, ["plans"]))
    block_of(page_of(plans, "wing"), ketch, text="Plans for a wing")

    for outsider in (visitor, signed_in("researcher"), signed_in("contributor")):
        assert (outsider.ids("exhibits"), outsider.ids("exhibit_pages")) == ([1], [])
        for path in ("exhibits/2", "exhibit_pages/1", "tags/1"):
            assert refusal(outsider.get(path)) == NOT_FOUND
    for editor in (owner, signed_in("admin")):
        assert (editor.ids("exhibits"), editor.ids("tags")) == ([1, 2], [1])
    for path in ("", "/wing", "/item/1"):
        assert client.get(f"/omeka/exhibits/show/plans{path}").status_code == 404
    for path in (
        "exhibits",
        "exhibits/tags",
        "items/show/1",
        "search/?q=wing",
        "search/?exhibit=2",
    ):
        assert "plans" not in client.get(f"/omeka/{path}").text.lower(), path


def test_private_items_and_closed_files_are_left_out(exhibit, make, client, visitor):
    secret = pictured(make, "Secret", public=False)
    closed = pictured(make, "Closed", rules=only_for(VIEW_ATTACHMENTS, []))
    block_of(page_of(exhibit), secret, closed, layout="gallery")
    exhibit.cover = secret.files.get()
    exhibit.save()

    [attachment] = visitor.read("exhibit_pages/1")["page_blocks"][0]["attachments"]
    assert attachment == {"id": 2, "caption": "About Closed", "item": link("items", 2)}
    assert visitor.ids("exhibit_pages", item=1) == []
    for path in (SHOW, f"{SHOW}/boats", "/omeka/exhibits"):
        response = client.get(path)
        assert (parsed(response).xpath("//main//img"), "Secret" in response.text) == ([], False)
    assert "Boats" not in client.get("/search/?q=secret").text
    assert client.get(f"{SHOW}/item/1").status_code == 404


def test_the_old_addresses_answer(exhibit, make, client):
    ketch, _ = make.item("Ketch"), make.item("Log")
    block_of(page_of(exhibit, "ferries", parent=page_of(exhibit)), ketch)
    statuses = {
        200: ("", "/", "/boats", "/Boats/ferries/", "/item/1"),
        403: ("/item/2",),
        404: ("/ferries", "/boats/x", "/item/3", "/item/" + "9" * 30, "x", "%00"),
    }
    for status, paths in statuses.items():
        assert {path: client.get(SHOW + path).status_code for path in paths} == dict.fromkeys(
            paths, status
        )
    for path in ("exhibits", "exhibits/browse?page=x", "exhibits/browse/7"):
        assert parsed(client.get(f"/omeka/{path}")).xpath("//h3/a/@href") == [SHOW]
    listed = client.get("/omeka/items/browse?exhibit=1", follow=True).text
    assert ("Ketch" in listed, "Log<" in listed) == (True, False)

    exhibit.use_summary_page = False
    exhibit.save()
    assert client.get(SHOW).url == f"{SHOW}/boats"


def test_pages_follow_each_other_in_reading_order(exhibit, client):
    last, first = page_of(exhibit, "storms", order=2), page_of(exhibit, order=1)
    page_of(exhibit, "ferries", parent=first, short_title="Short")
    page = parsed(client.get(f"{SHOW}/boats/ferries"))
    assert page.xpath("//a[@rel='prev' or @rel='next']/@href") == [
        f"{SHOW}/boats",
        f"{SHOW}/storms",
    ]
    assert page.xpath("//nav[h2]//li/a/text()") == ["Boats", "Short", last.title]


@pytest.mark.parametrize("layout", [*LAYOUTS, "neatline"])
@pytest.mark.parametrize("options", [None, [1], {"showcase-position": "left", "file-size": "x y"}])
def test_every_layout_shows_sanitised_text_and_its_items(exhibit, make, client, layout, options):
    unsafe = "<b onclick='x()'>Tide</b><script>x()</script>"
    attached = (pictured(make, "<Ketch>"), make.item("Log"))
    block = block_of(page_of(exhibit), *attached, layout=layout, options=options, text=unsafe)
    block.attachments.update(caption=unsafe)

    page = parsed(client.get(f"{SHOW}/boats"))

    assert page.xpath("//script | //*[@onclick]") == []
    assert page.xpath("//main//b/text()") == ["Tide"] * (1 if layout == "text" else 3)
    if layout != "text":
        assert page.xpath("//figure//img/@alt") == ["<Ketch>"]
        assert page.xpath("//figure/a/@href") == [f"{SHOW}/item/1", f"{SHOW}/item/2"]


def test_search_finds_exhibits_and_follows_their_blocks(exhibit, client):
    block = block_of(page_of(exhibit), text="<p>Caf&eacute; society</p>")

    def found(words):
        return parsed(client.get("/omeka/search/", {"q": words})).xpath("//section//li/a/@href")

    assert (found("century"), found("boats cafe")) == ([SHOW], [f"{SHOW}/boats"])
    block.delete()
    assert found("cafe") == []


def test_shortcodes_list_public_exhibits(exhibit, institution, client):
    exhibit_of(institution, "dunes", featured=True)
    exhibit_of(institution, "plans", featured=True, public=False)
    block_of(page_of(exhibit), text="[featured_exhibits] [exhibits ids=1,3 num=x]")
    assert parsed(client.get(f"{SHOW}/boats")).xpath("//h3/a/text()") == ["Dunes", "Harbour"]


def test_an_attachment_follows_its_item_to_a_new_version(exhibit, make, operator, visitor):
    ketch = make.item("Ketch")
    block_of(page_of(exhibit), ketch)
    with items.creating(operator, items.ItemChanges(), uuid=ketch.uuid) as edit:
        second = edit.item
    lifecycle.perform(operator, second.pk, "submit")
    assert visitor.ids("exhibit_pages", item=1) == [1]
    lifecycle.perform(operator, second.pk, "delete")
    lifecycle.perform(operator, ketch.pk, "delete")
    assert visitor.read("exhibit_pages/1")["page_blocks"][0]["attachments"] == []


def test_another_institution_has_its_own(make, switch_on, visitor, client):
    north = make.tenant().institution
    switch_on("ExhibitBuilder", north)
    assert exhibit_of(north, "fjords").omeka_id == 1
    assert [each["slug"] for each in visitor.read("exhibits")] == ["harbour"]
    assert client.get("/exhibits/show/fjords").status_code == 404


@pytest.mark.parametrize(
    "path", ["api/exhibits", "api/exhibit_pages", "exhibits", "exhibits/show/harbour/boats"]
)
def test_queries_do_not_grow_with_the_records(exhibit, institution, make, client, path):
    page, counts = page_of(exhibit), []
    for number in range(3):
        item = pictured(make, "Ketch")
        block_of(page, item)
        block_of(page_of(exhibit_of(institution, f"more{number}")), item)
        page_of(exhibit, f"below{number}", parent=page)
        client.get(f"/omeka/{path}")
        with CaptureQueriesContext(connection) as queries:
            assert client.get(f"/omeka/{path}").status_code == 200
        counts.append(len(queries))
    assert counts == counts[:1] * 3
