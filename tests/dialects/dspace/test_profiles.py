import pytest

from repository.errors import Invalid
from repository.models import Bitstream, Group
from repository.services.site import mounts
from tests.dialects.dspace.client import PNG, content, entry, ids, names

GUIDE = "/guide/dspace"


@pytest.fixture
def mounted(operator, anyone):
    def mount(profile):
        mounts.add(operator, "/old/", "dspace", profile)
        return anyone.at("/old")

    return mount


def test_the_guides_statuses(boss, member, anyone):
    boss, member, anyone = (each.at(GUIDE) for each in (boss, member, anyone))
    assert {anyone.status(path) for path in ("/communities", "/search", "/harvest.xml")} == {204}
    assert content(boss.send("POST", "/communities", {"name": "Arts"})) == b"1"
    assert content(boss.send("PUT", "/communities/1/logo", PNG, "image/png")) == b""
    assert anyone.data("/communities/1/children") == []
    assert anyone.status("/resource/123456789/1/relations", property="ds:hasItem") == 204
    assert content(anyone.send("GET", "/communities/1/logo.xml")) == PNG
    assert (anyone.status("/users"), member.status("/users")) == (401, 403)
    assert anyone.status("/items", user="member", **{"pass": "wrong"}) == 401


def test_the_proposals_keys(boss, member, anyone, tree):
    group = Group.objects.get(dspace_id=boss.create("/communities/2/administrators"))
    group.memberships.create(user_id=member.account.user.uuid)
    boss.put("/collections/1/submitters")
    boss.put("/collections/1/templateitem")

    community, collection = (
        boss.at(GUIDE).get("/communities/2"),
        boss.at(GUIDE).get("/collections/1"),
    )
    assert (names(community["admins"]), ids(community["ancestors"])) == (
        ["member@example.org"],
        [1],
    )
    assert list(community["metadata"].values()) == ["Oceanography", "", "", "", ""]
    assert collection["submiters"]["name"] == "COLLECTION_1_SUBMIT"
    assert collection["templateitem"]["id"] == collection["templateItem"]["id"] == 2
    assert anyone.at(GUIDE).get("/communities/2")["admins"] == []
    assert anyone.at(GUIDE).xml("/communities/2").findtext("metadata/name") == "Oceanography"
    assert anyone.status("/communities/2/admins") == 400


def test_2010_has_metadata_as_tags(mounted, boss):
    values = [
        entry("contributor.author", 'Port "Office" & Co'),
        entry("contributor.editor", "Two\nlines"),
        entry("identifier.uri", "urn:x"),
        entry("relation.ispartof", "Series"),
        entry("language.iso", "en"),
        entry("date.submitted", "1911"),
        entry("description.provenance", "Desk"),
    ]
    boss.item(metadata=values)
    assert mounted("2010").data("/items/1/metadata").splitlines() == [
        '<meta name="DC.title" content="Almanac" />',
        '<meta name="DC.creator" content="Port &quot;Office&quot; &amp; Co" />',
        '<meta name="DC.contributor" content="Two&#10;lines" />',
        '<meta name="DC.identifier" content="urn:x" scheme="DCTERMS.URI" />',
        '<meta name="DCTERMS.isPartOf" content="Series" />',
        '<meta name="DC.language" content="en" scheme="DCTERMS.RFC1766" />',
        '<meta name="DC.date" content="1911" scheme="DCTERMS.W3CDTF" />',
    ]


def test_hedtek_counts_pages_from_one_and_fetches_light(make, mounted):
    collection, hedtek = make.collection("Maps"), mounted("hedtek")
    for number in range(11):
        make.item(f"Map {number}", collection=collection)

    assert [ids(hedtek.entries("items", _perpage=2, _page=n)) for n in (0, 1, 2)] == [
        [1, 2],
        [1, 2],
        [3, 4],
    ]
    light = hedtek.get("/collections/1/items", fetch="light", _page=2)
    assert (light["name"], light["countItems"], names(light["items"])) == ("Maps", 11, ["Map 10"])
    assert len(hedtek.data("/collections/1/items", fetch="display")) == 11


def test_hedteks_fetch_groups_have_exactly_their_keys(mounted, tree):
    hedtek = mounted("hedtek")
    basic, entity = {"id", "name", "type"}, {"entityId", "entityReference", "entityURL"}

    community = hedtek.get("/communities/2", fetch="light")
    assert set(community) == basic | entity | {"collections"}
    assert community["collections"] == [
        {"id": 1, "name": "Tide tables", "type": 3, "countItems": 1}
    ]
    collection = hedtek.get("/collections/1/items", fetch="light")
    assert set(collection) == basic | entity | {"communities", "countItems", "items"}
    assert set(collection["items"][0]) == basic | {"metadata"}
    item = hedtek.get("/items/1", fetch="display")
    assert set(item) - basic - entity == {
        *("bundles", "isArchived", "metadata", "owningCollection", "submitter")
    }
    assert set(item["metadata"][0]) == {"element", "qualifier", "schema", "value"}
    assert names(item["bundles"][0]["bitstreams"]) == ["notes.txt"]
    assert "bundles" not in item["bundles"][0]["bitstreams"][0]
    assert item["owningCollection"]["communities"][0] == {"id": 1, "name": "Sciences", "type": 4}
    assert hedtek.status("/items/1/nothing") == 404


@pytest.mark.parametrize(("option", "api"), [("/", "/old"), ("api/v1", "/old/api/v1")])
def test_the_api_can_be_at_another_path(client, operator, tree, option, api):
    mounts.add(operator, "/old/", "dspace", options={"api": option})

    item = client.get(f"{api}/items/1.json").json()
    assert item["entityURL"] == f"http://testserver{api}/items/1"
    assert client.get(f"{api}/bitstream/1/receive").getvalue() == b"High water."
    assert client.get(f"/old/bitstream/{item['handle']}/1/notes.txt").getvalue() == b"High water."
    assert "Almanac" in client.get(f"/old/handle/{item['handle']}").text
    assert client.get("/old/rest/items/1.json").status_code == 404


@pytest.mark.parametrize("option", ["<int:id>", "../rest", "a b"])
def test_an_api_path_that_cannot_work_is_refused(operator, option):
    with pytest.raises(Invalid, match="api must be a path"):
        mounts.add(operator, "/old/", "dspace", options={"api": option})


def test_series_and_sponsors_are_search_fields(boss, anyone):
    series, sponsor = "relation.ispartofseries", "description.sponsorship"
    boss.item("Soundings", metadata=[entry(series, "Harbour papers"), entry(sponsor, "Pilots")])
    boss.item("Harbour pilots")

    for query, found in {
        "series:harbour": [1],
        'series:"harbour papers"': [1],
        "sponsor:pilot*": [1],
        "series:pilots": [],
        "abstract:harbour": [],
    }.items():
        assert anyone.entries("search", query=query)[0]["resultIDs"] == found, query


def test_only_an_unknown_format_has_the_depositors_description(make, anyone):
    for media_type in ("application/pdf", "application/x-tide"):
        make.file(make.item(), media_type=media_type)
    Bitstream.objects.update(format_description="Tide gauge log")

    described = [anyone.get(f"/bitstream/{n}")["userFormatDescription"] for n in (1, 2)]
    assert described == [None, "Tide gauge log"]
