import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from dialects.nnels.models import BookshelfEntry
from repository.services.content import lifecycle, versions
from repository.services.people import accounts

URL = "/nnels/api/v1.0/bookshelf"
JSON, FORM = "application/json", "application/x-www-form-urlencoded"


@pytest.fixture
def post(client, member):
    def send(body, content_type=JSON, by=member):
        return client.generic("POST", URL, body, content_type, headers={"access-token": by.key})

    return send


@pytest.fixture
def shelve(post):
    """Saves an item, and gives the id of the entry."""
    return lambda item: post(f'{{"entity_id": {item.nnels_id}}}').json()["data"][0]["id"]


@pytest.fixture
def shelf(nnels, member):
    def titles(**query):
        page = nnels("bookshelf", member.key, query).json()
        return [each["attributes"]["repositoryItem"]["title"] for each in page["data"]]

    return titles


def test_an_entry_shows_its_title(make, nnels, member, shelve):
    make.item("Other")
    item = make.item("Tide Tables", make.text("creator", "Survey Office"))
    make.file(item, "tables.pdf")
    titles = "http://testserver/nnels/api/v1.2/repositoryItems"

    response = nnels(f"bookshelf/{shelve(item)}", member.key)

    assert response["Cache-Control"] == "no-store"
    assert response.json()["data"] == {
        "type": "bookshelf_item",
        "id": "1",
        "links": {"self": f"http://testserver{URL}/1"},
        "attributes": {
            "id": "1",
            "repositoryItem": {
                "title": "Tide Tables",
                "author": ["Survey Office"],
                "formats": ["PDF"],
                "self": {
                    "nid_link": f"{titles}/2",
                    "uuid_link": f"{titles}/{item.uuid}?loadByFieldName=uuid",
                },
            },
        },
    }


@pytest.mark.parametrize(
    ("body", "content_type"),
    [
        ('{"entity_id": "1", "uid": 99}', JSON),
        ('{"data": {"attributes": {"entity_id": 1}}}', "application/vnd.api+json"),
        ('{"entity_id": 1}', FORM),
        ("entity_id=1", FORM),
        (
            '--x\r\nContent-Disposition: form-data; name="entity_id"\r\n\r\n1\r\n--x--\r\n',
            "multipart/form-data; boundary=x",
        ),
    ],
)
def test_a_title_is_saved_once_from_any_kind_of_body(make, post, shelf, body, content_type):
    make.item("Tides")
    assert post(body, content_type).status_code == 200
    again = post(body, content_type)
    assert (again.status_code, again.json()["title"]) == (
        422,
        "Entity already flagged for bookshelf.",
    )
    assert shelf() == ["Tides"]


@pytest.mark.parametrize(
    ("body", "content_type", "status"),
    [
        *((body, JSON, 400) for body in ("", "{", "[1]", "1", '{"data": []}', b"\xff")),
        *((f'{{"entity_id": {v}}}', JSON, 400) for v in ("null", "true", "[1]", '""', "{}")),
        *((f'{{"entity_id": {v}}}', JSON, 422) for v in (1, 2, -1, 1.5, '"one"', "9" * 30)),
        ("title=1", FORM, 400),
        ("entity_id=%00", FORM, 422),
        ("entity_id=1", "multipart/form-data", 400),
    ],
)
def test_a_bad_body_saves_nothing(make, post, body, content_type, status):
    make.item("Draft", public=False)
    assert post(body, content_type).json()["status"] == status
    assert not BookshelfEntry.objects.exists()


def test_nobody_else_can_read_or_remove_an_entry(make, client, shelve, shelf, member):
    url, boss = f"{URL}/{shelve(make.item())}", {"access-token": make.account("super").key}
    for method in ("GET", "DELETE"):
        assert client.generic(method, url, headers=boss).status_code == 422
    client.force_login(member.user)
    assert (client.delete(url).status_code, shelf()) == (401, ["Tides"])

    assert client.delete(url, headers={"access-token": member.key}).status_code == 204
    assert shelf() == []


@pytest.mark.parametrize(
    ("url", "allowed"),
    [(URL, "GET, POST, HEAD, OPTIONS"), (f"{URL}/1", "GET, DELETE, HEAD, OPTIONS")],
)
def test_each_url_names_its_methods(client, institution, url, allowed):
    refused = client.patch(url)
    assert (refused.status_code, refused["Allow"]) == (405, allowed)
    assert client.options(url)["Access-Control-Allow-Methods"] == allowed


def test_the_shelf_is_paged_newest_first_in_a_fixed_number_of_queries(make, shelve, shelf):
    for title in "ABCD":
        shelve(make.item(title, make.text("type.genre", title)))
    assert (shelf(range=3), shelf(range=3, page=2), shelf(page=9)) == (list("DCB"), ["A"], [])
    counts = []
    for size in (1, 4):
        with CaptureQueriesContext(connection) as queries:
            shelf(range=size)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_an_entry_follows_its_title_until_the_last_version_is_purged(make, operator, shelve, shelf):
    first = make.item()
    shelve(first)
    second = versions.start_revision(operator, first.pk)
    lifecycle.perform(operator, second.pk, "submit")
    lifecycle.purge(operator, first.pk)
    assert shelf() == ["Tides"]

    lifecycle.perform(operator, second.pk, "delete")
    assert shelf() == []
    lifecycle.perform(operator, second.pk, "restore")
    assert shelf() == ["Tides"]

    lifecycle.purge(operator, second.pk)
    assert not BookshelfEntry.objects.exists()


def test_an_entry_goes_with_its_account(make, operator, shelve, member):
    shelve(make.item())
    accounts.delete(operator, member.user.pk)
    assert not BookshelfEntry.objects.exists()
