"""A full disk, or the database or S3 gone: 503 in each dialect's shape, and no need to restart."""

import hashlib
import resource
import shutil
from concurrent.futures import ThreadPoolExecutor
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


def test_a_bucket_that_hangs_holds_up_only_what_needs_a_file(installation, s3_port, cleanup):
    relay = cleanup.enter_context(closing(servers.Relay("127.0.0.1", s3_port)))
    installation.settings["DRAGOMAN_S3_URL"] = servers.new_bucket(relay.port)
    installation.settings["DRAGOMAN_THREADS"] = "1"
    server = installation.serve()
    item = server.add_item("Tides")
    file = server.upload(item, SCAN).json()

    with ThreadPoolExecutor(4) as pool, relay.stalled():
        downloads = [pool.submit(server.download, file) for _ in range(3)]
        upload = pool.submit(server.upload, item, b"Another")
        health = server.call("GET", "health")
        assert (health.status_code, health.json()["files"]) == (503, "unavailable")
        assert server.add_item("Currents")["id"] == server.count("items") == 2
        assert not any(call.done() for call in (*downloads, upload))

    assert [download.result() == SCAN for download in downloads] == [True] * 3
    assert upload.result().status_code == 201
    server.ok("GET", "health")


def test_health_notices_that_the_stored_files_are_gone_but_not_that_one_is(installation):
    server, originals = installation.serve(), installation.home / "files/original"
    item = server.add_item("Tides")
    for content in (b"High water", b"Low water"):
        server.upload(item, content)

    min(originals.glob("*/*")).unlink()
    server.ok("GET", "health")
    shutil.rmtree(originals)

    health = server.call("GET", "health")
    assert (health.status_code, health.json()["files"]) == (503, "unavailable")
