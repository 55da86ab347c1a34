"""A rule or a workflow that is set through EQUELLA binds every other way in, at once."""

import json
from dataclasses import dataclass

import pytest
from django.test import Client

from repository.models import Collection, Item, Status
from repository.services.content import lifecycle
from tests.dialects.equella.administration import bodies
from tests.dialects.equella.administration.bodies import ref, rule
from tests.dialects.equella.client import Equella
from tests.factories import Account

CONTENT = b"Soundings at low water."


@dataclass
class Caller:
    """One account, or a guest, with its credentials in the form that each dialect takes."""

    account: Account | None = None

    def call(self, method, path, body=None):
        headers = {}
        if account := self.account:
            headers = {
                "X-Authorization": f"access_token={account.key}",
                "access-token": account.key,
            }
            headers |= {"user": account.user.email, "pass": account.password}
            if path.startswith("/omeka/"):
                path += f"{'&' if '?' in path else '?'}key={account.key}"
        content = "" if body is None else json.dumps(body)
        return Client(headers=headers).generic(method, path, content, "application/json")

    def finding(self, wanted, paths):
        """Those of the paths whose answers hold these bytes."""
        return {path for path in paths if wanted in self.call("GET", path).getvalue()}


@pytest.fixture
def boss(make):
    return Equella.of(make.account("super"))


@pytest.fixture
def collection(make):
    return make.collection()


@pytest.fixture
def item(make, collection):
    return make.item("Estuary chart", collection=collection)


@pytest.fixture
def views(item):
    return {
        f"/equella/api/item/{item.uuid}/1",
        "/equella/api/search?q=chart",
        f"/omeka/api/items/{item.omeka_id}",
        "/omeka/api/items",
        f"/dspace/rest/items/{item.dspace_id}.json",
        "/dspace/rest/search.json?query=chart",
        f"/nnels/api/v1.0/repo_items/{item.nnels_id}",
        "/nnels/api/v1.1/basic_search/chart",
    }


@pytest.fixture
def downloads(make, item):
    file = make.file(item, "chart.txt", CONTENT)
    in_omeka = Caller().call("GET", f"/omeka/api/files/{file.omeka_id}").json()
    return {
        f"/equella/api/item/{item.uuid}/1/file/chart.txt",
        f"/equella/file/{item.uuid}/1/chart.txt",
        in_omeka["file_urls"]["original"].removeprefix("http://testserver"),
        f"/dspace/rest/bitstream/{file.dspace_id}/receive",
    }


def set_rules(boss, collection, *rules):
    body = {"name": "Maps", "security": {"rules": rules}}
    boss.save(f"api/collection/{collection.uuid}", body)


def test_a_revoke_hides_an_item_and_its_files_everywhere(make, boss, collection, views, downloads):
    insider, outsider = (Caller(make.account(name=name)) for name in ("insider", "outsider"))
    make.group("staff", insider.account)
    harvest = {"/oai?verb=ListRecords&metadataPrefix=oai_dc"}
    assert outsider.finding(b"Estuary", views | harvest) == views | harvest
    assert outsider.finding(CONTENT, downloads) == downloads

    hiding = (rule(each, "G:staff NOT", False) for each in ("VIEW_ITEM", "DISCOVER_ITEM"))
    set_rules(boss, collection, *hiding)

    for caller in (outsider, Caller()):
        assert caller.finding(b"Estuary", views | harvest) == set()
        assert caller.finding(CONTENT, downloads) == set()
    # NNELS is a catalogue of what is public, whoever asks.
    assert insider.finding(b"Estuary", views) == {path for path in views if "nnels" not in path}
    assert insider.finding(CONTENT, downloads) == downloads


def test_files_can_be_closed_while_their_item_stays_open(make, boss, collection, views, downloads):
    member = Caller(make.account())
    record = member.call("GET", "/nnels/api/v1.0/repo_items/1").json()
    (file,) = record["data"]["attributes"]["file_resources"].values()
    downloads.add(file["s3_path_signed"].removeprefix("http://testserver"))
    assert member.finding(CONTENT, downloads) == downloads

    set_rules(boss, collection, rule("VIEW_ATTACHMENTS", "*", False))
    assert member.finding(CONTENT, downloads) == set()
    assert member.finding(b"Estuary", views) == views

    set_rules(boss, collection, rule("VIEW_ATTACHMENTS", "*", False, until="2001-01-01"))
    assert member.finding(CONTENT, downloads) == downloads


def test_other_sites_may_read_a_file_only_while_it_is_open(make, boss, collection, downloads):
    insider = Caller(make.account())
    make.group("staff", insider.account)

    def shared():
        responses = {path: insider.call("GET", path) for path in downloads}
        return {path for path, each in responses.items() if "Access-Control-Allow-Origin" in each}

    assert shared() == downloads
    set_rules(boss, collection, rule("VIEW_ATTACHMENTS", "G:staff NOT", False))
    # Every response of EQUELLA's API has the header, as its clients in browsers expect.
    assert shared() == {path for path in downloads if path.startswith("/equella/api/")}


OMEKA, DSPACE = "/omeka/api/items/{item.omeka_id}", "/dspace/rest/items/{item.dspace_id}"
EQUELLA = "/equella/api/item/{item.uuid}/1/action"

#: For each way: how the item starts out, if there is one yet, and the request that publishes it.
WAYS_TO_PUBLISH = {
    "omeka create": (None, "POST", "/omeka/api/items", {"public": True, "collection": {"id": 1}}),
    "omeka publish": ("draft", "PUT", OMEKA, {"public": True, "collection": {"id": 1}}),
    "omeka move": ("elsewhere", "PUT", OMEKA, {"public": True, "collection": {"id": 1}}),
    "omeka resume": ("suspended", "PUT", OMEKA, {"public": True, "collection": {"id": 1}}),
    "dspace create": (None, "POST", "/dspace/rest/collections/1/items", {"name": "Chart"}),
    "dspace archive": ("draft", "PUT", DSPACE, {"isArchived": True}),
    "dspace move": ("elsewhere", "PUT", DSPACE, {"owningCollection": 1}),
    "dspace reinstate": ("suspended", "PUT", DSPACE, {"isWithdrawn": False}),
    "equella create": (None, "POST", "/equella/api/item", {"collection": {"uuid": "moderated"}}),
    "equella submit": ("draft", "POST", f"{EQUELLA}/submit", None),
    "equella resume": ("suspended", "POST", f"{EQUELLA}/resume", None),
    "equella restore": ("deleted", "POST", f"{EQUELLA}/restore", None),
}


@pytest.mark.parametrize("way", WAYS_TO_PUBLISH)
def test_not_even_a_super_publishes_around_a_workflow(make, operator, boss, way):
    checker = Equella.of(make.account())
    root = bodies.node("s", "start", bodies.task("check", checker))
    flow = boss.create("api/workflow", {"name": "Review", "root": root})
    boss.create("api/collection", {"uuid": "moderated", "name": "Maps", "workflow": ref(flow)})
    start, method, path, body = WAYS_TO_PUBLISH[way]
    home = make.collection("Open") if start == "elsewhere" else Collection.objects.get()
    item = start and make.item(collection=home, public=start != "draft")
    if action := {"suspended": "suspend", "deleted": "delete"}.get(start):
        lifecycle.perform(operator, item.pk, action)

    answer = Caller(boss.account).call(method, path.format(item=item), body)

    assert answer.status_code < 300, answer.content
    item = Item.objects.get()
    assert item.status == Status.MODERATING
    assert checker.post(f"api/item/{item.uuid}/1/task/check/accept").status_code == 200
    assert Item.objects.get().status == Status.LIVE
