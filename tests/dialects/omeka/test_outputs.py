"""The formats of `?output=`."""

import json
import re
from urllib.parse import parse_qs

import pytest
from django.db import connection
from django.db.models import Q
from django.test.utils import CaptureQueriesContext
from lxml import etree

from dialects.omeka import outputs, xml_output
from repository.errors import Invalid
from repository.models import Bitstream
from repository.pages.filters import Condition
from repository.records.omeka_xml import NAMESPACE
from repository.services.site import mounts
from tests.dialects.omeka.client import CREATOR, DESCRIPTION, ROOT, SUBJECT, TITLE, tags, texts

ORIGINAL_FORMAT = 7


@pytest.fixture
def get(visitor):
    def content(path, output, **params):
        response = visitor.client.get(f"/omeka/{path}", {"output": output, **params})
        assert response.status_code == 200
        return response.getvalue()

    return content


@pytest.fixture
def logbook(boss):
    """An item with something of everything. This returns the record of its file."""
    shelf = boss.create("collections", public=True, element_texts=texts((TITLE, "Ships")))
    values = texts(
        (CREATOR, "Quill"), (TITLE, "Log <1>\x0b"), (SUBJECT, "ice"), (ORIGINAL_FORMAT, "Paper")
    )
    markup = {"element": {"id": DESCRIPTION}, "text": "<b>Oak</b><script>x</script>", "html": True}
    item = boss.item(
        element_texts=[*values, markup], collection=shelf, item_type={"id": 6}, tags=tags("quay")
    )
    return boss.upload(item, order=2, element_texts=texts((TITLE, "Page one")))


def names(node):
    return [etree.QName(child).localname for child in node]


def test_an_items_page_has_coins_on_omekas_mount_alone(make, client):
    item = make.item('Tides & "reefs"', make.text("creator", "Quill"), make.text("type", "Map"))

    def coins(path):
        return etree.HTML(client.get(path).content).xpath("//span[@class='Z3988']/@title")

    assert parse_qs(*coins(f"/omeka/items/show/{item.omeka_id}")) == {
        "ctx_ver": ["Z39.88-2004"],
        "rft_val_fmt": ["info:ofi/fmt:kev:mtx:dc"],
        "rft.type": ["map"],
        "rft.title": ['Tides & "reefs"'],
        "rft.creator": ["Quill"],
        "rft.identifier": [f"http://testserver/item/{item.uuid}/"],
    }
    assert coins(f"/item/{item.uuid}/") == []


def test_an_item_as_omeka_xml(logbook, get):
    item = etree.fromstring(get("items/show/1", "omeka-xml"))
    assert item.tag == f"{{{NAMESPACE}}}item"
    assert [item.get(name) for name in ("itemId", "public", "featured")] == ["1", "1", "0"]
    assert item.get("uri") == f"{ROOT}/items/show/1?output=omeka-xml"
    parts = ["fileContainer", "collection", "itemType", "elementSetContainer", "tagContainer"]
    assert names(item) == parts
    assert [[text.text for text in part.iter("{*}text")] for part in item[:4]] == [
        ["Page one"],
        ["Ships"],
        ["Paper"],
        ["Quill", "Log <1>", "ice", "<b>Oak</b><script>x</script>"],
    ]
    file = item[0][0]
    assert dict(file.attrib) == {"fileId": "1", "order": "2"}
    assert file.findtext("{*}src") == logbook["file_urls"]["original"]
    assert file.findtext("{*}authentication") == logbook["authentication"]
    assert item.findtext("{*}tagContainer/{*}tag[@tagId='1']/{*}name") == "quay"


def test_a_file_holds_its_item_and_a_collection_all_of_its_items(logbook, boss, get, monkeypatch):
    monkeypatch.setattr(xml_output, "BATCH", 2)
    for is_public in (True, False, True):
        boss.item('<marker/> ["marker"]', collection={"id": 1}, public=is_public)
    file = etree.fromstring(get("files/show/1", "omeka-xml"))
    assert names(file) == ["src", "authentication", "elementSetContainer", "item"]
    assert "fileContainer" not in names(file[-1])

    items = etree.fromstring(get("collections/show/1", "omeka-xml")).find("{*}itemContainer")
    assert [item.get("itemId") for item in items] == ["1", "2", "4"]
    assert "collection" not in names(items[0])
    name, attributes, _, (container, *listed) = json.loads(get("collections/show/1", "omeka-json"))
    assert (name, attributes["collectionId"], container) == ("collection", "1", "itemContainer")
    assert [item[1]["itemId"] for item in listed] == ["1", "2", "4"]
    assert listed[0][-1] == ["tagContainer", ["tag", {"tagId": "1"}, ["name", "quay"]]]


def test_an_empty_collection_has_no_container(boss, get):
    boss.create("collections", public=True)
    assert names(etree.fromstring(get("collections/show/1", "omeka-xml"))) == []


def test_an_item_as_rdf(logbook, make, get):
    make.item("Tides", make.text("description.abstract", "Short."))
    content = get("items/show/1", "dcmes-xml")
    [description] = etree.fromstring(content)
    assert b"<!DOCTYPE rdf:RDF" in content
    assert description.values() == [f"{ROOT}/items/show/1"]
    assert names(description) == ["title", "subject", "description", "creator"]
    assert description[2].text == "<b>Oak</b><script>x</script>"
    newest, _ = etree.fromstring(get("items/browse", "dc-rdf"))
    assert [value.tag for value in newest] == [
        "{http://purl.org/dc/terms/}title",
        "{http://purl.org/dc/terms/}abstract",
    ]


def test_an_item_as_json(logbook, boss, get):
    item = boss.read("items/1")
    assert json.loads(get("items/show/1", "json"))["item"] == {
        "id": 1,
        "item_type_id": 6,
        "collection_id": 1,
        "featured": 0,
        "public": 1,
        "added": item["added"][:19].replace("T", " "),
        "modified": item["modified"][:19].replace("T", " "),
        "owner_id": item["owner"]["id"],
    }


def test_the_feeds_describe_an_item(logbook, configure, get):
    configure(title="Harbour", contact_email="desk@example.org")
    url, original = f"{ROOT}/items/show/1", logbook["file_urls"]["original"]
    channel = etree.fromstring(get("items/browse", "rss2"))[0]
    assert channel.findtext("managingEditor") == "desk@example.org (Harbour)"
    item = channel.find("item")
    assert names(item) == ["title", "link", "description", "pubDate", "enclosure"]
    assert (item[0].text, item[1].text, item[-1].get("url")) == ("Log <1>", url, original)

    entry = etree.fromstring(get("items/browse", "atom")).find("{*}entry")
    assert entry.findtext("{*}id") == url
    assert entry.find("{*}category").get("term") == "quay"
    assert entry.find("{*}link[@rel='enclosure']").get("href") == original
    for html in (item[2].text, entry.findtext("{*}content")):
        assert ("<b>Oak</b>" in html, "<script" in html) == (True, False)


def test_atom_links_to_the_other_pages_and_to_an_items_neighbours(make, get):
    def links(path, **params):
        feed = etree.fromstring(get(path, "atom", **params))
        found = feed.findall("{*}link[@type]")
        return {link.get("rel"): link.get("href").removeprefix(f"{ROOT}/items/") for link in found}

    for number in range(1, 13):
        make.item(public=number != 3)
    pages = {"first": 1, "previous": 1, "last": 2}
    assert links("items/browse/2", featured=0) == {
        rel: f"browse/page/{page}?output=atom&featured=0" for rel, page in pages.items()
    }
    ids = {"first": 1, "previous": 1, "next": 4, "last": 12}
    assert links("items/show/2") == {rel: f"show/{id}?output=atom" for rel, id in ids.items()}
    pagination = etree.fromstring(get("items/browse/2", "omeka-xml"))[0][0]
    assert [each.text for each in pagination] == ["2", "10", "11"]


@pytest.mark.parametrize("output", outputs.OF_LIST)
def test_a_format_names_nothing_closed_even_to_staff(make, boss, visitor, get, output):
    shelf = make.collection("Secret shelf", private=True)
    item = make.item("Tides", make.text("description.provenance", "Secret note"), collection=shelf)
    make.file(item, "secret.txt")
    Bitstream.objects.update(restricted=True)
    make.item("Secret item", public=False)
    visitor.client.force_login(boss.account.user)
    content = get("items/browse", output).decode()
    assert re.search("Tides|total_results.: 1", content)
    assert not re.search("secret|files/|collectionId|collection_id.: 1", content, re.IGNORECASE)
    for path in ("items/show/2", f"files/show/{Bitstream.objects.get().omeka_id}"):
        assert visitor.client.get(f"/omeka/{path}?output={output}").status_code == 404


@pytest.mark.parametrize("output", outputs.OF_LIST)
def test_a_longer_page_takes_no_more_queries(logbook, boss, get, output):
    def queries():
        get("items/browse", output)
        with CaptureQueriesContext(connection) as captured:
            get("items/browse", output)
        return len(captured)

    for_one = queries()
    for title in "abc":
        shelf = boss.create("collections", public=True, element_texts=texts((TITLE, title)))
        boss.upload(boss.item(title, collection=shelf, tags=tags(title), item_type={"id": 1}))
    assert queries() == for_one


@pytest.mark.parametrize(
    "path",
    [
        "items/browse?output=mobile-json",
        "items/show/1?output=rss2",
        "collections/show/1?output=json",
        "collections/browse?output=rss2",
        "search?query=log&output=json",
    ],
)
def test_a_format_that_a_page_lacks_is_not_found(logbook, visitor, path):
    assert visitor.client.get(f"/omeka/{path}").status_code == 404


def test_the_filter_of_a_plugin_narrows_every_kind_of_list(make, visitor, get, monkeypatch):
    filters = {"exhibit": ("Exhibit", lambda actor, value: Condition(Q(omeka_id=value), value))}
    monkeypatch.setattr("dialects.omeka.browsing.plugin_filters", lambda actor: filters)
    make.item("Ferry")
    make.item("Market")
    assert [i["id"] for i in json.loads(get("items", "json", exhibit=1))["items"]] == [1]
    assert visitor.client.get("/omeka/items?exhibit=1").url.endswith("?exhibit=1&sort=-added")
    page = visitor.client.get("/omeka/items?exhibit=1&range=1-2").text
    assert ("Ferry" in page, "Market" in page) == (True, False)


def test_the_head_of_a_page_names_formats_that_answer(logbook, visitor):
    def advertised(path):
        return re.findall(r'href="([^"]+\?output=[^"]+)"', visitor.client.get(path).text)

    feeds = [f"{ROOT}/items/browse?output={name}" for name in ("rss2", "atom")]
    assert (advertised("/omeka/"), advertised("/")) == (feeds, [])
    urls = advertised("/omeka/items/show/1")
    assert f"{ROOT}/items/show/1?output=omeka-xml" in urls
    assert {visitor.client.get(url).status_code for url in urls} == {200}


def test_the_site_settings_set_the_length_of_a_page(make, visitor, configure):
    configure(omeka_browse_size=1)
    make.item("Ferry")
    make.item("Market")
    assert [i["id"] for i in visitor.client.get("/omeka/items?output=json").json()["items"]] == [2]


def test_a_mount_sets_the_length_of_a_page(make, visitor):
    with pytest.raises(Invalid, match="per_page"):
        mounts.add(make.operator, "/old/", "omeka", options={"per_page": "0"})
    mounts.add(make.operator, "/old/", "omeka", options={"per_page": "1"})
    make.item("Ferry")
    make.item("Market")
    assert [i["id"] for i in visitor.client.get("/old/items?output=json").json()["items"]] == [2]
