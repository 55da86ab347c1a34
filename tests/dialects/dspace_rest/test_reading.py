from importlib import import_module
from uuid import UUID

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext

from dialects.common import streaming
from dialects.dspace_rest.representations import objects
from repository.access.entries import only_for
from repository.access.privileges import DISCOVER_ITEM, VIEW_ATTACHMENTS
from repository.models import Collection, Community, Item, Mount
from repository.services.containers import logos
from repository.services.content import items
from repository.services.site import mounts
from repository.storage import blobs
from tests.dialects.dspace.client import PNG, names
from tests.dialects.dspace_rest.client import JSON, XML, Rest, entry

CLOSED = only_for(VIEW_ATTACHMENTS, [])


def test_an_item_has_its_keys_in_each_profiles_order(tree, anyone):
    item = anyone.get(tree.item, expand="all")
    assert list(item)[:5] == ["uuid", "name", "handle", "type", "expand"]
    assert list(item)[-4:] == ["archived", "withdrawn", "link", "metadata"]
    assert (item["archived"], item["expand"]) == ("true", [])
    assert names(item["parentCommunityList"]) == ["Oceanography", "Sciences"]
    assert item["parentCollectionList"] == [anyone.get(tree.collection)]
    assert item["bitstreams"] == [anyone.get(tree.file)]
    assert anyone.get("/items/1/", expand="all") == item
    assert anyone.get(f"/items/{item['uuid'].upper()}", expand="all") == item
    assert anyone.get(f"/handle/{item['handle']}", expand="all") == item

    five = Rest(profile=5)
    assert list(five.get("/items/1"))[:6] == ["id", "name", "handle", "type", "link", "expand"]
    assert five.get("/bitstreams/1")["retrieveLink"] == "/bitstreams/1/retrieve"
    assert five.status(f"/items/{item['uuid']}") == five.status("/hierarchy") == 404


def test_xml_leaves_out_nulls_and_repeats_the_entries_of_lists(tree, anyone, make):
    make.item("Bell\x07 <&>\r")
    item = anyone.xml("/items")[1]
    assert [child.tag for child in item] == [
        *("link", *["expand"] * 6, "handle", "name", "type", "UUID"),
        *("archived", "lastModified", "withdrawn"),
    ]
    assert item.findtext("name") == "Bell <&>\r"
    assert anyone.xml(tree.file).find("checkSum").get("checkSumAlgorithm") == "MD5"
    assert anyone.xml("/hierarchy").findtext("community/community/collection/name") == "Tide tables"
    report = anyone.xml("/filtered-items", **{"query_val[]": '"\n'})
    assert (report.get("item-count"), len(report.findall("items"))) == ("2", 2)
    assert report.get("query-annotation") == '(dc.title exists "\n)'
    assert anyone.xml("/registries/schema/dc").find("metadataFields") is None


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("*/*", JSON),
        ("*/*, application/xml", XML),
        ("application/json;q=0, */*", XML),
        ("application/xml;q=0.5, application/json", JSON),
        ("text/xml", "text/xml"),
        ("text/html, application/json;q=x", "text/plain"),
    ],
)
def test_accept_chooses_the_format(anyone, accept, expected):
    response = anyone.send("GET", "/items", headers={"Accept": accept})
    assert response["Content-Type"] == f"{expected}; charset=utf-8"
    assert response.status_code == (406 if expected == "text/plain" else 200)


def test_an_id_that_is_not_a_uuid_gets_one_that_finds_it(make, anyone):
    Item.objects.filter(pk=make.item().pk).update(uuid="tides-1911")
    [item] = anyone.get("/items")
    assert anyone.get(f"/items/{UUID(item['uuid'])}") == item
    assert anyone.status("/items/tides-1911") == 404


def test_pages_are_cut_after_what_is_not_listed_is_left_out(make, anyone, boss):
    collection = make.collection()
    unlisted, _, *_ = [make.item(name, collection=collection) for name in "ABCD"]
    items.set_rules(make.operator, unlisted.pk, only_for(DISCOVER_ITEM, []))

    assert names(anyone.get("/collections/1/items", limit=2)) == ["B", "C"]
    page = anyone.get("/collections/1", expand="items", offset=2)
    assert (names(page["items"]), page["numberItems"]) == (["D"], 3)
    assert anyone.get("/items/1")["name"] == "A"
    assert names(anyone.get("/items", limit=1, offset=-1)) == ["B", "C", "D"]
    assert anyone.get("/items", offset="9" * 30) == anyone.get("/items", limit=0) == []
    assert anyone.status("/items", limit="all") == 400
    assert names(boss.get("/filtered-items", filters="is_not_discoverable")["items"]) == ["A"]


def test_a_closed_file_and_its_copies_are_in_no_list(make, anyone):
    item = make.item(collection=make.collection())
    make.file(item, "thesis.pdf", rules=CLOSED)
    copy = make.file(item, "thesis.pdf.txt", bundle="TEXT")
    make.file(item, "open.pdf")
    make.file(item, "open.pdf.txt", bundle="TEXT")

    for listed in (
        anyone.get("/bitstreams", limit=2),
        anyone.get("/items/1/bitstreams", limit=2),
        anyone.get("/items/1", expand="bitstreams")["bitstreams"],
    ):
        assert names(listed) == ["open.pdf", "open.pdf.txt"]
    for route in ("", "/retrieve", "/policy"):
        assert anyone.status(f"/bitstreams/{copy.dspace_id}{route}") == 401


def test_a_logo_is_a_bitstream_of_its_container(tree, make, anyone, boss):
    private = make.collection("Private", private=True)
    for container in (Community.objects.get(name="Sciences"), private):
        logos.replace_unchecked(container, blobs.receive([PNG]), f"{container.name}.png")

    _, logo = anyone.get("/bitstreams", expand="parent")
    assert (logo["bundleName"], logo["parentObject"]["link"]) == (None, tree.top)
    assert anyone.get(tree.top, expand="logo")["logo"]["name"] == "Sciences.png"
    assert anyone.status(logo["link"], "DELETE") == 401
    boss.write("DELETE", logo["link"])
    assert anyone.get(tree.top, expand="logo")["logo"] is None


def test_a_private_collection_is_no_items_parent(tree, anyone, make):
    collection = make.collection("Private", private=True, community=Community.objects.first())
    Item.objects.get().also_in.add(collection)

    parents = anyone.get(tree.item, expand="parentCollectionList")["parentCollectionList"]
    assert names(parents) == names(anyone.get("/collections")) == ["Tide tables"]
    assert anyone.status("/collections/find-collection", "POST", "Private") == 204
    assert anyone.post("/collections/find-collection", '"Tide tables"') == parents[0]


@pytest.mark.parametrize(
    ("field", "test", "value", "is_found"),
    [
        ("dc.subject.other", "equals", "Mare\u0301e 50%", True),
        ("dc.subject.other", "equals", "marée 50%", False),
        ("dc.subject", "exists", "", False),
        ("dc.subject.*", "contains", "rée", True),
        ("*", "contains", "RÉE", False),
        ("*", "like", "Mar_e%", True),
        ("*", "like", "Mar*", False),
        ("dc.title", "not_like", "alm%", True),
        ("dc.title", "doesnt_contain", "man", False),
        ("no.such", "exists", "", False),
        ("no.such", "doesnt_exist", "", True),
    ],
)
def test_filtered_items(tree, anyone, field, test, value, is_found):
    query = {"query_field[]": field, "query_op[]": test, "query_val[]": value}
    assert anyone.get("/filtered-items", **query)["item-count"] == is_found


def test_filtered_items_by_owner_and_by_filter(tree, anyone, make):
    make.item("Loose")
    owners = {"collSel[]": ["junk", Collection.objects.get().uuid]}
    assert names(anyone.get("/filtered-items", **owners)["items"]) == ["Almanac"]
    report = anyone.get("/filtered-items", filters="has_no_originals,is_discoverable")
    assert (names(report["items"]), report["unfiltered-item-count"]) == (["Loose"], 2)
    assert anyone.status("/filtered-items", filters="has_pdf") == 400
    assert anyone.status("/filtered-items", **{"query_op[]": "matches"}) == 400


def test_only_editors_match_a_hidden_field(tree, anyone, boss):
    note = entry("dc.description.provenance", "Left at the desk")
    boss.write("POST", f"{tree.item}/metadata", [note])

    assert names(boss.post("/items/find-by-metadata-field", note)) == ["Almanac"]
    for value in ("Left at the desk", "*"):
        assert anyone.post("/items/find-by-metadata-field", note | {"value": value}) == []
    query = {"query_field[]": "*", "query_op[]": "doesnt_contain", "query_val[]": "desk"}
    assert [each.get("/filtered-items", **query)["item-count"] for each in (anyone, boss)] == [1, 0]


def test_a_response_is_the_same_when_it_streams(tree, make, anyone, monkeypatch):
    for number in range(4):
        make.item(f"Map {number}", collection=Collection.objects.get())
    whole = anyone.get("/collections", expand="all")
    monkeypatch.setattr(streaming, "CHUNK_BYTES", 100)
    monkeypatch.setattr(objects, "BATCH", 2)

    assert anyone.send("GET", "/collections", expand="all").streaming
    assert anyone.get("/collections", expand="all") == whole
    assert len(whole[0]["items"]) == 5


@pytest.mark.parametrize("path", ["/items", "/bitstreams", "/communities"])
def test_a_longer_list_takes_no_more_queries(tree, make, anyone, path):
    def queries():
        anyone.get(path, expand="all")
        with CaptureQueriesContext(connection) as run:
            anyone.get(path, expand="all")
        return len(run)

    few = queries()
    for name in "ABC":
        collection = make.collection(name, community=Community.objects.first())
        make.file(make.item(name, collection=collection))
    assert queries() == few


def test_an_upgrade_adds_only_the_default_mounts_that_hide_no_other(operator):
    Mount.objects.filter(dialect="dspace_rest").delete()
    mounts.add(operator, "http://old.example.org/dspace5/", "dspace")
    mounts.add(operator, "http://old.example.org/", "omeka")

    import_module("dialects.dspace_rest.migrations.0002_default_mounts").add_mounts(apps, None)

    added = Mount.objects.filter(dialect="dspace_rest").values_list("path", "profile")
    assert list(added) == [("/dspace6/rest/", "6")]


def test_the_root_lists_the_profiles_routes(anyone):
    assert "/hierarchy" in anyone.send("GET", "/").text
    assert "/hierarchy" not in Rest(profile=5).send("GET", "/").text
