import pytest
from django.db.models import F

from repository.models import Collection, Element, Group, Item, Membership, User
from repository.services.containers import collections
from repository.services.people import groups
from repository.services.site import mounts
from tests.dialects.dspace.client import PNG, DSpace, content, entry, fields, ids, names


def make_private(operator, number):
    pk = Collection.objects.get(dspace_id=number).pk
    collections.update(operator, pk, collections.CollectionChanges(private=True))


def test_an_item_at_minimum_detail(anyone, tree):
    item = anyone.get(f"/items/{tree.item}.json", detail="minimum")

    modified = Item.objects.get().modified.timestamp()
    assert item.pop("lastModified") == pytest.approx(modified * 1000, abs=1)
    assert item.pop("submitter")["fullName"] == "super"
    assert item == {
        "id": 1,
        "name": "Almanac",
        "handle": "123456789/4",
        "type": 2,
        "canEdit": False,
        "isArchived": True,
        "isWithdrawn": False,
        "metadata": [
            {"id": 0, "schema": "dc", "element": "title", "qualifier": None, "value": "Almanac"},
            {"id": 0, "schema": "dc", **entry("contributor.author", "Port Office")},
        ],
        "owningCollection": {"id": 1},
        "collections": [{"id": 1}],
        "communities": [{"id": 1}, {"id": 2}],
        "bundles": [{"id": 1}],
        "bitstreams": [{"id": 1}],
        "entityId": "1",
        "entityReference": "/items/1",
        "entityURL": "http://testserver/dspace/rest/items/1",
    }


@pytest.mark.parametrize("detail", ["minimum", "standard", "extended"])
def test_every_element_repeats_its_key(boss, tree, detail):
    boss.create(f"/communities/{tree.sub}/administrators")
    for path in (
        "/communities/2",
        "/collections/1",
        "/items/1",
        "/bitstream/1",
        "/users/1",
        "/groups/1",
    ):
        for key, value in boss.get(path, detail=detail).items():
            if value is None:
                assert boss.status(f"{path}/{key}.json") == 404
            elif not key.startswith("entity"):
                element = boss.get(f"{path}/{key.upper()}/", detail=detail)
                assert element["entityReference"] == path
                whole = {k: v for k, v in element.items() if not k.startswith("entity")}
                assert (whole if isinstance(value, dict) else element["data"]) == value


def test_each_level_of_detail_adds_one_level_of_whole_objects(anyone, tree):
    def levels(detail):
        reached, count = anyone.get("/items/1", detail=detail), 0
        while len(reached) > 1:
            reached, count = reached["items" if count % 2 else "collections"][0], count + 1
        return count

    assert [levels(each) for each in ("minimum", "standard", "extended", "odd")] == [1, 2, 3, 2]


def test_id_only_reaches_elements_but_not_metadata(anyone, tree):
    assert anyone.data("/collections/1/items", idOnly="true") == [{"id": 1}]
    assert set(anyone.get("/items/1/submitter", idOnly="TRUE")) == {
        *("id", "entityId", "entityReference", "entityURL")
    }
    assert fields(anyone.data("/items/1/metadata", idOnly="true", _limit=1))[1][1] == "Port Office"


def test_only_an_unqualified_title_is_a_name(boss):
    item = boss.item("", metadata=[entry("title.alternative", "Other")])
    assert boss.get(f"/items/{item}")["name"] is None


def test_ancestors_and_direct_parents(anyone, tree):
    assert ids(anyone.data("/collections/1/communities")) == [1, 2]
    assert ids(anyone.data("/collections/1/communities", immediateOnly="true")) == [2]
    assert ids(anyone.data("/collections/1/ancestors", immediateOnly="false")) == [2, 1]
    assert anyone.get("/communities/2/anchestor")["name"] == "Sciences"
    assert ids(anyone.data("/communities/2/anchestor", immediateOnly="false")) == [1]


def test_an_item_in_two_collections_counts_once_in_their_community(boss, anyone, tree):
    second = boss.collection("Charts", tree.top)
    boss.change("POST", f"/collections/{second}/items", itemId=tree.item)
    boss.item("Unfinished", second, isArchived=False)
    newer = [boss.item(f"Chart {n}", (second, tree.collection)[n % 2]) for n in range(4)]

    top = boss.get(f"/communities/{tree.top}")
    assert (top["countItems"], ids(top["recentSubmissions"])) == (5, [*newer[::-1], tree.item])
    newest = boss.item("Latest", second)
    assert ids(anyone.data("/communities/1/recent")) == [newest, *newer[::-1]]
    assert anyone.data(f"/collections/{second}/countItems") == 4
    assert len(anyone.get(f"/collections/{second}")["items"]) == 4
    assert len(boss.get(f"/collections/{second}")["items"]) == 5
    assert len(boss.data(f"/collections/{second}/items", in_archive="true")) == 4


def test_a_private_collection_is_in_no_list_count_or_link(operator, boss, anyone, tree):
    content(boss.send("PUT", "/collections/1/logo", PNG, "image/png"), 204)
    logo = boss.get("/collections/1/logo.json")["id"]
    make_private(operator, tree.collection)

    assert anyone.entries("collections") == []
    community, item = anyone.get("/communities/2"), anyone.get("/items/1")
    assert (community["collections"], community["countItems"], community["recentSubmissions"]) == (
        [],
        0,
        [],
    )
    assert (item["owningCollection"], item["collections"], item["communities"]) == (None, [], [])
    for path in (
        "/collections/1",
        "/collections/1/name",
        f"/bitstream/{logo}",
        f"/bitstream/{logo}/receive",
    ):
        assert (anyone.status(path), boss.status(path)) == (403, 200)


def test_a_withdrawn_item_is_403_and_a_deleted_one_404(boss, anyone, tree):
    paths = ("/items/1", "/items/1/name", "/bitstream/1", "/bitstream/1/receive")
    boss.put("/items/1", isWithdrawn=True)
    assert {(anyone.status(path), boss.status(path)) for path in paths} == {(403, 200)}
    assert boss.entries("items") == []
    boss.delete("/items/1")
    assert {(anyone.status(path), boss.status(path)) for path in paths} == {(404, 404)}


def test_a_restricted_file_is_described_but_not_sent(anyone, tree):
    Item.objects.get().files.update(restricted=True)
    assert names(anyone.data("/items/1/bitstreams")) == ["notes.txt"]
    assert anyone.status("/bitstream/1/receive") == 403


def test_files_outside_bundles_are_unknown_and_licences_are_not_listed(make, boss, tree):
    loose = make.file(Item.objects.get(), "loose.txt", bundle=None)
    boss.change("POST", "/items/1/action", action="licenseGranted")

    assert names(boss.data("/items/1/bitstreams")) == ["notes.txt"]
    assert names(boss.data("/items/1/bundles")) == ["ORIGINAL", "LICENSE"]
    assert boss.status(f"/bitstream/{loose.dspace_id}") == 404


def test_provenance_is_for_editors(boss, anyone):
    boss.item(metadata=[entry("description.provenance", "Keyed at the desk")])
    assert len(boss.data("/items/1/metadata")) == 2
    assert fields(anyone.data("/items/1/metadata")) == [("title", "Almanac")]


def test_what_other_dialects_made_has_no_parents_and_slugs_for_fields(make, anyone):
    original_format = Element.objects.get(name="Original Format").pk
    make.item("Loose", make.text("title", "Vinyl")._replace(element_id=original_format))
    make.collection("")

    item, collection = anyone.get("/items/1"), anyone.get("/collections/1")
    assert (item["owningCollection"], item["collections"], item["submitter"]) == (None, [], None)
    assert (item["metadata"][1]["schema"], item["metadata"][1]["element"]) == (
        "item_type_metadata",
        "original_format",
    )
    assert (collection["name"], collection["communities"]) == ("", [])


def test_users_read_only_their_own_record(boss, member):
    own, other = member.account.user.dspace_id, boss.account.user.dspace_id
    assert member.data(f"/users/{own}/email") == "member@example.org"
    assert {
        member.status(path) for path in (f"/users/{other}", "/users/99", "/users", "/groups/0")
    } == {403}
    assert boss.status("/users/99") == 404


def test_an_address_that_serves_as_a_username_stays_private(boss, anyone, tree):
    User.objects.update(username=F("email"))
    assert b"@" not in content(anyone.send("GET", "/items/1"))
    assert boss.get("/items/1/submitter")["fullName"] == "super@example.org"


def test_users_are_found_by_any_part_of_a_name_in_any_case(boss, member):
    User.objects.filter(username="member").update(first_name="Équipe", last_name="Marées")
    assert names(boss.entries("users", query="éQUIPE MAR")) == ["member@example.org"]
    assert names(boss.entries("users", query="SUPER@")) == ["super@example.org"]


def test_groups_show_members_only_to_administrators(operator, make, boss, member, anyone, tree):
    number = boss.create("/communities/1/administrators")
    staff, inner = Group.objects.get(dspace_id=number), make.group("Inner", member.account)
    groups.update(operator, staff.pk, groups.GroupChanges(includes=[inner.pk]))
    assert boss.data(f"/groups/{number}/isEmpty") is False
    Membership.objects.create(group=staff, user_id=member.account.user.uuid)
    Membership.objects.create(group=staff, user_id="an id with no account")

    shown = boss.get(f"/groups/{number}")
    assert (names(shown["members"]), names(shown["memberGroups"])) == (
        ["member@example.org"],
        ["Inner"],
    )
    assert anyone.get("/communities/1/administrators")["members"] == []
    assert [(g["name"], g["isEmpty"]) for g in boss.entries("groups", _limit=2)] == [
        ("Anonymous", True),
        ("Administrator", False),
    ]


def test_is_authorized_keeps_the_collections_that_take_the_callers_items(boss, member, tree):
    boss.collection("Closed")
    submitters = boss.create("/collections", action="createSubmitters", id=tree.collection)
    Group.objects.get(dspace_id=submitters).memberships.create(user_id=member.account.user.uuid)
    assert names(member.entries("collections", isAuthorized="true")) == ["Tide tables"]


def test_nothing_crosses_between_institutions(make, tree):
    north = make.tenant()
    mounts.add(north.operator, "/north/", "dspace")
    north.item("Northern")
    there = DSpace(north.account("super", "warden"), "/north")

    assert names(there.entries("items")) == ["Northern"]
    assert there.entries("communities") == there.entries("collections") == []
    assert {
        there.status(path) for path in ("/communities/1", "/collections/1", "/bitstream/1")
    } == {404}
    assert there.send("PUT", "/items/1/bundles/1").status_code == 404
    assert DSpace(there.account).status("/items") == 403


@pytest.mark.parametrize(
    "account",
    [
        {"username": "zq7@example.org", "email": "zq7@example.org"},
        {"username": "zq7@example.org-2", "email": ""},
        {"username": "zq7", "net_id": "ZQ7"},
        {"username": "zq7-2", "net_id": "zq7"},
        {"first_name": "zq7@example.org"},
    ],
)
def test_a_guest_sees_no_net_id_or_address_in_place_of_a_name(account, make, client):
    author = make.account("contributor")
    item = make.item(by=author.actor)
    User.objects.filter(pk=author.user.pk).update(**{"first_name": "", "last_name": ""} | account)

    response = client.get(f"/dspace/rest/items/{item.dspace_id}.json")

    assert response.json()["submitter"]["fullName"] == f"User {author.user.dspace_id}"
    assert "zq7" not in response.text.lower()
