"""kill -9 loses nothing that was acknowledged, and leaves nothing half-done."""

import hashlib
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import requests

from tests.servers import wait_until


def begin_upload(server, path):
    """A connection on which half of a two-megabyte file has been sent."""
    connection = socket.create_connection(server.address)
    head = (
        f"PUT /{path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {2**21}\r\n"
        f"X-Authorization: access_token={server.key}\r\n\r\n"
    )
    connection.sendall(head.encode() + bytes(2**20))
    return connection


def test_a_kill_during_writes_uploads_and_a_job(installation, tmp_path):
    book = tmp_path / "book"
    installation.enqueue_signing(book, hang_the_first_time=True)
    server = installation.serve(workers=2)
    area, titles, files = server.file_area(), {}, []

    def write_until_cut_off():
        with suppress(requests.RequestException):
            for number in count():
                item = server.add_item(f"Logbook {number}")
                titles[item["id"]] = f"Logbook {number}"
                content = hashlib.shake_256(str(number).encode()).digest(100_000)
                files.append((server.upload(item, content).json(), content))

    with ThreadPoolExecutor(1) as pool, begin_upload(server, f"{area}/content/half.bin"):
        writer = pool.submit(write_until_cut_off)
        try:
            wait_until(lambda: writer.done() or (len(files) >= 5 and book.exists()))
        finally:
            server.kill()
        writer.result()
    server = installation.serve()

    stored = {
        item["id"]: item["element_texts"][0]["text"] for item in server.get("omeka/api/items")
    }
    assert len(files) >= 5
    assert server.count("items") - len(titles) in (0, 1)  # One may have lost only its answer.
    assert all(titles.get(number, title) == title for number, title in stored.items())
    assert all(server.download(file) == content for file, content in files)
    assert server.get("equella/api/search", q="Logbook")["available"] == server.count("items")
    assert server.call("GET", f"{area}/content/half.bin").status_code == 404
    assert server.add_item("Afterwards")["id"] > max(titles)
    wait_until(lambda: book.read_text() == "signed\nsigned\n")
    installation.run("verify")


def test_an_upload_that_the_client_abandons_is_not_kept(installation):
    server = installation.serve()
    path = f"{server.file_area()}/content/half.bin"

    with begin_upload(server, path) as connection:
        connection.shutdown(socket.SHUT_WR)
        assert connection.recv(12) == b"HTTP/1.1 400"

    assert server.call("GET", path).status_code == 404


def test_a_killed_import_is_finished_by_running_it_again(installation, tmp_path):
    rows = [f"Sheet {number},survey-{number}" for number in range(6000)]
    source = tmp_path / "sheets.csv"
    source.write_text("\n".join(["Dublin Core:Title,Dublin Core:Identifier", *rows]))
    server = installation.serve()

    with installation.spawn("import", source, "--public") as process:
        try:
            wait_until(lambda: server.count("items"))
        finally:
            process.kill()
    assert server.get("equella/api/search", q="Sheet")["available"] == server.count("items")
    installation.run("import", source, "--public")

    assert server.count("items") == server.get("equella/api/search", q="Sheet")["available"] == 6000
