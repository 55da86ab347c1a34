"""A full disk, or the database or S3 gone: 503 in each dialect's shape, and no need to restart."""

import hashlib
import resource
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from tests import servers
from tests.faults.installations import assert_refusal

LISTS = (
    "omeka/api/items",
    "equella/api/search",
    "dspace/rest/items.json",
    "nnels/api/v1.0/repo_items",
)
SCAN = hashlib.shake_256(b"scan").digest(3_000_000)


@pytest.mark.linux
def test_a_full_disk(on_sqlite):
    server = on_sqlite.serve()
    item, area = server.add_item("Tides"), server.file_area()

    server.limit(resource.RLIMIT_FSIZE, 1)  # No file can grow.
    assert_refusal(server.call("POST", "omeka/api/items", json={"public": True}), 503)
    assert_refusal(server.call("POST", "dspace/rest/communities", json={"name": "Coast"}), 503)
    assert_refusal(server.call("PUT", f"{area}/content/a.bin", data=SCAN), 503)
    assert_refusal(server.call("PUT", f"{area}/content/a.bin", data=iter([SCAN])), 503)
    assert_refusal(server.upload(item, SCAN), 503)
    assert server.call("GET", "health").json()["files"] == "unavailable"
    server.limit(resource.RLIMIT_FSIZE)

    assert server.download(server.upload(item, SCAN).json()) == SCAN
    assert (server.count("items"), server.count("files")) == (1, 1)
    assert list((on_sqlite.home / "files/scratch").iterdir()) == []
    on_sqlite.run("verify")


@pytest.mark.postgres_source
def test_the_database_goes_away(on_postgresql, cleanup):
    url = urlsplit(on_postgresql.settings["DATABASE_URL"])
    relay = cleanup.enter_context(closing(servers.Relay(url.hostname, url.port or 5432)))
    user = url.netloc.rpartition("@")[0]
    relayed = url._replace(netloc=f"{user}@127.0.0.1:{relay.port}")
    on_postgresql.settings["DATABASE_URL"] = relayed.geturl()
    server = on_postgresql.serve()
    server.add_item("Tides")

    with relay.cut():
        for path in (*LISTS, "", "oai?verb=Identify"):
            assert_refusal(server.call("GET", path), 503)
            assert_refusal(server.call("GET", path, guest=True), 503)
        assert server.call("GET", "health").json()["database"] == "unavailable"
        (message,) = on_postgresql.run("verify", status=1).splitlines()
        assert "The database failed" in message

    assert [server.call("GET", path).status_code for path in (*LISTS, "health")] == [200] * 5
    assert server.add_item("Currents")["id"] == 2
    assert "Traceback" not in "".join(server.log)


def test_s3_goes_away(installation, s3_port, cleanup):
    relay = cleanup.enter_context(closing(servers.Relay("127.0.0.1", s3_port)))
    installation.settings["DRAGOMAN_S3_URL"] = servers.new_bucket(relay.port)
    server = installation.serve()
    item = server.add_item("Tides")
    file = server.upload(item, SCAN).json()
    download = f"{server.equella_path('Tides')}/file/scan.bin"

    with relay.cut():
        assert_refusal(server.upload(item, b"Another"), 503)
        assert_refusal(server.call("GET", download), 503)
        assert_refusal(server.call("GET", "dspace/rest/bitstream/1/receive"), 503)
        assert server.call("GET", "health").json()["files"] == "unavailable"
        assert server.count("files") == 1

    assert server.download(file) == SCAN
    assert server.upload(item, b"Another").status_code == 201
    assert not (installation.home / "files/original").exists()
