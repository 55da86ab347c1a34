from types import SimpleNamespace

import pytest

from tests.dialects.dspace_rest.client import Rest, entry


@pytest.fixture
def boss(make):
    return Rest(make.account("admin"))


@pytest.fixture
def anyone(institution):
    return Rest()


@pytest.fixture
def tree(boss):
    """Gives the links of Sciences > Oceanography > Tide tables > an item > its file."""
    top = boss.post("/communities", {"name": "Sciences"})["link"]
    sub = boss.post(f"{top}/communities", {"name": "Oceanography"})["link"]
    collection = boss.post(f"{sub}/collections", {"name": "Tide tables"})["link"]
    metadata = [entry("dc.title", "Almanac"), entry("dc.subject.other", "Marée 50%", "fr")]
    item = boss.post(f"{collection}/items", {"metadata": metadata})["link"]
    file = boss.post(f"{item}/bitstreams", b"High water.", name="notes.txt")["link"]
    return SimpleNamespace(top=top, sub=sub, collection=collection, item=item, file=file)
