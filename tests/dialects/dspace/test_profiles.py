import pytest

from repository.models import Group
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
