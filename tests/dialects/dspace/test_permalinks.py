"""The addresses of pages and files outside the API."""

import pytest

from tests.dialects.dspace.client import content

FILES = [
    "/bitstream/123456789/4/1/renamed.txt",
    "/jspui/bitstream/123456789/4/-1/notes.txt",
    "/xmlui/bitstream/handle/123456789/4/renamed.txt?sequence=1",
    "/dspace/bitstream/handle/123456789/4/notes.txt",
    "/bitstream/handle/123456789/4/notes.txt?sequence=9",
    "/bitstream/item/1/notes.txt",
    "/retrieve/1",
    "/retrieve/1/notes.txt",
    "/bitstream/id/1/notes.txt",
    "/html/123456789/4/pages/notes.txt",
]


def test_a_handle_leads_to_its_page(anyone, tree):
    for suffix, title in {1: b"Sciences", 3: b"Tide tables", 4: b"Port Office"}.items():
        assert title in content(anyone.follow(f"/xmlui/handle/123456789/{suffix}/"))
    assert anyone.follow("/xmlui/")["Location"] == "/dspace/"


def test_every_address_of_a_file_has_the_same_access_check(client, boss, anyone, tree):
    assert {content(anyone.follow(path)) for path in FILES} == {b"High water."}
    boss.put("/items/1", isWithdrawn=True)
    client.force_login(boss.account.user)
    for path in [*FILES, "/handle/123456789/4"]:
        answers = anyone.follow(path), boss.follow(path), client.get(f"/dspace{path}")
        refusal = 403 if path in FILES else 410  # The item's page is a tombstone.
        assert [each.status_code for each in answers] == [refusal, 200, 200]


def test_a_session_id_that_was_cited_with_an_address_is_ignored(anyone, tree):
    def cited(address):
        path, mark, query = address.partition("?")
        return content(anyone.follow(f"{path};jsessionid=1A2B.node1{mark}{query}"))

    assert {cited(each) for each in FILES} == {b"High water."}
    assert b"Port Office" in cited("/xmlui/handle/123456789/4")


def test_a_repeated_name_means_the_content_file_unless_a_sequence_is_given(boss, anyone):
    item = boss.item()
    boss.upload(item, text="Extracted", bundle="TEXT")
    boss.upload(item, text="Original")
    path = "/bitstream/handle/123456789/3/notes.txt"
    assert content(anyone.follow(path)) == b"Original"
    assert content(anyone.follow(f"{path}?sequence=1")) == b"Extracted"


@pytest.mark.parametrize(
    "path",
    [
        "/handle/123456789/99",
        "/handle/123456789/%00",
        "/retrieve/x",
        "/bitstream/123456789/4/2/notes.txt",
        f"/bitstream/123456789/4/{10**30}/notes.txt",
        "/bitstream/handle/123456789/4",
        "/bitstream/handle/123456789/1/notes.txt",
    ],
)
def test_what_does_not_exist_is_a_page_that_says_so(anyone, tree, path):
    response = anyone.follow(path)
    assert (response.status_code, response["Content-Type"][:9]) == (404, "text/html")
