"""Element sets, elements, item types and tags."""

import pytest

from repository.models import Collection, Item
from repository.services import locks
from tests.dialects.omeka.client import API, TITLE, faults, ids_of, refusal, tags, texts, values


@pytest.fixture
def shelving(boss):
    return boss.create("element_sets", name="Shelving", record_type="Item")


def test_new_terms_continue_above_the_stock_ids_with_omekas_defaults(boss, shelving):
    element = boss.create("elements", name="Shelf Mark", element_set=shelving)
    assert boss.reread(shelving) == {
        "id": 4,
        "url": f"{API}/element_sets/4",
        "name": "Shelving",
        "description": None,
        "record_type": None,
        "elements": {"count": 1, "url": f"{API}/elements?element_set=4", "resource": "elements"},
        "extended_resources": [],
    }
    assert element == {
        "id": 52,
        "url": f"{API}/elements/52",
        "order": None,
        "name": "Shelf Mark",
        "description": "",
        "comment": "",
        "element_set": {"id": 4, "url": f"{API}/element_sets/4", "resource": "element_sets"},
        "extended_resources": [],
    }
    assert boss.create("item_types", name="Ledger", elements=[element, {"id": 1}, element]) == {
        "id": 18,
        "url": f"{API}/item_types/18",
        "name": "Ledger",
        "description": "",
        "elements": [{"id": id, "url": f"{API}/elements/{id}"} for id in (52, 1)],
        "items": {"count": 0, "url": f"{API}/items/?item_type=18", "resource": "items"},
        "extended_resources": [],
    }


@pytest.mark.parametrize(
    ("resource", "body", "expected"),
    [
        ("element_sets", {"name": "dublin core"}, {"Name": "Name of element set must be unique."}),
        ("element_sets", {}, {"Name": "Name of element set must not be empty."}),
        ("item_types", {"name": "SOUND"}, {"name": "The item type name must be unique."}),
        ("item_types", {"name": "x" * 256}, {"name": "The name may have at most 255 characters."}),
        ("item_types", {"name": ["a"]}, {"name": "The name must be a string."}),
        (
            "item_types",
            {"elements": [{"id": 999}]},
            {"name": "The item type name must not be empty.", "elements": "Invalid element."},
        ),
        (
            "elements",
            {"name": " "},
            {
                "name": "The element name must not be empty.",
                "element_set_id": "Invalid element set.",
            },
        ),
        (
            "elements",
            {"name": "Title", "element_set": {"id": 1}, "order": 1},
            {
                "name": 'An element named "Title" already exists for the '
                '"Dublin Core" element set.',
                "order": "Another element of the set has that order.",
            },
        ),
    ],
)
def test_each_fault_has_its_sentence(boss, resource, body, expected):
    before = boss.read(resource)
    assert faults(boss.call("POST", resource, body)) == expected
    assert boss.read(resource) == before


def test_a_put_changes_only_an_elements_order_and_comment(boss):
    title = boss.read("elements/50")
    assert boss.update(title, **title) == title
    changed = boss.update(title, name="Label", description="x", order=20, comment="In full")
    assert changed == {**title, "order": 20, "comment": "In full"}


def test_a_put_on_an_item_type_merges_and_skips_unknown_elements(boss):
    assert ids_of(*boss.update("item_types/6", name="Picture")["elements"]) == [7, 10]
    changed = boss.update("item_types/6", elements=[{"id": 10}, {"id": 999}, {"id": "50"}])
    assert (changed["name"], ids_of(*changed["elements"])) == ("Picture", [10, 50])


def test_deleting_a_set_takes_its_elements_their_texts_and_their_places(boss, shelving):
    element = boss.create("elements", name="Shelf Mark", element_set=shelving)
    kind = boss.create("item_types", name="Ledger", elements=[element])
    described = {"element_texts": texts((TITLE, "Accounts"), (element["id"], "B 12"))}
    item = boss.item(**described)
    records = [item, boss.create("collections", **described), boss.upload(item, **described)]
    assert boss.delete("element_sets/4").status_code == 204
    assert [values(boss.reread(record)) for record in records] == [[(TITLE, "Accounts")]] * 3
    assert (boss.reread(kind)["elements"], boss.read("elements", name="shelf mark")) == ([], [])
    assert boss.create("element_sets", name="Shelving")["id"] == 5


def test_the_stock_sets_and_dublin_core_cannot_be_deleted(boss):
    assert refusal(boss.delete("element_sets/3")) == (
        400,
        'The "Item Type Metadata" element set cannot be deleted.',
    )
    assert (
        boss.delete("element_sets/1").status_code == boss.delete("elements/38").status_code == 400
    )
    assert boss.delete("elements/36").status_code == 204


def test_deleting_a_type_or_a_tag_leaves_the_items(boss, visitor):
    item = boss.item(item_type={"id": 6}, tags=tags("red", "blue"))
    boss.item(item_type={"id": 6}, public=False)
    assert visitor.read("item_types/6")["items"]["count"] == 1
    assert boss.delete("item_types/6").status_code == boss.delete("tags/1").status_code == 204
    item = boss.reread(item)
    assert (item["item_type"], ids_of(*item["tags"])) == (None, [2])


def test_filters_and_orders(boss):
    boss.create("item_types", name="éphémère")
    found = {
        "item_types?name=ÉPHÉMÈRE": [18],
        "item_types?sort_field=name&per_page=2": [14, 9],
        "element_sets?record_type=item": [3],
        "element_sets?sort_field=id&sort_dir=d": [1, 3],
        "elements?item_type=1": [1, 7],
        "elements?item_type=text": [],
        "elements?order=2": [49],
        "elements?order=null&element_set=1": [],
        "elements?sort_field=order&sort_dir=d&per_page=2": [38, 43],
        "elements?sort_field=order&per_page=2": [1, 2],
        "elements?sort_field=name&per_page=2": [22, 36],
        "elements?sort_field=element_set_id&per_page=1": [37],
    }
    assert {query: boss.ids(query) for query in found} == found


def test_deleting_an_element_honours_locks_and_dates_the_items_of_its_files(boss, operator):
    described = {"element_texts": texts((36, "See the log."))}
    boss.create("collections", **described)
    boss.upload(boss.item(), **described)
    before = Item.objects.get().modified
    lock = locks.acquire_unchecked(operator, Collection.objects.get())
    assert refusal(boss.delete("elements/36")) == (409, "The record is locked.")

    lock.delete()
    assert boss.delete("elements/36").status_code == 204
    assert Item.objects.get().modified > before
