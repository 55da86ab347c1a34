from unittest import mock

import pytest
from django.db import OperationalError

from repository.background import usage
from repository.models import ApiKey
from repository.models.operations import RequestCount


@pytest.fixture(autouse=True)
def fresh_notes(db):
    usage.discard()


def counts():
    return set(RequestCount.objects.values_list("dialect", "client", "requests", "errors"))


def test_requests_are_counted_by_dialect_and_client(client):
    for _ in range(2):
        client.get("/omeka/api/items", headers={"user-agent": "Harvester/2.1 (nightly)"})
        usage.flush()
    client.get("/omeka/api/items/999", headers={"user-agent": "Mozilla/5.0 (X11)"})
    client.get("/dspace/rest/items.json")
    client.get("/")
    usage.flush()

    assert counts() == {
        ("omeka", "Harvester/2.1", 2, 0),
        ("omeka", "Web browser", 1, 1),
        ("dspace", "(unnamed)", 1, 0),
    }


def test_using_a_key_writes_nothing_until_the_flush(make, django_assert_num_queries):
    key = make.account().user.keys.get()
    with django_assert_num_queries(0):
        usage.key_used(key.pk, "192.0.2.7")
    usage.flush()
    assert ApiKey.objects.get(last_used__isnull=False).last_address == "192.0.2.7"


def test_notes_outlast_an_outage(institution):
    usage.request_made(institution.pk, "omeka", "curl/8.5", failed=True)
    failing = mock.patch.object(RequestCount, "save", side_effect=OperationalError)
    with failing, pytest.raises(OperationalError):
        usage.flush()
    usage.flush()
    assert counts() == {("omeka", "curl/8.5", 1, 1)}


def test_callers_cannot_fill_the_table_with_names(institution, monkeypatch):
    monkeypatch.setattr(usage, "MAX_CLIENTS", 2)
    for name in ("a", "b", "c", "d"):
        usage.request_made(institution.pk, "omeka", name, failed=False)
        usage.flush()
    assert counts() == {("omeka", "a", 1, 0), ("omeka", "b", 1, 0), ("omeka", "(others)", 2, 0)}
