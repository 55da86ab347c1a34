"""The databases of DSpace 5 and 6, read back through the REST API that those versions had."""

import pytest

from repository.models import Bitstream, Group, Item, Status, User
from repository.services.site import mounts
from repository.transfer.readers import databases
from tests.dialects.dspace.client import content, names
from tests.dialects.dspace_rest.client import Rest, entry
from tests.repository.transfer.moving.dspace import (
    ADMIN,
    ARCHIVISTS,
    COLLECTION,
    CONTENT,
    FILE,
    ITEM,
    STAFF,
    TITLE,
)
from tests.repository.transfer.moving.dspace_upgrades import upgrade, uuid_of

pytestmark = pytest.mark.postgres_source
both = pytest.mark.parametrize("version", [5, 6])


@pytest.fixture
def site(dspace, monkeypatch):
    """Item 5 shares its number with a collection, a community, a group and a file."""
    monkeypatch.setattr(databases, "BATCH", 2)
    dspace.sql("UPDATE collection SET license = 'Ask first.', admin = %s", [ARCHIVISTS])
    dspace.sql("UPDATE eperson SET firstname = 'Map', lastname = 'Clerk' WHERE eperson_id = 2")
    dspace.allow(COLLECTION, 5, ARCHIVISTS, ADMIN)
    dspace.item(5)
    dspace.file(5, 5, description="Full text")
    dspace.allow(FILE, 5)
    dspace.file(6, 5)
    dspace.allow(FILE, 6, start_date="2099-01-01")
    dspace.item(6, STAFF)
    dspace.item(7, in_archive=False, withdrawn=True)
    dspace.add("handle", handle="77/105.2", resource_type_id=ITEM, resource_id=5)
    dspace.item(8, in_archive=False)
    dspace.publish(ITEM, 8, "77/105.1")
    dspace.add("handle", handle="77/900", resource_type_id=ITEM)
    dspace.value(99, TITLE, "Of a deleted item")
    return dspace


def signed_in(name):
    caller = Rest()
    caller.sign_in(f"{name}@example.org", "ebb")
    return caller


@both
def test_content_access_and_ids_survive(site, bring, operator, version):
    site.sql("CREATE SEQUENCE item_seq; SELECT setval('item_seq', 40)")
    upgrade(site, version)

    report = bring(site.url, files=site.store, config={"dspace.name": "Charts"})

    assert (report.created, report.errors) == (4, [])
    guest, clerk, keeper = Rest(), signed_in("clerk"), signed_in("keeper")
    item = guest.get("/handle/77/105.2", expand="all")
    assert (item["name"], item["handle"], len(item["metadata"])) == ("Chart 5", "77/105", 1)
    assert names(item["parentCommunityList"]) == ["Charts Office", "Harbour"]
    assert guest.get("/collections/5", expand="license")["license"] == "Ask first."
    [file] = item["bitstreams"]
    assert (file["name"], file["description"]) == ("5.txt", "Full text")
    assert content(guest.send("GET", "/bitstreams/5/retrieve")) == CONTENT
    assert clerk.get("/status")["fullname"] == "Map Clerk"
    for path in ("/items/6", "/items/7", "/bitstreams/6"):
        assert [each.status(path) for each in (guest, keeper)] == [401, 200], path
    assert clerk.status("/items/6") == guest.status("/handle/77/105.1") == 200
    assert guest.get("/hierarchy")["name"] == "Charts"

    unused = entry("local.embargo.lift", "2099")
    deposit = keeper.post("/collections/5/items", {"metadata": [unused]})
    assert (deposit["handle"], Item.objects.get(handle="77/901").dspace_id) == ("77/901", 41)
    assert guest.get("/registries/metadata-fields/70")["name"] == "local.embargo.lift"
    assert guest.status("/registries/schema/eperson") == 404
    assert "dspace --whole-site" in " ".join(report.next_steps)
    site = mounts.add_whole_site(operator, "https://old.example.org/", "dspace")
    assert [mount.profile for mount in site.added] == ["shipped", "dspace4", str(version)]


@both
def test_the_ledger_adds_up_and_a_second_run_changes_nothing(site, bring, version):
    upgrade(site, version)

    report = bring(site.url, files=site.store)

    ledger = report.as_json()["ledger"]
    [(stored,)] = site.sql("SELECT count(*) FROM metadatavalue")
    details = ledger["names and texts of other objects"]
    assert ledger["values"]["found"] + details["found"] == stored
    assert ledger["values"]["imported"] == 4
    left = {kind: sum(row["left"].values()) for kind, row in ledger.items() if row["left"]}
    orphan = "values" if version == 5 else "names and texts of other objects"
    assert left == {orphan: 1, "handles": 1, "metadata fields": 2}
    assert bring(site.url, files=site.store).unchanged == 4


def test_what_was_made_under_6_is_known_by_its_uuid(site, bring):
    upgrade(site, 6)
    site.sql("""
        UPDATE item SET item_id = NULL WHERE item_id = 5;
        UPDATE bitstream SET bitstream_id = NULL, store_number = -1, size_bytes = -1;
        UPDATE bundle SET bundle_id = NULL;
        UPDATE eperson SET eperson_id = NULL;
        UPDATE epersongroup SET eperson_group_id = NULL;
        UPDATE resourcepolicy SET resource_type_id = NULL
    """)
    bring(site.url, files=site.store)
    site.sql("UPDATE handle SET handle = '78/105' WHERE handle = '77/105'")
    site.sql("UPDATE metadatavalue SET text_value = 'five.txt' WHERE text_value = '5.txt'")

    report = bring(site.url, files=site.store)

    assert (report.created, report.updated, report.errors) == (0, 1, [])
    assert Item.objects.get(uuid=uuid_of(site, "item", 5)).dspace_id > 8
    assert Group.objects.get(name="Staff").uuid == uuid_of(site, "epersongroup", STAFF)
    assert User.objects.get(first_name="Map").uuid == uuid_of(site, "eperson", 2)
    guest, keeper = Rest(), signed_in("keeper")
    file = guest.get(f"/bitstreams/{uuid_of(site, 'bitstream', 5)}", expand="policies")
    assert (file["name"], file["sizeBytes"], Bitstream.objects.count()) == ("five.txt", 12, 2)
    assert file["policies"][0]["groupId"] == uuid_of(site, "epersongroup", 0)
    keeper.write("PUT", file["link"], file)
    assert [each.status("/items/6") for each in (guest, signed_in("clerk"))] == [401, 200]
    [(uuid,)] = site.sql("SELECT uuid::text FROM site")
    assert guest.get("/hierarchy")["id"] == uuid


@pytest.mark.parametrize("table", ["workflowitem", "cwf_workflowitem"])
def test_an_item_in_either_workflow_of_6_waits_for_review(site, bring, table):
    site.sql("UPDATE collection SET workflow_step_1 = %s", [STAFF])
    site.item(9, in_archive=False, owning_collection=None)
    site.add("workflowitem", item_id=9, collection_id=5)
    upgrade(site, 6)
    if table == "cwf_workflowitem":
        # DSpace converts only the table that is in use.
        site.sql(f"ALTER TABLE workflowitem RENAME TO {table}")
        site.sql("CREATE TABLE workflowitem (item_id int, collection_id int)")

    report = bring(site.url, files=site.store)

    assert (report.created, report.errors) == (5, [])
    assert Item.objects.get(dspace_id=9).status == Status.MODERATING
