"""Two servers with nothing in common but PostgreSQL, a bucket and a key."""

import pytest

from tests import servers
from tests.faults.installations import PASSWORD, USERNAME, Installation

pytestmark = pytest.mark.postgres_source


@pytest.fixture
def pair(on_postgresql, s3_port, tmp_path, cleanup):
    on_postgresql.settings |= {
        "DRAGOMAN_S3_URL": servers.new_bucket(s3_port),
        "DRAGOMAN_SECRET_KEY": "one key for both of the servers in this test",
    }
    other = Installation(tmp_path / "other", on_postgresql.key, **on_postgresql.settings)
    cleanup.callback(other.close)
    return on_postgresql.serve(), other.serve()


def test_content_file_areas_links_locks_and_rules_are_shared(pair):
    one, two = pair
    item = one.add_item("Tides")
    file = one.upload(item, b"High water at noon.", "tides.txt").json()
    assert two.download(file) == b"High water at noon."

    area = one.file_area()
    two.ok("PUT", f"{area}/content/draft.txt", data=b"Low water at six.")
    assert one.ok("GET", f"{area}/content/draft.txt").content == b"Low water at six."

    (listed,) = one.get("nnels/api/v1.0/repo_items")["data"]
    (resource,) = listed["attributes"]["file_resources"].values()
    assert two.ok("GET", resource["s3_path_signed"], guest=True).content == b"High water at noon."

    lock = f"{two.equella_path('Tides')}/lock"
    one.ok("POST", lock)
    assert two.call("PUT", item["url"], json={"featured": True}).status_code == 409
    two.ok("DELETE", lock)
    one.ok("PUT", item["url"], json={"featured": True})

    two.ok("GET", item["url"], guest=True)
    entry = {"granted": False, "override": True, "privilege": "VIEW_ITEM", "who": "*"}
    one.ok("PUT", "equella/api/acl", json={"entries": [entry]})
    assert two.call("GET", item["url"], guest=True).status_code == 404


def test_tokens_throttling_mounts_and_jobs_are_shared(pair, on_postgresql, tmp_path):
    one, two = pair

    def sign_in(server, password):
        return server.call("GET", "nnels/api/login-token", guest=True, auth=(USERNAME, password))

    token = sign_in(one, PASSWORD).json()["access_token"]
    me = two.ok("GET", "nnels/api/v1.1/users/me", guest=True, headers={"access-token": token})
    assert USERNAME in me.text

    assert [sign_in(pair[turn % 2], "wrong").status_code for turn in range(5)] == [401] * 5
    assert [sign_in(server, PASSWORD).status_code for server in pair] == [429, 429]

    assert two.call("GET", "old/api/items").status_code == 404
    on_postgresql.run("mount", "add", "/old/", "omeka")
    assert [server.get("old/api/items") for server in pair] == [[], []]

    one.kill()
    on_postgresql.enqueue_signing(book := tmp_path / "book")
    assert servers.wait_until(lambda: book.exists() and book.read_text()) == "signed\n"
