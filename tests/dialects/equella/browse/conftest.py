import pytest

from repository.structure import UNFILED


@pytest.fixture
def names():
    """The names in a page, or in a bare list."""
    return lambda found: [
        each["name"] for each in (found["results"] if isinstance(found, dict) else found)
    ]


@pytest.fixture
def script():
    """An entry of a topic's or a dynamic collection's scripts."""
    return lambda collection=UNFILED, clause=None: {
        "collection": {"uuid": collection.uuid},
        **({"script": clause} if clause else {}),
    }


@pytest.fixture
def maps(make):
    """A collection of four live items and a draft, with a place and a type each."""
    collection = make.collection("Maps")
    for title, place, kind in [
        ("Fjord chart", "Oslo", "chart"),
        ("Harbour chart", "New York", "chart"),
        ("Harbour plan", "New York", "plan"),
        ("Island plan", "a/b, c+d 100%", "plan"),
        ("Sketch", "Lima", "plan"),
    ]:
        texts = make.text("coverage", place), make.text("type", kind)
        make.item(title, *texts, collection=collection, public=title != "Sketch")
    return collection
