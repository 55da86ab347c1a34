import socket
from urllib.parse import parse_qsl, urlsplit

import pytest

from repository.models import Bitstream, Institution, Item, User
from repository.storage import blobs
from repository.transfer import ledger
from repository.transfer.readers.omeka import api, plugins
from repository.transfer.sources import Unreadable
from tests.imports import tally
from tests.stub_server import Reply, StubServer

KEY = "9d" * 20
PAGE = 2


def thing(resource, number, **members):
    return {"id": number, "url": f"{{here}}/api/{resource}/{number}", **members}


def titled(title):
    names = {
        "element_set": {"id": 1, "name": "Dublin Core"},
        "element": {"id": 50, "name": "Title"},
    }
    return [{"text": title, "html": False, **names}]


class Omeka:
    """A site of five items, the last one private, in pages of two."""

    def __init__(self):
        self.mishaps = {}
        self.resources = {
            "element_sets": [thing("element_sets", 1, name="Dublin Core")],
            "elements": [thing("elements", 50, name="Title", element_set={"id": 1})],
            "collections": [thing("collections", 8, public=True, element_texts=titled("Charts"))],
            "items": [
                thing(
                    "items",
                    number,
                    public=number != 15,
                    collection=thing("collections", 8),
                    owner=thing("users", 3),
                    files={"count": int(number == 11)},
                    element_texts=titled(f"Chart {number}"),
                )
                for number in range(11, 16)
            ],
            "files": [
                thing(
                    "files",
                    4,
                    filename="ab12.txt",
                    original_filename="soundings.txt",
                    file_urls={"original": "{here}/files/original/ab12.txt"},
                )
            ],
        }

    def __call__(self, target):
        url = urlsplit(target)
        query, resource = dict(parse_qsl(url.query)), url.path.removeprefix("/api/")
        page = int(query.get("page", 1))
        if pending := self.mishaps.get((resource, page)):
            return pending.pop(0)
        if url.path.startswith("/files/"):
            return Reply("Six fathoms.", media_type="text/plain")
        if query.get("key", KEY) != KEY:
            return Reply({"message": "Invalid key."}, 403)
        if resource == "site":
            return {"omeka_url": "{here}", "title": "Harbour Archive"}
        if resource == "resources":
            return {name: {"actions": ["index"]} for name in ("site", "users", *self.resources)}
        if resource == "users":
            return Reply({"message": "This resource does not implement the index action."}, 405)
        if resource == "users/3":
            user = thing("users", 3, username="desk", role="contributor", active=True)
            return user if "key" in query else Reply({"message": "Permission denied."}, 403)
        found = [
            e for e in self.resources.get(resource, ()) if "key" in query or e.get("public", 1)
        ]
        found = found[:: -1 if query.get("sort_dir") == "d" else 1]
        relation = "next" if page * PAGE < len(found) else "last"
        link = f'<http://internal.invalid/api/{resource}>; rel="{relation}"'
        headers = {"Omeka-Total-Results": len(found), "Link": link}
        return Reply(found[(page - 1) * PAGE : page * PAGE], headers=headers)


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(api, "sleep", taken.append)
    return taken


@pytest.fixture
def site():
    with StubServer(Omeka()) as server:
        yield server


def downloads(site):
    return [target for target in site.targets if target.startswith("/files/")]


def test_a_site_arrives_with_its_ids_private_items_accounts_and_bytes(site, bring, guest):
    report = bring(site.url, key=KEY, download=True)

    assert (report.created, report.expected, report.warnings, report.errors) == (5, 5, [], [])
    assert sorted(Item.objects.shown_to(guest).values_list("omeka_id", flat=True)) == [
        11,
        12,
        13,
        14,
    ]
    assert Item.objects.get(omeka_id=15).collection.name == "Charts"
    owner = User.objects.get(uuid=Item.objects.get(omeka_id=15).owner)
    assert (owner.omeka_id, owner.username, owner.role) == (3, "desk", "contributor")
    assert owner.institution.title == "Harbour Archive"
    file = Bitstream.objects.get(omeka_id=4)
    assert b"".join(blobs.chunks(file.blob.sha256)) == b"Six fathoms."
    assert downloads(site) == ["/files/original/ab12.txt"]


@pytest.mark.parametrize("ending", ["/", "/api", "/api/items/"])
def test_any_address_of_the_api_will_do(ending, site, bring):
    report = bring(f"{site.url}{ending}?key={KEY}")
    assert report.created == 5
    assert KEY not in repr(report)


def test_without_a_key_or_download_the_report_says_what_is_left_out(site, bring):
    report = bring(site.url)

    assert (report.created, report.errors, downloads(site)) == (4, [], [])
    assert tally(report, "accounts") == (0, {"deleted, or shown only to a super user": 1})
    assert "--download" in report.next_steps[0]
    for words in ("Without --key", "without their bytes: 1", "need a super user's key"):
        assert any(words in warning for warning in report.warnings), words


def test_passing_faults_are_waited_out(site, bring, pauses):
    site.answer.mishaps["items", 2] = [
        None,
        Reply("", 429, {"Retry-After": 7}),
        Reply("<h1>Gateway", media_type="text/html"),
    ]
    assert bring(site.url, key=KEY).created == 5
    assert pauses == [0.5, 7, 2]


def test_an_import_that_broke_off_resumes_without_fetching_files_again(site, bring):
    site.answer.mishaps["items", 2] = [Reply("", 503)] * 6
    broken = bring(site.url, key=KEY, download=True)
    assert broken.created == 2
    assert "/api/items cannot be read (it answered 503)" in broken.errors[0]
    assert tally(broken, "items") == (2, {ledger.STOPPED: 3})

    resumed = bring(site.url, key=KEY, download=True)

    assert (resumed.unchanged, resumed.created, resumed.errors) == (2, 3, [])
    assert len(downloads(site)) == 1


def test_a_site_that_changes_meanwhile_is_reported(site, bring):
    site.answer.mishaps["items", 1] = [Reply([], headers={"Omeka-Total-Results": 6})]
    assert "The site changed" in bring(site.url, key=KEY, download=True).warnings[0]


def test_one_bad_item_is_named(site, bring):
    site.answer.resources["items"][2]["element_texts"] = "none"
    report = bring(site.url, key=KEY)
    assert (report.created, report.errors) == (4, ["/api/items/13: element_texts must be a list."])
    assert tally(report, "items") == (4, {ledger.REFUSED: 1})


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (Reply({"message": f"Invalid key {KEY}."}, 403), "403: 'Invalid key ….'"),
        (Reply("<h1>Not found", 404), "Is this an Omeka Classic site"),
        (Reply(["something else"]), "is not an Omeka Classic site"),
        (
            Reply("", 301, {"Location": f"https://new.invalid/api/site?key={KEY}"}),
            "'https://new.invalid'",
        ),
    ],
)
def test_a_site_that_refuses_is_asked_once_and_the_key_is_not_repeated(reply, message, bring):
    with StubServer(lambda _: reply) as site, pytest.raises(Unreadable, match=message) as failure:
        bring(site.url, key=KEY)
    assert (len(site.targets), KEY in failure.value.message) == (1, False)


def test_a_cache_that_ignores_the_page_does_not_keep_the_import_going_for_ever(site, bring):
    quay = [thing("tags", 1, name="quay")]
    site.answer.mishaps = {("tags", 1): [quay, quay], ("tags", 2): [quay]}
    assert "the same tags for every page" in bring(site.url, key=KEY).errors[0]


def test_the_ledger_counts_the_resources_of_plugins(site, bring):
    site.answer.resources |= {
        "posters": [thing("posters", number) for number in (1, 2, 3)],
        "comments": [],
        "guest_books": [],
    }
    site.answer.mishaps["guest_books", 1] = [Reply({"message": "Permission denied."}, 403)]

    report = bring(site.url, key=KEY, download=True)

    assert {
        kind: tally(report, kind) for kind in report.ledger if report.ledger[kind]["found"]
    } == {
        "items": (5, {}),
        "values": (6, {}),
        "files": (1, {}),
        "bytes of files": (1, {}),
        "collections": (1, {}),
        "accounts": (1, {}),
        "element sets": (1, {}),
        "elements": (1, {}),
        "posters": (0, {plugins.NOT_READ: 3}),
        "resources of plugins": (0, {"guest_books cannot be listed": 1}),
        "settings": (1, {}),
    }
    assert report.warnings[0] == "The data of plugins is left behind: posters."
    assert report.next_steps[0].endswith(f"dragoman mount add {site.url}/ omeka")


def test_the_ids_of_items_that_an_import_never_reached_are_kept_for_them(site, bring, make):
    site.answer.mishaps["items", 2] = [Reply("", 503)] * 6
    bring(site.url, key=KEY)

    assert make.item("Dues").omeka_id == 16


def test_a_site_with_a_closed_list_changes_nothing(site, bring):
    site.answer.mishaps["files", 1] = [Reply({"message": "Permission denied."}, 403)]

    with pytest.raises(Unreadable, match="/api/files answered 403: 'Permission denied"):
        bring(site.url, key=KEY)

    assert Institution.objects.get().title == "Dragoman"


def test_a_site_that_cannot_be_reached_is_reported_with_the_cause(site, bring):
    with socket.socket() as deaf, pytest.raises(Unreadable, match="Connection refused"):
        deaf.bind(("127.0.0.1", 0))
        bring(f"http://127.0.0.1:{deaf.getsockname()[1]}", key=KEY)
    site.answer.mishaps["site", 1] = [None] * 6
    with pytest.raises(Unreadable, match="the connection broke") as failure:
        bring(site.url, key=KEY)
    assert KEY not in failure.value.message
