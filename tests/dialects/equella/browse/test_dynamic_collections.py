import pytest

from tests.dialects.equella.client import refusal


@pytest.fixture
def places(admin, maps, script):
    body = {
        "uuid": "places",
        "name": "Maps",
        "usages": ["searchUsage"],
        "collectionScripts": [script(maps)],
        "virtualisationPath": "/dc/coverage",
        "virtualisationId": "contributedValuesVirtualiser",
    }
    return admin.create("api/dynacollection", body)


def test_a_plain_one_is_listed_once_and_narrows_a_search(admin, visitor, maps, script, names):
    fields = {
        "freetext": "harbour OR sketch",
        "usages": ["oaiUsage"],
        "collectionScripts": [script(maps, "/xml/dc/type = 'plan'")],
    }
    url = admin.create("api/dynacollection", {"uuid": "plans", "name": "Plans", **fields})
    admin.save(url, admin.read(url))
    assert {name: admin.read(url)[name] for name in fields} == fields
    (listed,) = visitor.read("api/dynacollection", usage="oai")["results"]
    assert listed["compoundId"] == "plans"
    assert visitor.read("api/dynacollection", usage="searchUsage")["results"] == []
    assert names(visitor.read("api/search", dynacollection="plans")) == ["Harbour plan"]
    assert names(admin.read("api/search", dynacollection="plans", status="draft")) == ["Sketch"]
    assert refusal(visitor.get(f"{url}:Oslo"))[0] == 404


def test_a_virtual_one_is_listed_once_for_each_value(places, visitor, names):
    listed = visitor.read("api/dynacollection", usage="search")["results"]
    assert names(listed) == ["Maps (a/b, c+d 100%)", "Maps (New York)", "Maps (Oslo)"]
    assert listed[1]["links"]["self"] == f"{places}:New+York"
    for caller in (visitor, visitor.guide):
        for each in caller.read("api/dynacollection")["results"]:
            shown = caller.read(each["links"]["self"])
            assert shown["virtualisationValue"] == each["virtualisationValue"]
    assert names(visitor.read("api/search", dynacollection=listed[0]["compoundId"])) == [
        "Island plan"
    ]
    assert visitor.read("api/search", dynacollection="places:New York")["available"] == 2
    assert "virtualisationValue" not in visitor.read(places)
    assert refusal(visitor.get(f"{places}:Lima"))[0] == 404


@pytest.mark.parametrize(
    "fields",
    [
        {"usages": ["printing"]},
        {"freetext": '"open'},
        {"collectionScripts": [{"collection": {"uuid": "unknown"}}]},
        {"virtualisationValues": "Oslo"},
    ],
)
def test_a_bad_one_is_refused(admin, fields):
    assert refusal(admin.post("api/dynacollection", {"name": "Maps", **fields}))[0] == 400
