from types import SimpleNamespace

import pytest

from tests.dialects.dspace.client import DSpace, entry


@pytest.fixture
def boss(make):
    return DSpace(make.account("super"))


@pytest.fixture
def member(make):
    return DSpace(make.account("member"))


@pytest.fixture
def anyone(institution):
    return DSpace()


@pytest.fixture
def tree(boss):
    """Sciences > Oceanography > Tide tables > an item with a file."""
    top = boss.community("Sciences")
    sub = boss.community("Oceanography", parent=top)
    collection = boss.collection("Tide tables", sub)
    item = boss.item("Almanac", collection, metadata=[entry("contributor.author", "Port Office")])
    return SimpleNamespace(
        top=top, sub=sub, collection=collection, item=item, file=boss.upload(item)
    )
