import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from repository.models import Blob, Collection, Community, Group, Item
from repository.services import locks
from repository.services.content import moderation
from tests.dialects.dspace.client import PNG, DSpace, content, entry, fields, ids, names

FORM = "application/x-www-form-urlencoded"
PART = b'--part\r\nContent-Disposition: form-data; name="name"\r\n\r\n%s\r\n--part--\r\n'


def join(caller, group):
    Group.objects.get(dspace_id=group).memberships.create(user_id=caller.account.user.uuid)


@pytest.mark.parametrize(
    ("path", "body", "content_type"),
    [
        ("/communities/new", '{"name": "Café"}', FORM),
        ("/communities", '\ufeff{"name": "Café"}', ""),
        ("/communities.xml", "<any><name>Café</name></any>", FORM),
        ("/communities", "<r xmlns='urn:x'><name>Ca<!-- -->fé</name></r>", "text/xml"),
        ("/communities.xml", "name=Caf%C3%A9%00", FORM),
        ("/communities", "name=Caf%E9", FORM),
        ("/communities", b"name=Caf\xe9", FORM),
        ("/communities", "name=Caf%8E", f"{FORM}; charset=macintosh"),
        ("/communities", "name=Caf%C3%A9", f"{FORM}; charset=ISO-8859-1"),
        ("/communities?name=Other", {"name": "Café"}, "application/json"),
        ("/communities?name=Caf%C3%A9", " ", "application/json"),
        ("/communities?name=Caf%E9", " ", "application/json"),
        ("/communities", PART % b"Caf\xe9", "multipart/form-data; boundary=part"),
        ("/communities", PART % "Café".encode(), "multipart/form-data; boundary=part"),
    ],
)
def test_parameters_come_in_any_form(boss, path, body, content_type):
    response = boss.send("POST", path, body, content_type)
    assert (content(response, 201), response["EntityId"]) == (b"1", "1")
    assert response["Location"] == "http://testserver/dspace/rest/communities/1"
    assert Community.objects.get().name == "Café"


@pytest.mark.parametrize("charset", ["UTF-8", "unknown", "hex"])
def test_a_form_that_is_not_in_its_charset_is_refused(boss, charset):
    content(boss.send("POST", "/communities", "name=Caf%E9", f"{FORM}; charset={charset}"), 400)
    assert not Community.objects.exists()


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("POST", "/communities", "[]", 400),
        ("POST", "/communities", '{"name": ', 400),
        ("POST", "/communities.xml", "<!DOCTYPE r><r><name>New</name></r>", 400),
        ("POST", "/communities", {"name": " "}, 400),
        ("POST", "/communities", {"name": ["New"]}, 400),
        ("POST", "/communities", {"name": "New", "id": 1}, 400),
        ("POST", "/communities", {"name": "New", "parent": True}, 400),
        ("POST", "/communities", {"name": "New", "parent": 10**30}, 404),
        ("POST", "/communities", {"name": "New", "action": "createCollection"}, 400),
        ("POST", "/communities", {"action": ["explode"], "id": 1}, 400),
        ("POST", "/communities", {"action": "createCollection", "id": "x", "name": "New"}, 404),
        ("POST", "/collections", {"name": "New"}, 400),
        ("POST", "/collections/1", {"action": "createWorkflowGroup", "step": 4}, 400),
        ("POST", "/collections/1", {"action": "createWorkflowGroup", "step": [1]}, 400),
        ("PUT", "/communities/1", {"colour": "red"}, 400),
        ("PUT", "/communities/1", {"name": "New", "metadata": {"colour": "red"}}, 400),
        ("PUT", "/communities/1/metadata", {"metadataField": "license", "metadataValue": "x"}, 400),
        ("PUT", "/communities/1/children/1", "", 400),
        ("PUT", "/communities/2/children", {"cid": 1}, 400),
        ("PUT", "/communities/1/collections", {}, 400),
        ("PUT", "/communities/1/logo", "Not an image", 400),
        ("PUT", "/communities/1/logo", "", 400),
        ("DELETE", "/communities/1/collections/1", "", 404),
        ("DELETE", "/communities/2/children/1", "", 404),
    ],
)
def test_a_refused_write_changes_nothing(boss, tree, method, path, body, status):
    before = boss.entries("communities", detail="extended")
    content(boss.send(method, path, body), status)
    assert boss.entries("communities", detail="extended") == before


def test_texts_are_set_in_four_ways(boss, tree):
    boss.put("/collections/1", introText="One", metadata={"side_bar_text": "Two"})
    boss.put(
        "/collections/1/metadata", metadataField="provenance_description", metadataValue="Three"
    )
    boss.change("POST", "/collections/1/LICENCE", licence=" Four ")

    shown = boss.get("/collections/1")
    keys = ("name", "introText", "sidebarText", "provenance", "licence")
    assert [shown[key] for key in keys] == ["Tide tables", "One", "Two", "Three", " Four "]


@pytest.mark.parametrize("suffix", [".json", ".xml"])
def test_what_was_read_can_be_put_back(make, boss, tree, suffix):
    make.collection("")
    content(boss.send("PUT", "/communities/1/logo", PNG, "image/png"), 204)
    for path in ("/communities/1", "/collections/1", "/collections/2"):
        before = content(boss.send("GET", path + suffix))
        content(boss.send("PUT", path + suffix, before), 204)
        assert content(boss.send("GET", path + suffix)) == before
    assert set(Collection.objects.values_list("licence", flat=True)) == {""}


def test_a_logo_comes_with_a_create_and_a_new_one_replaces_it(boss, anyone):
    content(boss.multipart("/communities", name="Arts", logo=SimpleUploadedFile("a.png", PNG)), 201)
    old = anyone.get("/communities/1/logo.json")["id"]
    content(boss.multipart("/communities/1/logo", logo=SimpleUploadedFile("b.png", PNG)), 204)

    new = anyone.get(f"/bitstream/{anyone.get('/communities/1')['logo']['id']}")
    assert (new["name"], new["mimeType"], new["bundles"]) == ("b.png", "image/png", [])
    assert anyone.status(f"/bitstream/{old}") == 404
    assert content(anyone.send("GET", "/communities/1/logo")) == PNG


def test_no_bytes_are_kept_from_a_caller_without_the_right(member, tree):
    content(member.send("PUT", "/communities/1/logo", PNG, "image/png"), 403)
    content(
        member.multipart("/communities", name="Arts", logo=SimpleUploadedFile("a.png", PNG)), 403
    )
    content(member.send("POST", "/items/1", PNG, action="createBitstream", name="a.png"), 403)
    assert Blob.objects.count() == 1


def test_a_community_moves_with_all_that_it_holds(boss, tree):
    arts = boss.community("Arts")
    boss.put(f"/communities/{arts}/children/{tree.sub}")
    assert ids(boss.data("/items/1/communities")) == [tree.sub, arts]
    assert [each["countItems"] for each in boss.entries("communities")] == [0, 1]


def test_deleting_a_community_spares_what_has_another_parent(boss, tree):
    other = boss.community("Arts")
    shared, kept = boss.collection("Shared", tree.sub), boss.collection("Kept", other)
    boss.put(f"/communities/{other}/collections", cid=shared)
    listed = boss.item("Listed", tree.collection)
    boss.change("POST", f"/collections/{kept}/items", itemId=listed)
    boss.create("/collections/1/administrators")
    boss.create("/collections/1", action="createWorkflowGroup", step=1)

    boss.delete(f"/communities/{tree.top}")

    assert names(boss.entries("communities", topLevelOnly="false")) == ["Arts"]
    assert names(boss.entries("collections")) == ["Shared", "Kept"]
    assert [(i["name"], i["owningCollection"]["id"]) for i in boss.entries("items")] == [
        ("Listed", kept)
    ]
    assert ids(boss.entries("groups")) == [0, 1]
    deleted = Item.objects.get(dspace_id=tree.item)
    assert (deleted.status, deleted.collection, deleted.files.count()) == ("deleted", None, 1)


def test_an_item_lives_until_it_leaves_its_last_collection(boss, tree):
    second, third = boss.collection("Second"), boss.collection("Third")
    content(boss.send("DELETE", f"/collections/{second}/items/1"), 404)
    for collection in (second, third, third, tree.collection):
        boss.change("POST", f"/collections/{collection}/items", itemId=tree.item)

    boss.delete(f"/collections/{third}/item/1")
    assert ids(boss.data("/items/1/collections")) == [tree.collection, second]
    boss.delete(f"/collections/{tree.collection}/items/1")
    assert boss.get("/items/1/owningCollection")["id"] == second
    boss.delete(f"/collections/{second}/items/1")
    assert boss.status("/items/1") == 404


def test_a_lock_stops_a_write_and_any_removal_above_it(boss, tree):
    locks.acquire_unchecked(boss.account.actor, Item.objects.get())
    for path in ("/items/1", "/collections/1/items/1", "/collections/1", "/communities/1"):
        content(boss.send("DELETE", path), 409)
    content(boss.send("PUT", "/items/1/metadata", entry("subject", "tides")), 409)
    locks.acquire_unchecked(boss.account.actor, Collection.objects.get())
    content(boss.send("PUT", "/collections/1/name", {"value": "New"}), 409)
    assert boss.data("/communities/1/countItems") == 1


def test_a_contributor_cannot_delete_others_items_with_their_own_collection(make, boss, tree):
    contributor = DSpace(make.account("contributor"))
    own = contributor.collection("Mine", tree.top)
    contributor.item("Mine", own)
    theirs = boss.item("Theirs", own)
    content(contributor.send("DELETE", f"/collections/{own}"), 403)
    content(contributor.send("POST", "/collections/1/items", {"itemId": theirs}), 403)

    boss.delete(f"/items/{theirs}")
    contributor.delete(f"/collections/{own}")
    assert names(boss.entries("items")) == ["Almanac"]


def test_a_communitys_administrators_run_all_below_it_and_nothing_else(boss, member, tree):
    group = boss.create("/communities/2", action="createAdministrators")
    assert boss.create("/communities/2/administrators") == group
    join(member, group)

    member.put("/collections/1/name", value="Tides")
    member.put("/items/1/metadata", **entry("subject", "tides"))
    assert (
        member.data(f"/communities/{member.create('/communities/2/children')}/name") == "Untitled"
    )
    assert [member.data(f"/communities/{n}/canedit") for n in (1, 2)] == [False, True]
    content(member.send("PUT", "/communities/1/name", {"value": "Mine"}), 403)
    content(member.send("POST", "/collections/1/administrators"), 403)
    boss.delete("/communities/2/administrators/99")
    assert (member.data("/items/1/permissions"), boss.status(f"/groups/{group}")) == (False, 404)


def test_only_the_role_super_makes_groups(make, tree):
    admin = DSpace(make.account("admin"))
    content(admin.send("PUT", "/collections/1/submitters"), 403)
    content(admin.send("DELETE", "/collections/1/administrators"), 403)
    admin.put("/collections/1/templateitem")


def test_submitters_add_items_and_reviewers_hold_them_back(make, boss, member, tree):
    boss.put("/collections/1/submitters")
    submitters = boss.get("/collections/1/submitters")
    join(member, submitters["id"])
    reviewer = DSpace(make.account("member", "reviewer"))
    group = boss.create("/collections", action="createWorkflowGroup", id=1, step="2")
    join(reviewer, group)
    assert [submitters["name"], boss.data(f"/groups/{group}/name")] == [
        "COLLECTION_1_SUBMIT",
        "COLLECTION_1_WORKFLOW_STEP_2",
    ]

    number = member.item("Deposit", tree.collection)
    member.put(f"/items/{number}", isArchived=True)
    waiting = reviewer.get(f"/items/{number}")
    assert (waiting["isArchived"], waiting["isWithdrawn"], waiting["canEdit"]) == (
        False,
        False,
        True,
    )
    item = Item.objects.get(dspace_id=number)
    moderation.accept(reviewer.account.actor, item.pk, item.steps.get(is_task=True).step)
    assert member.data(f"/items/{number}/isArchived") is True


def test_new_items_start_with_the_values_of_the_template(boss, anyone, tree):
    template = boss.create("/collections", action="createTemplateItem", id=1)
    assert boss.create("/collections/1", action="createTemplateItem") == template
    boss.put(f"/items/{template}/metadata", **entry("publisher", "Port Office"))

    item = boss.item("Second", tree.collection)
    assert fields(boss.data(f"/items/{item}/metadata")) == [
        ("publisher", "Port Office"),
        ("title", "Second"),
    ]
    shown = boss.get("/collections/1/templateItem")
    assert (shown["id"], shown["handle"], shown["isArchived"]) == (template, None, False)
    assert ids(boss.data("/collections/1/items")) == [tree.item, item]
    assert ids(boss.entries("harvest", withdrawn="true")) == [0, tree.item, item]
    assert anyone.status("/collections/1/templateItem") == 404
    content(boss.send("PUT", f"/items/{template}", {"isArchived": True}), 400)
    boss.delete("/collections/1/templateitem")
    assert boss.status(f"/items/{template}") == 404


@pytest.mark.parametrize("path", ["/communities/1", "/collections/1"])
def test_xml_that_is_put_back_keeps_the_characters_that_it_could_not_carry(boss, tree, path):
    boss.put(path, sidebarText="Page one\fpage two")
    before = boss.get(path)
    content(boss.send("PUT", path, content(boss.send("GET", f"{path}.xml")), "text/xml"), 204)
    assert boss.get(path) == before

    boss.put(path, sidebarText="Page onepage two")
    assert boss.data(f"{path}/sidebarText") == "Page onepage two"


def test_new_is_an_address_only_for_a_post(anyone):
    assert anyone.status("/communities/new") == 404
