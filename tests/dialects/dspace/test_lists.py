"""Paging, sorting, streaming, and what a list costs."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from dialects.common import streaming
from dialects.dspace.representations import Collections, writer
from repository.models import Collection, Item
from repository.services.content import lifecycle
from tests.dialects.dspace.client import DSpace, content, ids, names


@pytest.fixture
def shelf(boss):
    collection = boss.collection()
    for name in ("delta", "Alpha", "Écho", "", "Charlie", "alpha"):
        boss.item(name, collection)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"_start": 1, "_page": 1, "_perpage": 2}, [4, 5]),
        ({"_page": 1, "_perpage": 3, "_limit": 2}, [4, 5]),
        ({"_page": 3}, [1, 2, 3, 4, 5, 6]),
        ({"_start": -2, "_limit": -1, "_perpage": ""}, [1, 2, 3, 4, 5, 6]),
        ({"_start": 10**30, "_page": 10**30, "_perpage": 10**30}, []),
        ({"_sort": "NAME"}, [2, 6, 5, 1, 3, 4]),
        ({"sort": "name_reverse", "idOnly": "true"}, [4, 3, 1, 5, 2, 6]),
        ({"_order": "name_asc,id_desc", "_limit": 3}, [6, 2, 5]),
        ({"_sort": "submitterId,name,id_descending", "_start": 1, "_limit": 3}, [2, 5, 1]),
        ({"_sort": "colour_desc", "_limit": 2}, [6, 5]),
        ({"_sort": "lastmodified_desc", "_limit": 2}, [6, 5]),
    ],
)
def test_every_list_of_items_is_paged_and_sorted_alike(anyone, shelf, query, expected):
    assert ids(anyone.entries("items", **query)) == expected
    assert ids(anyone.data("/collections/1/items", **query)) == expected
    assert ids(anyone.entries("harvest", **query)) == [0, *expected]
    related = anyone.get("/resource/123456789/1/relations", property="ds:hasItem", **query)
    assert ids(related["resource_collection"]) == expected


def test_sorting_by_counts_and_by_people(make, boss):
    empty, full = boss.collection("Empty"), boss.collection("Full")
    first = boss.item("By super", full)
    second = DSpace(make.account("contributor")).item("By contributor", full)

    assert ids(boss.entries("collections", _sort="countItems_desc")) == [full, empty]
    assert ids(boss.entries("items", _sort="submitterName")) == [second, first]
    assert names(boss.entries("users", _sort="email")) == [
        "contributor@example.org",
        "super@example.org",
    ]


def queries(caller, path, **query):
    caller.send("GET", path, **query).getvalue()
    with CaptureQueriesContext(connection) as captured:
        content(caller.send("GET", path, **query))
    return len(captured)


@pytest.mark.parametrize("detail", ["minimum", "standard", "extended"])
def test_queries_do_not_grow_with_the_rows(make, boss, detail):
    def grow():
        community = boss.community("Maps")
        boss.create(f"/communities/{community}/administrators")
        collection = boss.collection("Maps", boss.community("Maps", parent=community))
        for _ in range(2):
            boss.upload(boss.item("Maps", collection))

    def costs():
        paths = ("/items", "/collections", "/communities", "/groups", "/search", "/harvest")
        return [queries(boss, path, detail=detail, query="maps", _limit=99) for path in paths]

    grow()
    grow()
    before = costs()
    for _ in range(3):
        grow()
    assert costs() == before


def test_an_object_that_repeats_is_built_once(monkeypatch, anyone, shelf):
    loads, load = [], Collections.load
    monkeypatch.setattr(writer, "BATCH", 2)
    monkeypatch.setattr(Collections, "load", lambda *args: loads.append(1) or load(*args))
    assert [item["owningCollection"]["countItems"] for item in anyone.entries("items")] == [6] * 6
    assert len(loads) == 1


@pytest.mark.parametrize("path", ["/items.json", "/collections/1.xml", "/communities.json"])
def test_an_answer_is_the_same_when_it_streams_and_forgets(monkeypatch, anyone, shelf, path):
    whole = anyone.send("GET", path, detail="extended")
    monkeypatch.setattr(streaming, "CHUNK_BYTES", 300)
    monkeypatch.setattr(writer, "BATCH", 2)
    monkeypatch.setattr(writer, "CACHE_BYTES", 2000)
    monkeypatch.setattr(writer, "CACHE_OBJECT_BYTES", 900)
    streamed = anyone.send("GET", path, detail="extended")

    assert (whole.streaming, streamed.streaming) == (False, True)
    assert streamed.getvalue() == whole.content


def test_an_item_that_is_withdrawn_while_a_list_streams_is_left_out(
    monkeypatch, operator, anyone, shelf
):
    monkeypatch.setattr(streaming, "CHUNK_BYTES", 10)
    monkeypatch.setattr(writer, "BATCH", 2)
    response = anyone.send("GET", "/items", detail="minimum")
    lifecycle.perform(operator, Item.objects.get(title="Charlie").pk, "suspend")
    Collection.objects.get().items.get(title="Écho").delete()

    body = response.getvalue().decode()
    assert [name in body for name in ("Charlie", "Écho", "alpha")] == [False, False, True]
