from uuid import uuid4

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository.access.entries import Entry
from repository.models import Event, Item
from repository.structure import UNFILED
from tests.dialects.equella.client import refusal

LINK = {"type": "url", "url": "https://example.org/tides"}


@pytest.fixture
def author(signed_in):
    return signed_in("contributor")


def uuid_of(url):
    return url.split("/")[-3]


def test_a_contribution_comes_back_whole(author, visitor):
    xml = '<xml><dc><title>Tides &amp; winds</title></dc><local a="1"><n/><n>2</n></local></xml>'
    url = author.contribute(metadata=xml, rating=4, collaborators=["7", {"id": "8"}])
    item = visitor.read(url)
    assert (item["name"], item["metadata"], item["status"]) == ("Tides & winds", xml, "live")
    assert (item["owner"], item["rating"]) == ({"id": author.id}, 4)
    assert item["collaborators"] == [{"id": "7"}, {"id": "8"}]
    assert (item["collection"], item["links"]["self"]) == ({"uuid": UNFILED.uuid}, url)
    assert "description" not in item
    assert set(visitor.read(url, info="")) == {"uuid", "version", "links"}
    assert set(visitor.read(url, info="drm,nonsense")) == {"uuid", "version", "links", "drm"}


@pytest.mark.parametrize("info", ["all", "basic", "detail", "attachment", "navigation"])
def test_what_was_read_can_be_put_back(author, info):
    tab = {"name": "Site", "$ref": "uuid:site"}
    url = author.contribute(
        files={"a.txt": b"a"},
        attachments=[{"type": "file", "filename": "a.txt"}, {**LINK, "uuid": "uuid:site"}],
        navigation={"showUnreferencedAttachments": True, "nodes": [{"tabs": [tab]}]},
        drm={"options": {"usages": ["print"], "restriction": {"network": {"name": "Campus"}}}},
    )
    before = author.read(url)
    author.guide.save(url.replace("/equella/", "/guide/equella/"), author.read(url, info=info))
    after = author.read(url)
    assert after.pop("modifiedDate") >= before.pop("modifiedDate")
    assert after == before
    assert after["navigation"]["hideUnreferencedAttachments"] is True
    assert after["drm"]["options"]["restriction"]["network"] == [{"name": "Campus"}]


@pytest.mark.parametrize(
    "fields",
    [
        {"metadata": "<xml><a></xml>"},
        {"metadata": "<!DOCTYPE xml [<!ENTITY a 'b'>]><xml>&a;</xml>"},
        {"metadata": ["<xml/>"]},
        {"rating": 5.5},
        {"rating": "nan"},
        {"rating": 10**400},
        {"owner": {"id": "x" * 300}},
        {"collaborators": [None]},
        {"thumbnail": "x" * 300},
        {"attachments": {"type": "url"}},
        {"attachments": [None]},
        {"attachments": [{"type": "hologram"}]},
        {"attachments": [{"type": "file"}]},
        {"attachments": [{"type": "file", "filename": "../up.txt"}]},
        {"attachments": [{"type": "file", "filename": ["a"]}]},
        {"attachments": [{**LINK, "uuid": "mine"}]},
        {"attachments": [{**LINK, "uuid": "0" * 8 + "-0000" * 3 + "-" + "0" * 12}] * 2},
        {"attachments": [{"type": "linked-resource", "itemVersion": 2**70}]},
        {"navigation": {"nodes": [{"tabs": [{"attachment": {"$ref": "gone"}}]}]}},
        {"navigation": {"nodes": [{"nodes": [3]}]}},
        {"drm": {"options": {"restriction": {"startDate": "0000-01-01"}}}},
    ],
)
def test_a_bad_body_is_refused_and_changes_nothing(author, fields):
    url = author.contribute()
    before = author.read(url)
    body = {"metadata": "<xml><dc><title>Changed</title></dc></xml>", **fields}
    assert refusal(author.put(url, body))[0] == 400
    assert refusal(author.post("api/item", {"collection": before["collection"], **body}))[0] == 400
    assert (author.read(url), Item.objects.count()) == (before, 1)


def test_a_contribution_needs_json_a_collection_and_the_right(author, signed_in):
    assert refusal(author.post("api/item", b"collection=x"))[0] == 415
    assert refusal(author.post("api/item", [1]))[0] == 400
    assert refusal(author.post("api/item")) == (400, "No collection specified")
    assert refusal(author.post("api/item", {"collection": {"uuid": "none"}}))[0] == 404
    body = {"collection": {"uuid": UNFILED.uuid}}
    assert refusal(author.post("api/item", {**body, "uuid": "x"})) == (400, "Invalid UUID 'x'")
    assert refusal(author.post("api/item", body, file="x")) == (400, "Staging id 'x' doesn't exist")
    assert refusal(signed_in("member").post("api/item", body))[0] == 403
    assert refusal(author.get("api/item"))[0] == 405
    assert refusal(author.get(f"api/item/{uuid4()}/{10**30}"))[0] == 404


def test_only_the_right_to_reassign_changes_an_owner(author, admin):
    url = author.contribute(owner="someone")
    assert author.read(url)["owner"] == {"id": author.id}
    assert "REASSIGN_OWNERSHIP_ITEM" in refusal(author.put(url, {"owner": "someone"}))[1]
    second = admin.contribute(uuid=uuid_of(url), owner={"id": author.id})
    assert admin.read(second)["owner"] == {"id": author.id}


def test_versions_follow_one_another(author, visitor):
    uuid = uuid_of(author.contribute("First"))
    author.contribute("Second", uuid=uuid, version=0)
    author.contribute("Third", uuid=uuid, version=3, query={"draft": "TRUE"})
    listed = [(item["version"], item["status"]) for item in author.read(f"api/item/{uuid}")]
    assert listed == [(1, "archived"), (2, "live"), (3, "draft")]
    assert [item["version"] for item in visitor.read(f"api/item/{uuid}")] == [2]
    assert author.read(f"api/item/{uuid}/latest")["name"] == "Third"
    assert visitor.read(f"api/item/{uuid}/latestlive")["name"] == "Second"
    body = {"collection": {"uuid": UNFILED.uuid}, "uuid": uuid}
    assert "already exists" in refusal(author.post("api/item", {**body, "version": 2}))[1]
    assert refusal(author.post("api/item", {**body, "version": 5}))[0] == 400
    assert refusal(author.get(f"api/item/{uuid}/0"))[0] == 404
    assert visitor.read("api/item/unknown") == []


def test_no_version_is_added_while_one_is_in_moderation(admin):
    url = admin.contribute(status="moderating", query={"import": "true"})
    body = {"collection": {"uuid": UNFILED.uuid}, "uuid": uuid_of(url)}
    assert "in moderation" in refusal(admin.post("api/item", body))[1]


def test_an_import_keeps_its_past_and_archives_nothing(admin, author):
    history = [
        {"user": {"id": "7"}, "date": "2009-03-15T00:00:00.000Z", "type": "approved"}
        | {"state": "live", "stepName": "Check"}
    ]
    fields = {"uuid": str(uuid4()), "status": "LIVE", "owner": "7", "query": {"import": "true"}}
    url = admin.contribute(
        version=4, createdDate="2009-03-15", modifiedDate=0, _export={"history": history}, **fields
    )
    older = admin.contribute(version=2, **fields)
    item = admin.read(url, export="true")
    assert (item["version"], item["status"], item["owner"]) == (4, "live", {"id": "7"})
    assert item["createdDate"] == "2009-03-15T00:00:00.000Z"
    assert item["modifiedDate"] == "1970-01-01T00:00:00.000Z"
    assert item["_export"]["history"] == history
    assert (admin.read(older)["status"], admin.read(f"{older}history")) == ("live", [])
    assert Item.objects.get(current=True).version == 4
    assert refusal(author.get(url, export="true"))[0] == 403
    denied = author.post("api/item", item, **{"import": "true"})
    assert refusal(denied) == (403, "Must be system user to import")


def test_actions_move_the_status_but_not_the_date(author):
    url = author.contribute(query={"draft": "true"})
    date = author.read(url)["modifiedDate"]
    assert refusal(author.post(f"{url}action/archive"))[0] == 403
    assert refusal(author.post(f"{url}action/delete"))[0] == 404
    for action in ("submit", "suspend", "resume"):
        assert author.post(f"{url}action/{action}")["Location"] == url
    assert author.delete(url).status_code == author.delete(url).status_code == 204
    assert author.post(f"{url}action/restore").status_code == 200
    states = [event["state"] for event in author.read(f"{url}history")]
    assert states == ["draft", "live", "suspended", "live", "deleted", "live"]
    assert author.read(url)["modifiedDate"] == date


def test_only_a_purge_destroys(author, admin):
    url = author.contribute(files={"a.txt": b"a"})
    assert refusal(author.delete(url, purge="true"))[0] == 403
    assert admin.delete(url, purge="true").status_code == 204
    assert refusal(admin.get(url))[0] == refusal(admin.get(f"{url}file/a.txt"))[0] == 404
    assert not Event.objects.exists()


def test_a_lock_opens_only_to_its_key_or_its_holder(author, admin, visitor):
    url = author.contribute()
    assert refusal(author.put(url, {}, lock="stale"))[0] == 403
    key = author.post(f"{url}lock").json()["uuid"]
    assert refusal(visitor.get(f"{url}lock"))[0] == 403
    for answer in (author.post(f"{url}lock"), author.put(url, {}, lock="stale"), admin.delete(url)):
        assert refusal(answer)[0] == 409
    area = author.area({"a.txt": b"a"})
    author.save(url, {}, lock=key, keeplocked="true", file=area)
    assert author.download(f"api/file/{area}/content/a.txt") == b"a"
    guide_url = url.replace("/equella/", "/guide/equella/")
    assert author.guide.read(f"{guide_url}lock")["links"] == [{"self": f"{guide_url}lock/"}]
    assert author.post(f"{url}action/archive").status_code == 200
    assert refusal(author.delete(f"{url}lock"))[0] == 404


def test_the_rating_is_the_mean_of_each_users_latest(make, admin, signed_in):
    collection = make.collection("Maps", Entry("COMMENT_CREATE_ITEM", "*"))
    url, reader = admin.contribute(collection=collection), signed_in()
    for caller, rating in ((reader, 1), (admin, 2), (reader, 5), (reader, 0)):
        posted = caller.post(f"{url}comment", {"comment": "Seen", "rating": rating})
        assert posted.status_code == 201
    assert admin.read(url)["rating"] == 3.5
    assert refusal(reader.post(f"{url}comment", {"rating": 6}))[0] == 400
    assert refusal(reader.get(f"{url}comment"))[0] == 403
    five = admin.read(f"{url}comment")[1]
    assert (five["rating"], five["postedBy"]) == (5, {"id": reader.id})
    assert admin.delete(f"{url}comment", commentuuid=five["uuid"]).status_code == 200
    assert admin.read(url)["rating"] == 1.5


def test_a_relation_is_listed_at_both_ends_but_names_no_hidden_item(author, visitor):
    part, draft = author.contribute(), author.contribute(query={"draft": "true"})
    other = {"uuid": uuid_of(draft), "version": 1}
    url = author.create(
        f"{part}relation", {"relation": "hasPart", "from": other, "toResource": "a"}
    )
    assert (author.read(url)["from"]["uuid"], author.read(url)["toResource"]) == (
        other["uuid"],
        "a",
    )
    assert author.read(f"{draft}relation")[0]["to"]["links"]["self"] == part
    assert visitor.read(f"{part}relation") == []
    assert refusal(author.get(url.replace(part, author.contribute())))[0] == 404
    for body, status in (
        ({}, 400),
        ({"to": other, "from": other}, 400),
        ({"to": {**other, "version": 2**70}}, 404),
    ):
        assert refusal(author.post(f"{part}relation", body))[0] == status
    assert author.delete(url.replace(part, draft)).status_code == 200
    assert author.read(f"{part}relation") == []


def test_a_quick_contribution_makes_one_item_for_the_same_bytes(author, make, institution):
    assert refusal(author.put("api/item/quick/notes.txt", b"High water"))[0] == 400
    institution.quick_collection = make.collection("Dropped")
    institution.save()
    query = {"item/title": "Week 1", "moodle/course": "GEO<1>", "no good": "x"}
    answer = author.put(
        "api/item/quick/notes.txt", b"High water", access_token=author.account.key, **query
    )
    assert (answer.status_code, answer.content) == (201, b"")
    item = author.read(answer["Location"])
    assert (item["name"], item["description"], item["status"]) == ("Week 1", "notes.txt", "live")
    assert "<moodle><course>GEO&lt;1&gt;</course></moodle></integration>" in item["metadata"]
    assert author.account.key not in item["metadata"]
    assert item["attachments"][0]["size"] == 10
    assert author.put("api/item/quick/again.txt", b"High water")["Location"] == answer["Location"]


def test_an_item_of_another_institution_is_not_there(make, admin):
    theirs = make.tenant().item()
    assert refusal(admin.get(f"api/item/{theirs.uuid}/1"))[0] == 404
    body = {"to": {"uuid": theirs.uuid, "version": 1}}
    assert refusal(admin.post(f"{admin.contribute()}relation", body))[0] == 404


def test_more_versions_take_no_more_queries(admin):
    uuid = uuid_of(admin.contribute(attachments=[LINK]))

    def queries():
        admin.read(f"api/item/{uuid}")
        with CaptureQueriesContext(connection) as captured:
            admin.read(f"api/item/{uuid}")
        return len(captured)

    few = queries()
    for _ in range(4):
        admin.contribute(uuid=uuid, attachments=[LINK])
    assert queries() == few
