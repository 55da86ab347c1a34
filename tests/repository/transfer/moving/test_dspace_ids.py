"""The numbers, handles and versions of a DSpace database stay true."""

import pytest
from lxml import etree

from repository.models import Collection, Item
from repository.services.content import lifecycle
from repository.services.site import mounts
from tests.repository.transfer.moving.dspace import COLLECTION, FILE, ITEM, STAFF, numbers

pytestmark = pytest.mark.postgres_source

SET_HANDLE = "UPDATE handle SET handle = %s WHERE resource_type_id = 2 AND resource_id = %s"


@pytest.fixture
def harvest(client, operator):
    """Asks OAI-PMH, and gives each record's status by its handle."""
    mounts.add(operator, "/old-oai/", "oai", "dspace")

    def ask(query):
        root = etree.fromstring(client.get(f"/old-oai/?metadataPrefix=oai_dc&verb={query}").content)
        return {
            header.findtext("{*}identifier").rpartition(":")[2]: header.get("status", "live")
            for header in root.iterfind(".//{*}header")
        }

    return ask


def also(dspace, kind, number, handle):
    dspace.add("handle", handle=handle, resource_type_id=kind, resource_id=number)


def test_numbers_and_handles_continue_from_the_sequences(dspace, bring, make):
    dspace.item(1)
    for name, last in (("item", 70), ("bitstream", 80), ("collection", 90), ("handle", 5000)):
        dspace.sql(f"CREATE SEQUENCE {name}_seq; SELECT setval('{name}_seq', {last})")

    bring(dspace.url)
    make.institution.refresh_from_db()

    item = make.item()
    assert (item.dspace_id, item.handle) == (71, "77/5001")
    assert (make.file(item).dspace_id, make.collection().dspace_id) == (81, 91)


def test_the_ids_of_deleted_objects_are_spent_even_without_sequences(dspace, bring, make):
    dspace.item(1)
    dspace.file(30, item=1, deleted=True)
    also(dspace, ITEM, None, "77/900.2")

    bring(dspace.url)
    make.institution.refresh_from_db()

    item = make.item()
    assert (item.handle, make.file(item).dspace_id) == ("77/901", 31)


def test_further_handles_resolve_wherever_the_first_does(dspace, bring, client, harvest):
    dspace.item(1)
    dspace.file(1, item=1)
    dspace.allow(FILE, 1)
    also(dspace, ITEM, 1, "88/7")
    also(dspace, COLLECTION, 5, "88/8")

    for _ in range(2):
        report = bring(dspace.url, files=dspace.store)
        assert report.ledger["handles"] == {"found": 6, "imported": 6, "left": {}}

    assert "Chart 1" in client.get("/dspace/handle/88/7").text
    assert "Charts 5" in client.get("/dspace/handle/88/8").text
    assert client.get("/dspace/bitstream/88/7/1/1.txt").status_code == 200
    relations = client.get("/dspace/rest/resource/88/8/relations?property=ds:hasItem").json()
    assert [each["handle"] for each in relations["resource_collection"]] == ["77/101"]
    assert harvest("GetRecord&identifier=oai:testserver:88/7") == {"77/101": "live"}
    assert harvest("ListIdentifiers&set=hdl_88_8") == {"77/101": "live"}


def test_a_further_handle_that_is_in_use_here_is_reported(dspace, bring, make):
    ours = make.item("Ours")
    dspace.item(7)
    also(dspace, ITEM, 7, ours.handle)

    report = bring(dspace.url)

    assert report.ledger["handles"]["left"] == {"it names something else here": 1}
    assert any(ours.handle in warning for warning in report.warnings)


def test_an_earlier_version_is_readable_but_unlisted_until_it_is_withdrawn(
    dspace, bring, client, guest, person, operator, harvest
):
    for number, group in ((1, 0), (2, STAFF)):
        dspace.item(number, group)
        dspace.sql(SET_HANDLE, (f"77/103.{number}", number))
    dspace.sql("UPDATE item SET in_archive = false")
    dspace.item(3)
    also(dspace, ITEM, 3, "77/103.3")

    bring(dspace.url)

    assert "Chart 1" in client.get("/dspace/handle/77/103.1").text
    assert "Chart 3" in client.get("/dspace/handle/77/103.3").text
    assert client.get("/dspace/rest/items/1.json").json()["isArchived"] is False
    assert numbers(Item.objects.shown_to(guest)) == [1, 3]
    assert numbers(Item.objects.shown_to(person("clerk"))) == [1, 2, 3]
    assert numbers(Item.objects.listed_to(guest)) == [3]
    assert harvest("ListIdentifiers") == {"77/103": "live"}

    lifecycle.perform(operator, Item.objects.get(dspace_id=1).pk, "suspend")

    assert numbers(Item.objects.shown_to(guest)) == [3]


def test_a_handle_passes_to_a_version_that_was_made_between_two_imports(dspace, bring, client):
    dspace.item(1)
    bring(dspace.url)

    for old, new in ((1, 2), (2, 3)):
        dspace.sql("DELETE FROM handle WHERE handle LIKE '77/101%%' AND resource_id = %s", (old,))
        dspace.sql("UPDATE item SET in_archive = false")
        also(dspace, ITEM, old, f"77/101.{old}")
        dspace.item(new)
        dspace.sql(SET_HANDLE, ("77/101", new))
        also(dspace, ITEM, new, f"77/101.{new}")
        report = bring(dspace.url)
        assert (report.created, report.updated, report.warnings[1:]) == (1, 1, [])

    held = Item.objects.order_by("dspace_id").values_list("dspace_id", "handle", "title")
    assert list(held) == [
        (1, "77/101.1", "Chart 1"),
        (2, "77/101.2", "Chart 2"),
        (3, "77/101", "Chart 3"),
    ]
    assert "Chart 3" in client.get("/dspace/handle/77/101.3").text
    assert Collection.objects.count() == 1


def test_harvesters_learn_of_items_that_were_withdrawn_before_the_move(
    dspace, bring, client, harvest
):
    dspace.sql("ALTER TABLE item ADD discoverable bool")
    for number, listed in ((1, True), (2, False)):
        dspace.item(number, discoverable=listed, last_modified="2014-05-06 07:08:09+00")
    dspace.sql("UPDATE item SET in_archive = false, withdrawn = true")
    dspace.item(3, discoverable=False)

    bring(dspace.url)

    assert harvest("ListIdentifiers") == {"77/101": "deleted"}
    assert harvest("ListIdentifiers&until=2014-05-06&set=hdl_77_15") == {"77/101": "deleted"}
    _, gone = client.get("/dspace/rest/harvest.json?withdrawn=true").json()["harvest_collection"]
    assert (gone["handle"], gone["isWithdrawn"], gone["name"]) == ("77/101", True, None)
