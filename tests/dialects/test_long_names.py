"""One limit on names, in every dialect, which spares what an import brought."""

import pytest

from repository.models import Collection, Community, Group, Workflow
from repository.transfer import loader
from repository.transfer.records import CollectionRecord, CommunityRecord, GroupRecord, Identity
from repository.transfer.sources import Options
from tests.dialects.equella.client import Equella

LONGEST, TOO_LONG = "n" * 255, "n" * 256
REFUSAL = "The name may have at most 255 characters."
JSON = "application/json"


@pytest.fixture
def boss(make):
    return make.account("super")


@pytest.fixture
def dspace(client, boss):
    def send(method, path, body):
        headers = {"user": boss.user.email, "pass": boss.password}
        return getattr(client, method)(f"/dspace/rest/{path}", body, JSON, headers=headers)

    return send


@pytest.fixture
def omeka(client, boss):
    def send(method, path, *titles):
        body = {"element_texts": [{"element": {"id": 50}, "text": title} for title in titles]}
        return getattr(client, method)(f"/omeka/api/{path}?key={boss.key}", body, JSON)

    return send


def test_dspace_refuses_a_long_name(dspace):
    assert dspace("post", "communities", {"name": LONGEST}).status_code == 201
    assert dspace("post", "communities/1/collections", {"name": LONGEST}).status_code == 201

    for method, path in [
        ("post", "communities"),
        ("put", "communities/1"),
        ("post", "communities/1/collections"),
        ("put", "collections/1"),
    ]:
        answer = dspace(method, path, {"name": TOO_LONG})
        assert (answer.status_code, answer.text) == (400, f"Bad request: {REFUSAL}")
    assert Community.objects.get().name == Collection.objects.get().name == LONGEST


def test_omeka_refuses_a_long_title_of_a_collection_but_not_of_an_item(omeka):
    assert omeka("post", "collections", LONGEST).status_code == 201
    assert omeka("post", "items", TOO_LONG).status_code == 201

    for answer in (
        omeka("post", "collections", TOO_LONG),
        omeka("put", "collections/1", "Maps", TOO_LONG),
    ):
        assert (answer.status_code, answer.json()["errors"]) == (400, {"name": REFUSAL})
    assert Collection.objects.get().name == LONGEST


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("collection", {"name": TOO_LONG}),
        ("collection", {"name": "Maps", "security": {"metadata": {"a": {"name": TOO_LONG}}}}),
        ("taxonomy", {"nameStrings": {"en": "Places", "fr": TOO_LONG}}),
        ("workflow", {"name": "Review", "root": {"type": "s", "name": TOO_LONG}}),
        ("hierarchy", {"name": TOO_LONG}),
        ("usermanagement/local/group", {"name": TOO_LONG}),
        ("usermanagement/local/role", {"name": TOO_LONG}),
    ],
)
def test_equella_refuses_a_long_name(boss, path, body):
    answer = Equella.of(boss).post(f"api/{path}", body)
    assert (answer.status_code, answer.json()["error_description"]) == (400, REFUSAL)


def test_an_imported_long_name_is_kept_and_can_be_sent_back(operator, boss, dspace, omeka):
    records = [
        kind(place="1", identity=Identity(key=kind.__name__), name=TOO_LONG)
        for kind in (CommunityRecord, CollectionRecord)
    ]
    assert not loader.load(operator, records, Options(institution=operator.institution)).errors
    workflow = Workflow.objects.create(institution=operator.institution, names={"en": TOO_LONG})
    equella, body = Equella.of(boss), {"name": TOO_LONG, "shortDescription": "Old maps."}

    assert dspace("put", "communities/1", body).status_code == 204
    assert dspace("put", "collections/1", body).status_code == 204
    assert omeka("put", "collections/1", TOO_LONG).status_code == 200
    for path in (f"collection/{Collection.objects.get().uuid}", f"workflow/{workflow.uuid}"):
        equella.save(f"api/{path}", equella.read(f"api/{path}"))

    assert {model.objects.get().name for model in (Community, Collection, Workflow)} == {TOO_LONG}


def test_the_longest_name_of_a_dspace_group_is_kept_and_can_be_sent_back(operator, boss, dspace):
    record = GroupRecord(place="1", identity=Identity(dspace_id=7), name=TOO_LONG)
    assert not loader.load(operator, [record], Options(institution=operator.institution)).errors
    equella, path = Equella.of(boss), "api/usermanagement/local/group"
    path += f"/{Group.objects.get(dspace_id=7).uuid}"

    equella.save(path, equella.read(path))

    assert dspace("get", "groups/7.json", None).json()["name"] == TOO_LONG
