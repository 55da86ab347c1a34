"""What crawlers get: robots.txt, sitemaps, canonical links, an item's tags, and tombstones."""

import json
from urllib.robotparser import RobotFileParser

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import etree, html
from requests.utils import parse_header_links

from repository.access import who
from repository.access.entries import only_for
from repository.models import Bundle, Item
from repository.models.base import Series
from repository.pages import crawlers
from repository.services.content import lifecycle
from repository.services.site import mounts

HOST = "papers.example.org"
OLD = {"Host": HOST}
PDF = b"%PDF-1.4"
MEMBERS_ONLY = only_for("VIEW_ATTACHMENTS", [who.SIGNED_IN])


def imported(item, series, **columns):
    Item.objects.filter(pk=item.pk).update(provisional=Item.series & ~series, **columns)
    return Item.objects.get(pk=item.pk)


def read(client, path, **headers):
    return html.fromstring(client.get(path, headers=headers).content)


def meta(page, name):
    return page.xpath("//meta[@name=$name]/@content", name=name)


def signposts(response, rel):
    return [link["url"] for link in parse_header_links(response["Link"]) if link["rel"] == rel]


def locations(client, path, **headers):
    root = etree.fromstring(client.get(path, headers=headers).getvalue())
    return [each.text for each in root.iterfind("*/{*}loc")]


def mapped(client, index="/sitemap.xml", **headers):
    parts = locations(client, index, **headers)
    return [url for part in parts for url in locations(client, part, **headers)]


def test_robots_txt_closes_the_searches_of_the_hosts_mounts(client, operator):
    mounts.add(operator, f"http://{HOST}/", "dspace")
    robots = RobotFileParser()
    robots.parse(client.get("/robots.txt", headers=OLD).text.splitlines())
    closed = ["/admin/", "/search/?q=a", "/xmlui/discover?query=a", "/equella/searching.do"]
    allowed = ["/handle/7/1", "/browse?type=title", "/omeka/items/browse", "/feed/rss_2.0/site"]
    assert [path for path in closed + allowed if robots.can_fetch("Bot", path)] == allowed
    assert robots.site_maps() == [f"http://{HOST}/sitemap.xml"]


@pytest.mark.parametrize(
    ("dialect", "options", "series", "columns", "path"),
    [
        ("dspace", {}, Series.handle, {"handle": "7/10"}, "handle/7/10"),
        ("dspace", {"pages": "xmlui"}, Series.handle, {"handle": "7/10"}, "xmlui/handle/7/10"),
        ("omeka", {}, Series.omeka_id, {"omeka_id": 41}, "items/show/41"),
        ("equella", {}, Series(0), {"uuid": "u", "from_archive": True}, "items/u/1/"),
    ],
)
def test_an_imported_item_keeps_its_old_address(
    client, make, dialect, options, series, columns, path
):
    item, new = imported(make.item(), series, **columns), make.item()
    mounts.add(make.operator, f"http://{HOST}/", dialect, options=options)
    url = f"http://{HOST}/{path}"
    for page in (read(client, f"/nnels/item/{item.uuid}/"), read(client, f"/{path}", **OLD)):
        assert page.xpath("//*[@rel='canonical' or @rel='bookmark']/@href") == [url, url]
    assert mapped(client, **OLD) == [url, f"http://{HOST}/item/{new.uuid}/"]
    assert mapped(client) == [f"http://testserver/item/{new.uuid}/"]


def test_the_parts_name_each_public_page_once_and_cost_the_same(client, make, monkeypatch):
    monkeypatch.setattr(crawlers, "PART_SIZE", 1)
    monkeypatch.setattr(crawlers, "RANGE_SIZE", 1)
    collection = make.collection()
    make.collection("Office", private=True)
    first, _, last = make.item(), make.item(public=False), make.item()
    client.force_login(make.account("super").user)
    pages = [f"collection/{collection.uuid}", f"item/{first.uuid}", f"item/{last.uuid}"]
    assert mapped(client) == [f"http://testserver/{page}/" for page in pages]
    costs = []
    for number in (0, 2):
        with CaptureQueriesContext(connection) as queries:
            locations(client, f"/sitemap-{number}.xml")
        costs.append(len(queries))
        assert "OFFSET" not in str(queries.captured_queries)
    assert costs[0] == costs[1]
    assert client.get("/sitemap-3.xml").status_code == 404


def test_no_part_is_empty_on_a_host_that_is_not_canonical(client, make, monkeypatch):
    monkeypatch.setattr(crawlers, "PART_SIZE", 1)
    monkeypatch.setattr(crawlers, "RANGE_SIZE", 1)
    imported(make.item(), Series.handle, handle="7/10")
    mounts.add(make.operator, f"http://{HOST}/", "dspace")
    assert locations(client, "/sitemap.xml") == []
    url = f"http://testserver/item/{make.item().uuid}/"
    assert [locations(client, part) for part in locations(client, "/sitemap.xml")] == [[url]]
    assert len(locations(client, "/sitemap.xml", **OLD)) == 2


def test_dspaces_sitemap_addresses(client, make):
    url = f"http://testserver/item/{make.item().uuid}/"
    assert mapped(client, "/dspace/sitemap") == locations(client, "/dspace/sitemap?map=0") == [url]
    (part,) = html.fromstring(client.get("/dspace/htmlmap").getvalue()).xpath("//a/@href")
    assert html.fromstring(client.get(part).getvalue()).xpath("//a/@href") == [url]
    assert {client.get(f"/dspace/sitemap?map={n}").status_code for n in (1, -1, "x")} == {404}


def test_a_tenant_is_mapped_under_its_own_address(client, make):
    north = make.tenant()
    mounts.add(north.operator, "/north/", "omeka")
    uuid = north.item().uuid
    assert mapped(client) == []
    assert mapped(client, "/north/sitemap.xml") == [f"http://testserver/north/item/{uuid}/"]
    mounts.add(north.operator, f"http://{HOST}/n/", "omeka")
    assert mapped(client, **OLD) == [f"http://{HOST}/n/item/{uuid}/"]


def test_a_container_has_one_canonical_page(client, make):
    collection = make.collection()
    url = f"http://testserver/collection/{collection.uuid}/"
    for path, expected in (
        (f"/omeka/collections/show/{collection.omeka_id}", url),
        (f"{url}?q=tides&page=2", url),
        (f"{url}?page=2", f"{url}?page=2"),
    ):
        assert read(client, path).xpath("//link[@rel='canonical']/@href") == [expected]


def test_a_page_describes_its_item_to_machines(client, make):
    title = "Tides </script><!--"
    values = {
        "contributor.author": "Survey Office",
        "contributor.advisor": "Marine Unit",
        "date.accessioned": "2018-02-01",
        "date.issued": "2012-06-05T10:00:00Z",
        "description.abstract": "High water.",
        "identifier.uri": "http://hdl.handle.net/7/10",
        "publisher": "Harbour University",
        "rights.uri": "https://example.org/é>",
        "type": "Doctoral thesis",
    }
    item = make.item(title, *(make.text(*each) for each in values.items()))
    item = imported(item, Series.handle, handle="7/10")
    make.file(item, "sealed.pdf", PDF, rules=MEMBERS_ONLY)
    make.file(item, "high tide.pdf", PDF)
    client.force_login(make.account("super").user)
    pdf = "http://testserver/dspace/bitstream/7/10/2/high%20tide.pdf"

    response = client.get("/dspace/handle/7/10")

    page = html.fromstring(response.content)
    tags = {
        "citation_author": "Survey Office",
        "citation_publication_date": "2012/06/05",
        "citation_dissertation_institution": "Harbour University",
        "citation_pdf_url": pdf,
        "DC.creator": "Survey Office",
        "DCTERMS.abstract": "High water.",
    }
    assert {name: "|".join(meta(page, name)) for name in tags} == tags
    data = json.loads(page.findtext(".//script"))
    assert (data["@type"], data["name"], data["datePublished"]) == ("Thesis", title, "2012-06-05")
    assert [file["contentUrl"] for file in data["encoding"]] == signposts(response, "item") == [pdf]
    assert signposts(response, "cite-as") == ["http://hdl.handle.net/7/10"]
    assert signposts(response, "license") == ["https://example.org/%C3%A9%3E"]
    assert client.get(*signposts(response, "describedby")).json() == data
    assert signposts(client.get(pdf), "collection") == [data["url"]]
    assert b"sealed" not in html.tostring(page.head)
    assert meta(page, "robots") == []


def test_a_closed_primary_pdf_is_not_replaced_by_another(client, make):
    item = make.item()
    make.file(item, "form.pdf", PDF)
    work = make.file(item, "work.pdf", PDF, rules=MEMBERS_ONLY)
    Bundle.objects.filter(item=item).update(primary=work.pk)
    assert meta(read(client, f"/item/{item.uuid}/"), "citation_pdf_url") == []


def test_the_header_stays_small_and_the_head_has_every_file(client, make):
    item = make.item()
    for number in range(15):
        make.file(item, f"{number}{'x' * 200}.txt")
    response = client.head(f"/item/{item.uuid}/")
    assert 2500 < len(response["Link"]) < 3000
    assert len(read(client, f"/item/{item.uuid}/").xpath("//link[@rel='item']")) == 15


def test_an_item_that_is_not_listed_is_not_indexed(client, make):
    item = make.item(public=False)
    assert client.get(f"/cite/{item.uuid}.jsonld").status_code == 404
    client.force_login(make.account("super").user)
    assert meta(read(client, f"/item/{item.uuid}/"), "robots") == ["noindex"]


@pytest.mark.parametrize(
    ("action", "status", "word"),
    [("suspend", 410, "withdrawn"), ("purge", 404, "removed")],
)
def test_only_an_item_that_was_public_has_a_tombstone(client, make, action, status, word):
    item, draft = make.item("Tides"), make.item("Tides", public=False)
    for each in (item, draft):
        if action == "purge":
            lifecycle.purge(make.operator, each.pk)
        else:
            lifecycle.perform(make.operator, each.pk, action)
    for path in ("/item/{0.uuid}/", "/dspace/handle/{0.handle}"):
        response = client.get(path.format(item))
        assert (response.status_code, "no-store" in response["Cache-Control"]) == (status, True)
        assert [each in response.text for each in (word, "noindex", "Tides")] == [True, True, False]
        assert word not in client.get(path.format(draft)).text
    assert item.handle in response.text
    assert word not in client.get(f"/omeka/items/show/{item.omeka_id}").text
