import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository.access.entries import Entry
from repository.services import rules
from tests.dialects.equella.client import refusal


@pytest.fixture
def course(admin):
    dates = {"from": "2001-01-01", "until": "2101-01-01"}
    body = {"uuid": "survey", "name": "Surveying", "code": "SV1", "citation": "Harvard", **dates}
    return admin.create("api/course", body)


@pytest.fixture
def item(make):
    item = make.item("Reader", collection=make.collection())
    make.file(item)
    return item


@pytest.fixture
def body(item, course):
    return {
        "type": "cal",
        "item": {"uuid": item.uuid, "version": 1},
        "attachment": item.attachments.get().uuid,
        "course": {"code": "SV1"},
    }


def test_an_activation_takes_its_dates_and_citation_from_its_course(admin, body, item):
    url = admin.create("api/activation", {**body, "locationName": "Week one"})
    shown = admin.read(url)
    assert (shown["status"], shown["from"], shown["citation"]) == (
        "active",
        "2001-01-01T00:00:00.000Z",
        "Harvard",
    )
    assert (shown["course"]["code"], shown["user"]["id"]) == ("SV1", "TLE_ADMINISTRATOR")
    assert (shown["item"]["name"], len(shown["item"]["attachments"])) == ("Reader", 1)
    assert admin.read(f"api/activation/item/{item.uuid}/1") == [shown]

    item.attachments.all().delete()
    admin.save(url, {**shown, "locationName": "Week two"})
    assert admin.read(url)["locationName"] == "Week two"


def test_a_blank_citation_survives_being_sent_back(admin, body):
    url = admin.create("api/activation", {**body, "citation": ""})
    admin.save(url, admin.read(url))
    assert admin.read(url)["citation"] == ""


def test_the_status_follows_the_dates_until_it_is_disabled(admin, body):
    def listed(status):
        page = admin.read("api/activation", status=status, course="survey")
        return [each["uuid"] for each in page["results"]]

    admin.create("api/activation", {**body, "uuid": "now"})
    later = admin.create("api/activation", {**body, "uuid": "later", "from": "2100-01-01"})
    assert (listed("active"), listed("PENDING"), listed("expired")) == (["now"], ["later"], [])

    admin.save(later, admin.read(later), disable="true")
    admin.save("api/activation/now", disable="true")
    admin.save(later, admin.read(later))
    assert listed("expired") == listed("any") == ["now", "later"]
    assert refusal(admin.get("api/activation", status="over"))[0] == 400
    assert refusal(admin.get("api/activation", course="unknown"))[0] == 404


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"type": None}, 400),
        ({"course": {}}, 400),
        ({"attachment": ""}, 400),
        ({"from": "2102-01-01"}, 400),
        ({"until": "2002-01-01"}, 400),
        ({"course": {"uuid": "unknown"}}, 404),
        ({"attachment": "unknown"}, 404),
        ({"item": {"uuid": "unknown", "version": 10**30}}, 404),
    ],
)
def test_a_bad_activation_is_refused(admin, body, change, status):
    assert refusal(admin.post("api/activation", {**body, **change}))[0] == status
    assert admin.read("api/activation")["available"] == 0


def test_a_course_in_use_cannot_be_deleted(admin, body, course):
    url = admin.create("api/activation", body)
    assert refusal(admin.delete(course))[0] == 400
    assert (admin.delete(url).status_code, admin.delete(course).status_code) == (204, 204)


def test_each_operation_has_a_privilege_of_its_own(admin, signed_in, visitor, operator, body, item):
    url, clerk = admin.create("api/activation", body), signed_in()
    granted = [Entry(f"{verb}_ACTIVATION_ITEM", f"U:{clerk.id}") for verb in ("VIEW", "EDIT")]
    rules.set_on_collection(operator, item.collection_id, rules.Security(granted))

    clerk.save(url, clerk.read(url))
    assert visitor.read("api/activation")["available"] == 0
    for answer in (
        visitor.get(url),
        visitor.get(f"api/activation/item/{item.uuid}/1"),
        clerk.post("api/activation", body),
        clerk.put(url, body, disable="true"),
        clerk.delete(url),
    ):
        assert refusal(answer)[0] == 403


def test_the_number_of_queries_does_not_grow_with_the_list(admin, body):
    def queries():
        admin.create("api/activation", body)
        with CaptureQueriesContext(connection) as captured:
            admin.read("api/activation")
        return len(captured)

    assert queries() == queries() == queries()
