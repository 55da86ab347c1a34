"""Omeka's table of roles."""

import time

import pytest

from tests.dialects.omeka.client import API, DENIED, NOT_FOUND, refusal, tags

ROLES = ["guest", "member", "researcher", "contributor", "admin", "super"]

#: The least role for each request about someone else's records. Deletions come last.
LEAST = [
    ("guest", "GET", "element_sets/1", {}),
    ("member", "GET", "users", {}),
    ("super", "GET", "users/1", {}),
    ("super", "GET", "plugins", {}),
    ("contributor", "POST", "items", {}),
    ("contributor", "POST", "collections", {}),
    ("admin", "PUT", "items/1", {}),
    ("admin", "PUT", "collections/1", {}),
    ("admin", "PUT", "files/1", {}),
    ("admin", "POST", "item_types", {"name": "Ledger"}),
    ("admin", "PUT", "item_types/1", {}),
    ("admin", "POST", "elements", {"name": "Shelf Mark", "element_set": {"id": 3}}),
    ("admin", "PUT", "elements/1", {}),
    ("super", "POST", "element_sets", {"name": "Conservation"}),
    ("admin", "DELETE", "elements/1", {}),
    ("admin", "DELETE", "tags/1", {}),
    ("super", "DELETE", "item_types/1", {}),
    ("super", "DELETE", "element_sets/4", {}),
    ("admin", "DELETE", "files/1", {}),
    ("admin", "DELETE", "items/1", {}),
    ("admin", "DELETE", "collections/1", {}),
]


@pytest.fixture(params=ROLES)
def role(request):
    return request.param


@pytest.fixture
def caller(boss, visitor, signed_in, role):
    return visitor if role == "guest" else signed_in(role)


def test_who_may_do_what(boss, caller, role):
    boss.upload(boss.item(tags=tags("red")))
    boss.create("collections", public=True)
    boss.create("element_sets", name="Shelving")
    for least, method, path, body in LEAST:
        response = caller.call(method, path, body)
        if ROLES.index(role) >= ROLES.index(least):
            assert response.status_code in (200, 201, 204), (method, path)
        else:
            assert refusal(response) == DENIED, (method, path)


def test_researchers_and_those_above_read_what_is_private(boss, caller, role, monkeypatch):
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now)  # Signed URLs differ from second to second.
    boss.upload(boss.item(public=False, tags=tags("red")))
    boss.create("collections")
    for resource in ("items", "files", "collections", "tags"):
        if role in ("guest", "member"):
            assert (refusal(caller.get(f"{resource}/1")), caller.read(resource)) == (NOT_FOUND, [])
        else:
            assert caller.read(resource) == [caller.read(f"{resource}/1")]


def test_each_account_reads_itself_and_super_reads_all(boss, signed_in):
    admin = signed_in("admin", "registrar")
    own = {
        "id": 2,
        "url": f"{API}/users/2",
        "username": "registrar",
        "name": "registrar",
        "active": True,
        "email": "registrar@example.org",
        "role": "admin",
        "extended_resources": [],
    }
    assert (admin.read("users/2"), admin.read("users")) == (own, [own])
    assert boss.ids("users") == [1, 2]
    assert refusal(admin.get("users/3")) == NOT_FOUND
