import pytest

from tests.dialects.equella.administration.bodies import key

FIELD = {"_field": True}


@pytest.fixture
def boss(signed_in):
    return signed_in("super", "boss")


@pytest.fixture
def maps(boss):
    """This is the uuid of a collection whose items keep their name at `/item/name`."""
    definition = {"xml": {"item": {"name": FIELD, "subject": FIELD}}}
    schema = boss.create(
        "api/schema", {"name": "Record", "namePath": "/item/name", "definition": definition}
    )
    return key(boss.create("api/collection", {"name": "Maps", "schema": {"uuid": key(schema)}}))
