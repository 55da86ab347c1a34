from datetime import UTC, datetime, timedelta

import pytest
from django.core import signing
from django.utils import timezone
from lxml import etree
from oaipmh_scythe import Scythe

from dialects.oai import views
from repository.access.entries import Entry, only_for
from repository.models import Item
from repository.services import rules
from repository.services.containers import communities, placement
from repository.services.content import harvesting, items, lifecycle
from repository.services.site import mounts

RECORDS = "verb=ListRecords&metadataPrefix=oai_dc"


def test_a_real_harvester_gets_every_public_record_once(live_server, make, monkeypatch):
    monkeypatch.setattr(views, "PAGE_SIZE", 2)
    maps = make.collection("Maps")
    for number in range(5):
        make.item(f"Sheet {number}", collection=maps)
    make.item("Sealed", public=False)
    Item.objects.update(modified=timezone.now())

    with Scythe(f"{live_server.url}/oai") as harvester:
        [listed] = harvester.list_sets()
        records = list(harvester.list_records(set_=listed.setSpec))
        again = harvester.get_record(records[0].header.identifier)
        assert harvester.identify().deletedRecord == "persistent"
        assert next(harvester.list_metadata_formats()).metadataPrefix == "oai_dc"
        assert len(list(harvester.list_identifiers())) == 5

    assert [record.metadata["title"] for record in records] == [[f"Sheet {n}"] for n in range(5)]
    assert again.metadata == records[0].metadata


def test_values_become_simple_dublin_core(ask, make):
    item = make.item(
        "Bell\x03 buoy",
        make.text("contributor.author", "Survey Office", language="en_GB"),
        make.text("description.provenance", "Deposited by staff"),
        make.text("description", "<b>Loud</b>", html=True),
    )
    values = [(etree.QName(each).localname, each.text) for each in ask(RECORDS, "//dc:*")]
    assert values == [
        ("title", "Bell buoy"),
        ("creator", "Survey Office"),
        ("description", "Loud"),
        ("identifier", f"http://testserver/oai/item/{item.uuid}/"),
    ]
    assert ask(RECORDS, "//dc:creator/@xml:lang") == ["en-GB"]


def test_a_deletion_persists_after_a_purge_and_keeps_its_set(ask, make, operator):
    maps = make.collection()
    item, never_public = make.item(collection=maps), make.item(public=False)
    for doomed in (item, never_public):
        lifecycle.delete_every_version(operator, doomed.pk)
        lifecycle.purge(operator, doomed.pk)
    deleted = "//o:header[@status='deleted']/o:identifier/text()"
    assert ask(RECORDS, deleted) == [f"oai:testserver:{item.uuid}"]
    assert ask(f"{RECORDS}&set=col_{maps.uuid}", "count(//o:record)") == 1
    assert ask(RECORDS, "//o:metadata") == []


def test_date_ranges_include_both_ends(ask, make):
    for day in (1, 2, 3):
        moment = datetime(2024, 3, day, 23, 59, 59, 500, UTC)
        Item.objects.filter(pk=make.item(f"Day {day}").pk).update(modified=moment)
    for span in (
        "from=2024-03-02&until=2024-03-02",
        "from=2024-03-02T23:59:59Z&until=2024-03-02T23:59:59Z",
    ):
        assert ask(f"{RECORDS}&{span}", "//dc:title/text()") == ["Day 2"]
    assert ask(f"{RECORDS}&until=9999-12-31", "count(//o:record)") == 3


def test_an_incremental_harvest_learns_of_what_a_rule_hid(ask, make, operator, institution):
    maps = make.collection()
    make.item(collection=maps)
    Item.objects.update(modified=datetime(2020, 1, 1, tzinfo=UTC))
    harvesting.note_changes(institution)
    rules.set_on_collection(operator, maps.pk, rules.Security([Entry("VIEW_ITEM", "*", False)]))
    harvesting.note_changes(institution)
    assert ask(f"{RECORDS}&from=2021-01-01", "//o:header/@status") == ["deleted"]


def test_an_incremental_harvest_learns_of_an_embargo_that_ended(ask, make, operator, monkeypatch):
    item, ends = make.item(public=False), timezone.now() + timedelta(days=30)
    items.set_rules(operator, item.pk, only_for("VIEW_ITEM", [], ends))
    lifecycle.perform(operator, item.pk, "submit")
    harvesting.note_changes(operator.institution)
    assert ask(RECORDS, "o:error/@code") == ["noRecordsMatch"]
    monkeypatch.setattr(timezone, "now", lambda: ends)
    harvesting.note_changes(operator.institution)
    assert ask(f"{RECORDS}&from={ends:%Y-%m-%d}", "//dc:title/text()") == ["Tides"]


@pytest.mark.parametrize(
    ("profile", "local", "sets"),
    [
        ("dspace", "123456789/3", ["hdl_123456789_1", "hdl_123456789_2"]),
        ("dspace4", "123456789/3", ["col_123456789_2", "com_123456789_1"]),
        ("omeka", "1", ["1"]),
    ],
)
def test_a_mount_keeps_old_identifiers_and_set_names(ask, make, operator, profile, local, sets):
    faculty = communities.create(operator, communities.CommunityChanges(name="Faculty"))
    make.item(collection=make.collection(community=faculty))
    mounts.add(operator, "/old/", "oai", profile, {"domain": "old.example.org"})
    query = f"verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:old.example.org:{local}"
    assert ask(query, "//o:setSpec/text()", at="/old/request") == sets


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("", "badVerb"),
        ("verb=Identify&verb=Identify", "badVerb"),
        ("verb=Identify&colour=%03", "badArgument"),
        ("verb=ListRecords", "badArgument"),
        (f"{RECORDS}&from=2024-02-30", "badArgument"),
        (f"{RECORDS}&from=2024-01-01&until=2025-01-01T00:00:00Z", "badArgument"),
        (f"{RECORDS}&resumptionToken=x", "badArgument"),
        ("verb=ListRecords&resumptionToken=x", "badResumptionToken"),
        ("verb=ListRecords&metadataPrefix=marc", "cannotDisseminateFormat"),
        ("verb=ListMetadataFormats&identifier=oai:testserver:%2500", "idDoesNotExist"),
        ("verb=ListSets", "noSetHierarchy"),
        (RECORDS, "noRecordsMatch"),
    ],
)
def test_errors(ask, query, code):
    assert ask(query, "o:error/@code") == [code]


def test_a_collection_that_moves_before_any_harvest_dates_its_items(ask, make, operator):
    faculty = communities.create(operator, communities.CommunityChanges(name="Faculty"))
    maps = make.collection()
    make.item(collection=maps)
    Item.objects.update(modified=datetime(2020, 1, 1, tzinfo=UTC))
    placement.add_collection(operator, faculty.pk, maps.pk)
    assert ask(f"{RECORDS}&from=2021-01-01&set=com_{faculty.uuid}", "count(//o:metadata)") == 1


def test_a_token_of_release_1_0_0_still_leads_on(ask, make):
    first, _ = make.item("First"), make.item("Second")
    first.refresh_from_db()
    state = {"verb": "ListRecords", "set": "", "start": "", "end": "", "cursor": 1, "size": 2}
    state["after"] = [first.modified.isoformat(), first.pk]
    query = f"verb=ListRecords&resumptionToken={signing.dumps(state, salt='dialects.oai')}"
    assert ask(query, "//dc:title/text()") == ["Second"]
    assert ask(query, "o:error/@code", at="/oai/driver") == ["badResumptionToken"]


def test_post_is_as_good_as_get(client, institution):
    answer = client.post("/oai", "verb=Identify", "application/x-www-form-urlencoded")
    assert b"<baseURL>http://testserver/oai</baseURL>" in answer.content


def test_a_page_costs_the_same_queries_at_any_size_and_depth(
    ask, make, monkeypatch, django_assert_num_queries
):
    for _ in range(9):
        make.item()
    for size in (1, 4):
        monkeypatch.setattr(views, "PAGE_SIZE", size)
        token = ask(RECORDS, "string(//o:resumptionToken)")
        while token:
            with django_assert_num_queries(7):
                token = ask(
                    f"verb=ListRecords&resumptionToken={token}", "string(//o:resumptionToken)"
                )
