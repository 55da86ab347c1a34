"""Search, harvest, statistics and relations."""

from datetime import UTC, datetime

import pytest

from repository.models import Item
from repository.search import counting, ranking
from repository.services.content import lifecycle
from tests.dialects.dspace.client import entry, ids, names


def hits(caller, **query):
    return [(each["type"], each["name"]) for each in caller.entries("search", **query)[1:]]


@pytest.fixture
def kelp(boss):
    community = boss.community("Kelp studies")
    collection = boss.collection("Dried kelp", community)
    for name in ("Atlas of kelp", "Young kelp", "Giant kelp"):
        boss.item(name, collection)


def test_a_page_of_hits_runs_across_the_kinds(anyone, kelp):
    summary, *page = anyone.entries("search", query="kelp", _start=1, _limit=2)
    assert (summary["resultsCount"], summary["resultTypes"]) == (5, [3, 2])
    assert summary["resultHandles"] == [each["handle"] for each in page]
    assert [each["entityReference"] for each in page] == [f"/search/{n}" for n in ids(page)]
    assert anyone.entries("search", query="kelp", _start=9)[0]["resultsCount"] == 5


def test_a_sorted_search_mixes_the_kinds(anyone, kelp):
    assert hits(anyone, query="kelp", _sort="name", _limit=4) == [
        (2, "Atlas of kelp"),
        (3, "Dried kelp"),
        (2, "Giant kelp"),
        (4, "Kelp studies"),
    ]


def test_a_search_gives_ten_hits_unless_told_otherwise(make, anyone):
    for number in range(12):
        make.item(f"Kelp {number}")
    asked = [{}, {"_page": 1}, {"_limit": 11}, {"_perpage": 0}]
    assert [len(hits(anyone, query="kelp", **each)) for each in asked] == [10, 2, 11, 12]


def test_a_scope_holds_what_is_below_it(boss, anyone, kelp):
    elsewhere = boss.collection("Other")
    boss.change("POST", f"/collections/{elsewhere}/items", itemId=2)

    assert [kind for kind, _ in hits(anyone, query="kelp", community=1)] == [3, 2, 2, 2]
    assert hits(anyone, query="kelp", collection=elsewhere) == [(2, "Young kelp")]
    assert hits(anyone, query="kelp AND search.resourcetype:4") == [(4, "Kelp studies")]
    for prefix in ("/search", "/harvest"):
        assert {anyone.status(prefix, community=99), anyone.status(prefix, collection="x")} == {400}


def test_a_search_finds_only_what_is_archived_and_may_be_read(boss, anyone):
    boss.item("Draft kelp", isArchived=False)
    boss.item("Shore", metadata=[entry("description.provenance", "kelp")])
    assert (hits(anyone, query="kelp"), hits(boss, query="kelp")) == ([], [(2, "Shore")])
    assert anyone.status("/search", query='("kelp AND') == 200


@pytest.mark.parametrize(
    ("period", "expected"),
    [
        ({"enddate": "2011-11-10"}, [1]),
        ({"enddate": "2011-11-10T17:21:38Z"}, [1, 2]),
        ({"startdate": "2011-11-10T17:21:38Z", "enddate": "9999-12-31T23:59:59Z"}, [2, 3]),
        ({"startdate": "0001-01-01", "enddate": ""}, [1, 2, 3]),
    ],
)
def test_both_ends_of_a_harvest_are_inclusive(anyone, kelp, period, expected):
    midnight = datetime(2011, 11, 10, tzinfo=UTC)
    Item.objects.filter(dspace_id=1).update(modified=midnight)
    evening = midnight.replace(hour=17, minute=21, second=38, microsecond=999_000)
    Item.objects.filter(dspace_id=2).update(modified=evening)
    assert ids(anyone.entries("harvest", **period)) == [0, *expected]


@pytest.mark.parametrize(
    "date", ["2011-02-30", "0000-01-01", "2011-11-10T07:39:40", "2011-1-1", "٢٠١١-11-10"]
)
def test_other_dates_are_refused(anyone, date):
    assert (
        anyone.status("/harvest", startdate=date) == anyone.status("/harvest", enddate=date) == 400
    )


def test_tombstones_tell_only_that_a_public_item_is_gone(operator, boss, anyone, kelp):
    never_public = boss.item("Secret", 1, isArchived=False)
    boss.put(f"/items/{never_public}", isWithdrawn=True)
    boss.put("/items/1", isWithdrawn=True)
    boss.delete("/items/2")
    lifecycle.purge(operator, Item.objects.get(dspace_id=3).pk)

    assert ids(anyone.entries("harvest")) == [0]
    summary, *gone = anyone.entries("harvest", withdrawn="true", community=1, _sort="name_desc")
    assert (summary["resultsCount"], ids(gone)) == (3, [1, 2, 3])
    for tombstone in gone:
        told = {key for key, value in tombstone.items() if value and not key.startswith("entity")}
        assert told == {"id", "handle", "type", "lastModified", "isWithdrawn"}
    assert names(boss.entries("harvest", withdrawn="true")[1:]) == [
        "Atlas of kelp",
        None,
        None,
        "Secret",
    ]


def test_the_one_report_counts_what_the_caller_may_see(anyone, kelp):
    [report] = anyone.entries("stats")
    assert report["statistics"] == {"Archive Information": {"All Items": {"value": 3}}}
    assert report["basicInfo"] == {"name": "Dragoman", "server": "testserver"}
    assert anyone.get(report["entityReference"]) == report


def related(caller, suffix, relation, **query):
    path = f"/resource/123456789/{suffix}/relations"
    return caller.get(path, property=relation, **query)["resource_collection"]


@pytest.mark.parametrize(
    ("suffix", "relation", "expected"),
    [
        (1, "ds:hasCommunity", ["/communities/2"]),
        (1, "ds:hasCollection", []),
        (1, "ds:hasItem", ["/items/1"]),
        (3, "ds:isPartOfCommunity", ["/communities/2"]),
        (3, "ds:hasBundle", []),
        (3, "ds:logo", []),
        (4, "ds:isPartOfCommunity", ["/communities/2"]),
        (4, "ds:isPartOfCollection", ["/collections/1"]),
        (4, "ds:hasBundle", ["/items/1/bundles"]),
        (4, "ds:messageDigest", ["/bitstream/1"]),
        (4, "ds:isPartOfSite", ["/site/0"]),
        (4, "ds:language", []),
    ],
)
def test_relations(anyone, tree, suffix, relation, expected):
    assert [each["entityReference"] for each in related(anyone, suffix, relation)] == expected


def test_relations_are_narrowed_by_kind_and_by_key(boss, anyone, tree):
    assert related(anyone, 1, "ds:hasItem", rtype="ds:Collection,ds:EPerson") == []
    [item] = related(
        anyone, 1, "ds:hasItem", rtype="ds:DSpaceObject", rfield="NAME,owner,ancestors,x"
    )
    assert {key for key in item if not key.startswith("entity")} == {
        "name",
        "owningCollection",
        "communities",
    }
    assert anyone.status("/resource/123456789/99/relations", property="ds:hasItem") == 404
    assert anyone.status("/resource/123456789/1/relations", property="ds:colour") == 400
    boss.put("/items/1", isWithdrawn=True)
    assert anyone.status("/resource/123456789/4/relations", property="ds:hasBitstream") == 403


def test_pages_go_on_past_the_titles_that_are_ranked_first(anyone, kelp, monkeypatch):
    monkeypatch.setattr(counting, "MAX_COUNTED", 2)
    monkeypatch.setattr(ranking, "MAX_TITLES", 2)
    pages = [anyone.entries("search", query="kelp", _perpage=3, _page=n) for n in (0, 1)]
    assert [summary["resultsCount"] for summary, *_ in pages] == [5, 5]
    listed = [each["name"] for _, *page in pages for each in page]
    assert listed == ["Kelp studies", "Dried kelp", "Young kelp", "Giant kelp", "Atlas of kelp"]
