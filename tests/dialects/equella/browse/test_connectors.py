import pytest

from repository.models import Attachment
from tests.dialects.equella.client import refusal


@pytest.fixture
def atlas(make):
    atlas = make.item("Atlas")
    for title, version, public in [
        ("Reading list", 1, True),
        ("Always the latest", 0, True),
        ("Another version", 2, True),
        ("Draft", 1, False),
    ]:
        Attachment.objects.create(
            item=make.item(title, public=public),
            position=0,
            type="linked-resource",
            description="Week one",
            details={"itemUuid": atlas.uuid, "itemVersion": version, "resourceType": "p"},
        )
    return f"api/connector/{atlas.uuid}/1"


def test_this_repository_reports_the_live_items_that_link_to_a_version(admin, atlas):
    admin.create("api/connector", {"name": "Here", "type": "equella"})
    admin.create("api/connector", {"name": "Elsewhere", "type": "moodle"})
    here, elsewhere = (admin.read(each["links"]["usage"]) for each in admin.read(atlas))
    assert [(use["course"], use["folder"]) for use in here["results"]] == [
        ("Reading list", "Week one"),
        ("Always the latest", "Week one"),
    ]
    assert elsewhere["results"] == []


def test_a_connector_is_asked_only_by_those_who_may(admin, visitor, atlas):
    admin.create("api/connector", {"uuid": "here", "name": "Here", "type": "equella"})
    assert visitor.read(atlas) == []
    assert refusal(visitor.get(f"{atlas}/use/here"))[0] == 403
    assert refusal(admin.get(f"{atlas}/use/unknown"))[0] == 404
    assert refusal(admin.get("api/connector/unknown/1"))[0] == 404


def test_an_unknown_type_is_refused(admin):
    assert refusal(admin.post("api/connector", {"name": "Here", "type": "fax"}))[0] == 400
