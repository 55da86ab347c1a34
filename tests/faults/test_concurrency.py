"""Many writers, and commands beside a running server."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests import servers
from tests.faults.installations import Installation


def test_eight_writers_lose_no_update_and_share_no_number(installation):
    server = installation.serve(workers=2)

    def create(path, **body):
        return int(server.ok("POST", f"dspace/rest/{path}", json=body).text)

    collection = create("collections", name="Logs", communityId=create("communities", name="Coast"))
    shared = create(f"collections/{collection}/items", name="Guest book")
    shares = [[f"Entry {writer}-{turn}" for turn in range(3)] for writer in range(8)]

    def write(titles):
        for title in titles:
            assert server.upload(server.add_item(title), b"The same bytes").status_code == 201
            create(f"collections/{collection}/items", name=title)
            value = {"element": "subject", "value": title}
            server.ok("PUT", f"dspace/rest/items/{shared}/metadata", json=value)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, shares))

    items = server.get("dspace/rest/items.json", detail="minimum")["items_collection"]
    assert len({item["id"] for item in items}) == len({item["handle"] for item in items}) == 49
    assert len({item["id"] for item in server.get("omeka/api/items")}) == 49
    assert server.count("files") == 24
    metadata = server.get(f"dspace/rest/items/{shared}.json")["metadata"]
    subjects = [entry["value"] for entry in metadata if entry["element"] == "subject"]
    assert sorted(subjects) == [title for share in shares for title in share]
    installation.run("verify")


def test_commands_that_start_together_prepare_one_data_folder(tmp_path):
    installation = Installation(tmp_path / "new")
    with ThreadPoolExecutor(3) as pool:
        (listing,) = set(pool.map(lambda _: installation.run("mount", "list"), range(3)))
    assert listing.count("/guide/omeka/") == 1


@pytest.mark.postgres_source
def test_an_export_taken_amid_writes_restores_into_postgresql_and_s3(
    installation, empty_database, s3_port, tmp_path, cleanup
):
    server, exported = installation.serve(), threading.Event()
    first = server.upload(server.add_item("Tides"), b"High water at noon.").json()

    def keep_writing():
        while not exported.wait(0.01):
            item = server.add_item("Logbook")
            assert server.upload(item, f"Page {item['id']}".encode()).status_code == 201

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(keep_writing)
        try:
            installation.run("export", tmp_path / "bag")
        finally:
            exported.set()
        writer.result()
    settings = {"DATABASE_URL": empty_database, "DRAGOMAN_S3_URL": servers.new_bucket(s3_port)}
    copy = Installation(tmp_path / "copy", installation.key, **settings)
    cleanup.callback(copy.close)
    copy.run("import", tmp_path / "bag")
    restored = copy.serve()

    for path in ("omeka/api/items/1", "dspace/rest/items/1.json", "equella/api/search?q=Tides"):
        answers = [each.ok("GET", path).text.replace(each.url, "/") for each in (server, restored)]
        assert answers[0] == answers[1]
    assert restored.download(first) == b"High water at noon."
    assert restored.count("items") - restored.count("files") in (0, 1)
    assert restored.add_item("Afterwards")["id"] == restored.count("items")
    copy.run("verify")
