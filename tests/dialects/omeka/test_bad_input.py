"""Whatever stands in a body or a query, the answer is a success or one of Omeka's refusals."""

import pytest

from dialects.omeka.registry import BUILT_IN
from tests.dialects.omeka.client import TITLE, tags, texts

SCALARS = [None, True, 0, -1, 1.5, 2**31, 10**30, "", "²", "\0", "\ud800", "0000", "x" * 3000]
ODD = [*SCALARS, [], {}, [[]], [{}], {"id": []}, {"id": 10**30}]

#: For each write, the places in its body where a value can stand.
PLACES = {
    ("PUT", "items/1"): [
        lambda value: dict.fromkeys(("public", "featured", "tags", "element_texts"), value),
        lambda value: {"collection": value, "item_type": {"id": value}},
        lambda value: {"tags": tags(value)},
        lambda value: {"element_texts": [*texts((value, "a"), (TITLE, value)), value]},
    ],
    ("PUT", "collections/1"): [lambda value: {"element_texts": texts((TITLE, value))}],
    ("PUT", "files/1"): [lambda value: {"order": value}],
    ("POST", "element_sets"): [lambda value: {"name": value, "description": value}],
    ("POST", "elements"): [lambda value: {"element_set": {"id": 1}, "name": value}],
    ("PUT", "elements/1"): [lambda value: {"order": value}, lambda value: {"comment": value}],
    ("PUT", "item_types/1"): [lambda value: {"name": value, "elements": [value, {"id": value}]}],
}


@pytest.fixture(autouse=True)
def holdings(boss):
    boss.upload(boss.item("Quay", collection=boss.create("collections"), tags=tags("red")))


def assert_answered(response, about):
    assert response.status_code in (200, 201, 400), about
    assert response.status_code != 400 or response.json()["message"], about


@pytest.mark.parametrize(("method", "path"), PLACES)
def test_any_value_in_any_field(boss, method, path):
    for place in PLACES[method, path]:
        for value in ODD:
            assert_answered(boss.call(method, path, place(value)), ascii(place(value))[:200])


@pytest.mark.parametrize("name", BUILT_IN)
def test_any_value_of_any_parameter(boss, name):
    values = ["%00", "%FF", "%C2%B2", "-1", "9" * 30, "'%22%5C%25", "a%0D%0Ab", "x" * 3000]
    cell = f"advanced[0][element_id]={TITLE}&advanced[0][type]=ends+with&advanced[0][terms]"
    parameters = [*BUILT_IN[name].index_params, "page", "per_page", "sort_field", "callback"]
    for parameter in [*parameters, cell] if name == "items" else parameters:
        for value in values:
            assert_answered(boss.get(f"{name}?{parameter}={value}"), (parameter, value[:30]))
