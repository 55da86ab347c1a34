"""Filters and sorting."""

from datetime import UTC, datetime

import pytest

from repository.models import Item
from tests import samples
from tests.dialects.omeka.client import CREATOR, SUBJECT, TITLE, refusal, tags, texts


@pytest.fixture
def holdings(boss):
    """Items 1 to 4, of which the last is private."""
    maps, letters = (boss.create("collections", public=True) for _ in range(2))
    boss.item(
        collection=letters,
        item_type={"id": 6},
        tags=tags("red", "Blue", "a,b"),
        element_texts=texts((TITLE, "pear"), (CREATOR, "Zinc Works"), (CREATOR, "Abbey")),
    )
    boss.item(
        collection=maps,
        featured=True,
        tags=tags("red"),
        element_texts=texts((TITLE, "Éclair 100%"), (CREATOR, "Mill"), (SUBJECT, "Pear trees")),
    )
    boss.item(item_type={"id": 1})
    boss.item("Fig", public=False, tags=tags("Blue", "secret"))


def rows(*table):
    columns = ("element_id", "type", "terms", "joiner")
    return "&".join(
        f"advanced[{number}][{column}]={value}"
        for number, row in enumerate(table)
        for column, value in zip(columns, row, strict=False)
    )


ITEMS_FOUND = {
    "collection=&tags=,&search=+&featured=&range=&added_since=&owner=": [1, 2, 3, 4],
    "collection=1": [2],
    "collection[]=1&collection[]=2": [1, 2],
    "collection[]=1&collection[]=0": [2, 3, 4],
    "collection=none": [3, 4],
    "collection=99": [],
    "item_type=6": [1],
    "item_type=still+image": [1],
    "item_type[]=Text&item_type[]=0": [2, 3, 4],
    "featured=on": [2],
    "featured=True": [1, 3, 4],
    "public=0": [4],
    "public=1": [1, 2, 3],
    "owner=1": [1, 2, 3, 4],
    "owner=2": [],
    "owner=me": [],
    "tags=+RED+": [1, 2],
    "tags=red,blue": [1],
    "tags[]=red&tags[]=a,b": [1],
    "tags=red,green": [],
    "tags=re": [],
    "excludeTags=secret,red": [3],
    "range=3-9,1": [1, 3, 4],
    f"range=2-{10**30}": [2, 3, 4],
    "range=some,-,1-2-3": [],
    "search=EAR": [1, 2],
    "search=eclair": [2],
    "search=%25": [2],
    "search=_": [],
    "search=0": [2],
    "search=trees+pear": [],
    "search=deep+blue": [1, 4],
    "search=pear&tags=blue": [1],
    rows((TITLE, "contains", "EAR")): [1],
    rows((CREATOR, "does not contain", "abbey")): [2, 3, 4],
    rows((TITLE, "is exactly", "fig")): [4],
    rows((TITLE, "is not exactly", "fig")): [1, 2, 3],
    rows((TITLE, "is empty")): [3],
    rows((CREATOR, "is not empty")): [1, 2],
    rows((CREATOR, "starts with", "mi")): [2],
    rows((CREATOR, "ends with", "works")): [1],
    rows((TITLE, "matches", "^(p|f)")): [1, 4],
    rows((TITLE, "does not match", "^(p|f)")): [2, 3],
    rows((999, "contains", "a")): [],
    rows((999, "is empty")): [1, 2, 3, 4],
    rows(("", "contains", "a"), (TITLE, "", "a")): [1, 2, 3, 4],
    rows((TITLE, "is empty"), (TITLE, "contains", "r", "or"), (CREATOR, "contains", "mill")): [
        2,
        3,
    ],
}

ITEMS_SORTED = {
    "Dublin Core,Title": [2, 4, 1, 3],
    "Dublin Core,Creator": [2, 1, 3, 4],
    "id": [1, 2, 3, 4],
    "added": [1, 2, 3, 4],
    "modified": [1, 2, 3, 4],
    "owner_id": [1, 2, 3, 4],
    "public": [4, 1, 2, 3],
    "featured": [1, 3, 4, 2],
    "collection_id": [3, 4, 2, 1],
    "item_type_id": [2, 4, 3, 1],
}


def test_each_filter_of_items(boss, holdings):
    assert {query: boss.ids(f"items?{query}") for query in ITEMS_FOUND} == ITEMS_FOUND


def test_no_filter_widens_what_a_guest_sees(visitor, holdings):
    for query, ids in ITEMS_FOUND.items():
        assert visitor.ids(f"items?{query}") == [id for id in ids if id != 4], query


def test_each_order_of_items_both_ways_and_on_every_page(boss, holdings):
    for field, ids in ITEMS_SORTED.items():
        assert boss.ids("items", sort_field=field, sort_dir="desc") == ids, field
        pages = (
            boss.ids("items", sort_field=field, sort_dir="d", per_page=1, page=n) for n in "1234"
        )
        assert [id for [id] in pages] == ids[::-1], field


def test_an_unknown_order_is_ignored_with_its_direction(boss, holdings):
    for field in ("", "title", "dublin core,title", "owner"):
        assert boss.ids("items", sort_field=field, sort_dir="d") == [1, 2, 3, 4]
    assert sorted(boss.ids("items", sort_field="random")) == [1, 2, 3, 4]


def test_publicity_works_when_nothing_is_public(boss):
    boss.create("items")
    boss.create("collections")
    for resource in ("items", "collections"):
        assert boss.ids(resource, sort_field="public") == boss.ids(resource, public=0) == [1]
        assert boss.ids(resource, public=1) == []


@pytest.mark.parametrize(
    ("since", "found"),
    [
        ("2024-03-05T09:29:59Z", True),
        ("2024-03-05T09:30:00", False),
        ("2024-03-05T09:30:00.1%2B00:00", False),
        ("2024-03-05T10:29:59+01:00", True),
        ("2024-03-05+10:29:59+0100", True),
        ("2024-03-05T09:29:59-01:00", False),
        ("2024-03-05", True),
        ("2024", True),
        ("2025", False),
        ("0001-01-01T00:00:00%2B05:00", True),
        ("9999-12-31T23:59:59", False),
    ],
)
def test_since_is_strictly_later_in_whole_seconds(make, visitor, since, found):
    make.item()
    moment = datetime(2024, 3, 5, 9, 30, 0, 900_000, UTC)
    Item.objects.update(created=moment, modified=moment)
    for name in ("added_since", "modified_since"):
        assert visitor.ids(f"items?{name}={since}") == ([1] if found else [])


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("items?added_since=0000", "added_since"),
        ("collections?modified_since=soon", "modified_since"),
        (f"items?{rows((TITLE, 'rhymes with', 'a'))}", "advanced"),
        (f"items?{rows((TITLE, 'matches', '('))}", "advanced"),
        (f"items?{rows(*[(TITLE, 'is empty')] * 501)}", "advanced"),
        (f"items?range={'1-2,' * 501}", "range"),
        ("files?size_greater_than=big", "size_greater_than"),
        ("elements?order=first", "order"),
    ],
    ids=lambda value: value[:30],
)
def test_an_unreadable_filter_is_named(visitor, query, name):
    assert refusal(visitor.get(query)) == (400, f'Invalid GET request parameter: "{name}"')


def test_the_largest_filters_that_are_allowed_work(boss, holdings):
    assert boss.ids(f"items?{rows(*[(TITLE, 'contains', 'fig')] * 30)}") == [4]
    assert boss.ids("items", range="3-4," * 500) == [3, 4]
    assert boss.ids("items", tags=",".join(map(str, range(1500)))) == []


def test_many_advanced_rows_mean_what_few_do(boss, holdings):
    padding = [(999, "is empty")] * 30
    either = [(TITLE, "is empty"), *padding, (TITLE, "contains", "r", "or"), *padding]
    assert boss.ids(f"items?{rows(*either, (CREATOR, 'does not contain', 'mill'))}") == [1, 3]
    assert boss.ids(f"items?{rows(*padding)}") == [1, 2, 3, 4]
    assert boss.ids(f"items?{rows(*padding, (999, 'is not empty'))}") == []


def test_names_sort_without_case_or_accents(boss):
    item, own = boss.item(), boss.create("element_sets", name="Own")
    for name in ("Zoo", "Éclair", "eau", "Ωμέγα", "άλφα"):
        boss.upload(item, name)
        boss.create("item_types", name=name)
        boss.create("elements", name=name, element_set=own)
    in_order = ["eau", "Éclair", "Zoo", "άλφα", "Ωμέγα"]
    for resource, field in (
        ("files", "original_filename"),
        ("item_types", "name"),
        (f"elements?element_set={own['id']}", "name"),
    ):
        names = [record[field] for record in boss.read(resource, sort_field=field)]
        assert [name for name in names if name in in_order] == in_order


def test_collections_filter_and_sort(boss, visitor):
    boss.create("collections", public=True, element_texts=texts((TITLE, "maps")))
    boss.create("collections", featured=True)
    boss.create("collections", public=True, element_texts=texts((TITLE, "Letters")))
    assert boss.ids("collections", sort_field="Dublin Core,Title") == [3, 1, 2]
    assert boss.ids("collections", sort_field="public") == [2, 1, 3]
    assert boss.ids("collections", sort_field="owner_id", sort_dir="d") == [3, 2, 1]
    assert boss.ids("collections", featured=1, owner=1, added_since=2020) == [2]
    assert (visitor.ids("collections"), visitor.ids("collections", public=0)) == ([1, 3], [])


def test_files_filter_and_sort(boss):
    both, text_only, _ = boss.item(), boss.item(), boss.item()
    boss.upload(text_only, "b.txt", b"x" * 10, order=2)
    boss.upload(both, "C.png", samples.picture((20, 20)), order=1)
    boss.upload(both, "a.txt", b"x" * 11)
    found = {
        "item=1": [2, 3],
        "item=one": [],
        "order=2": [1],
        "order=null": [3],
        f"order={10**30}": [],
        "size_greater_than=10": [2, 3],
        "has_derivative_image=1": [2],
        "has_derivative_image=0": [1, 3],
        "mime_type=TEXT/plain": [1, 3],
        "mime_type=text/%25": [],
        "added_since=2020&modified_since=9000": [],
        "sort_field=order": [3, 2, 1],
        "sort_field=size": [1, 3, 2],
        "sort_field=item_id": [2, 3, 1],
        "sort_field=original_filename": [3, 1, 2],
        "sort_field=mime_type&sort_dir=d": [3, 1, 2],
    }
    assert {query: boss.ids(f"files?{query}") for query in found} == found
    assert (boss.ids("items", hasImage=1), boss.ids("items", hasImage=0)) == ([1], [1, 2])


def test_tags_are_listed_and_counted_by_what_the_caller_sees(boss, visitor, holdings):
    def names(caller, **params):
        return [tag["name"] for tag in caller.read("tags", **params)]

    assert names(visitor) == ["red", "Blue", "a,b"]
    assert visitor.get("tags")["Omeka-Total-Results"] == "3"
    assert names(visitor, sort_field="count") == ["Blue", "a,b", "red"]
    assert names(boss, sort_field="count") == ["a,b", "secret", "red", "Blue"]
    assert names(boss, sort_field="name") == ["a,b", "Blue", "red", "secret"]
    assert names(boss, sort_field="time")[:2] == ["a,b", "red"]


def test_tags_match_and_sort_without_accents(boss):
    both = boss.item(tags=tags("pilot", "café", "Ålesund", "cafe"))
    boss.item(tags=tags("café", "cafe"))
    boss.item(tags=tags("café"))
    assert boss.ids("items", tags="cafe") == boss.ids("items", search="CAFE") == [1, 2, 3]
    assert boss.ids("items", tags="cafe,alesund") == [1]
    assert boss.ids("items", excludeTags="alesund") == [2, 3]
    assert [tag["name"] for tag in both["tags"]] == ["Ålesund", "cafe", "café", "pilot"]
    assert boss.read("tags", sort_field="name")[0]["name"] == "Ålesund"


def test_element_texts_of_every_visible_record(boss, visitor):
    boss.create("collections", public=True, element_texts=texts((TITLE, "Maps")))
    boss.create("collections", element_texts=texts((TITLE, "Hidden collection")))
    shown = boss.item(element_texts=texts((SUBJECT, "Boats"), (TITLE, "Quay")))
    boss.upload(shown, element_texts=texts((TITLE, "Scan")))
    boss.upload(boss.item("Hidden", public=False), element_texts=texts((TITLE, "Hidden file")))

    def found(**params):
        return [(e["record"]["type"], e["text"]) for e in visitor.read("element_texts", **params)]

    everything = [("collection", "Maps"), ("item", "Boats"), ("item", "Quay"), ("file", "Scan")]
    assert found() == found(record_id=1) == everything
    assert found(record_type="Item", record_id=1, element=TITLE) == [("item", "Quay")]
    assert found(record_type="file") == [("file", "Scan")]
    assert found(record_id=2) == found(record_id="x") == found(record_type="exhibit") == []
