"""Clients on slow links, against a server with a single request slot."""

import hashlib
import http.client
import resource
import socket
from urllib.parse import urlsplit

import pytest

from tests import servers
from tests.faults.installations import PASSWORD, USERNAME
from tests.servers import wait_until

BOOK = hashlib.shake_256(b"book").digest(12_000_000)  # More than the kernel will buffer.


@pytest.fixture
def installation(installation):
    installation.settings["DRAGOMAN_THREADS"] = "1"
    return installation


@pytest.fixture
def send(cleanup):
    def send(server, request_line, *headers, body=b""):
        client = cleanup.enter_context(server.connect())
        head = "\r\n".join([f"{request_line} HTTP/1.1", "Host: localhost", *headers, "", ""])
        client.sendall(head.encode() + body)
        return client

    return send


def response_on(client):
    response = http.client.HTTPResponse(client)
    response.begin()
    return response


@pytest.mark.parametrize("store", ["disk", "bucket"])
def test_downloads_that_stall_hold_up_nobody_and_then_arrive_whole(
    installation, send, store, request
):
    if store == "bucket":
        port = request.getfixturevalue("s3_port")
        installation.settings["DRAGOMAN_S3_URL"] = servers.new_bucket(port)
    server = installation.serve()
    path = urlsplit(
        server.upload(server.add_item("Tides"), BOOK).json()["file_urls"]["original"]
    ).path

    whole = [response_on(send(server, f"GET {path}")) for _ in range(3)]
    part = response_on(send(server, f"GET {path}", "Range: bytes=7-11000006"))

    assert server.add_item("Currents")["id"] == server.count("items") == 2
    assert [response.read() == BOOK for response in whole] == [True] * 3
    assert part.read() == BOOK[7:11_000_007]


def test_a_streamed_list_that_stalls_holds_up_nobody(installation, send, tmp_path):
    rows = "".join(f"Chart {number},{'sounding ' * 2000},1\n" for number in range(500))
    (tmp_path / "charts.csv").write_text(f"Dublin Core:Title,Dublin Core:Source,public\n{rows}")
    installation.run("import", tmp_path / "charts.csv")
    server = installation.serve()

    listing = response_on(send(server, "GET /dspace/rest/items.json"))

    assert listing.chunked
    assert server.count("items") == 500
    assert listing.read().count(b"sounding ") == 500 * 1999


def test_heads_and_bodies_that_stall_hold_up_nobody(installation, send, cleanup):
    server = installation.serve()
    area, token = server.file_area(), f"X-Authorization: access_token={server.key}"
    cleanup.enter_context(server.connect())
    cleanup.enter_context(server.connect()).sendall(b"GET /omeka/api/items HTTP/1.1\r\nHo")
    sized = send(server, f"PUT /{area}/content/a.txt", token, "Content-Length: 10", body=b"High ")
    chunked = send(
        server, f"PUT /{area}/content/b.txt", token, "Transfer-Encoding: chunked", body=b"4\r\nLow "
    )

    assert server.add_item("Tides")["id"] == 1

    sized.sendall(b"water")
    chunked.sendall(b"\r\n5\r\nwater\r\n0\r\n\r\n")
    assert response_on(sized).status == response_on(chunked).status == 201
    assert server.ok("GET", f"{area}/content/a.txt").text == "High water"
    assert server.ok("GET", f"{area}/content/b.txt").text == "Low water"


def test_a_body_that_stalls_holds_up_no_other_request_to_its_view(installation, send):
    server = installation.serve()
    signed = (f"user: {USERNAME}", f"pass: {PASSWORD}", "Content-Type: application/json")
    headers = (*signed, "Content-Length: 16", "Expect: 100-continue")
    stalled = send(server, "POST /dspace/rest/communities", *headers)
    assert stalled.recv(100).startswith(b"HTTP/1.1 100")

    for name in ("Coast", "Harbour"):
        server.ok("POST", "dspace/rest/communities", json={"name": name})

    stalled.sendall(b'{"name": "Reef"}')
    assert response_on(stalled).read() == b"3"


def test_a_guests_upload_is_refused_before_it_is_sent(installation, send):
    server = installation.serve()
    client = send(
        server,
        f"PUT /{server.file_area()}/content/a.bin",
        "Content-Length: 5000000000",
        "Expect: 100-continue",
    )
    answers = client.makefile("rb")
    assert [answers.readline() for _ in range(3)] == [
        b"HTTP/1.1 100 Continue\r\n",
        b"\r\n",
        b"HTTP/1.1 403 Forbidden\r\n",
    ]


def test_an_upload_that_breaks_off_leaves_no_temporary_file(installation, send):
    server, scratch = installation.serve(), installation.home / "files/scratch"
    part = b'--x\r\nContent-Disposition: form-data; name="file"; filename="film.mov"\r\n\r\n'
    client = send(
        server,
        f"POST /omeka/api/files?key={server.key}",
        "Content-Type: multipart/form-data; boundary=x",
        "Content-Length: 90000000",
        body=part + bytes(20_000_000),
    )
    wait_until(lambda: list(scratch.iterdir()))

    client.shutdown(socket.SHUT_WR)

    assert response_on(client).status == 400
    assert list(scratch.iterdir()) == []


def test_a_download_of_a_truncated_file_fails_and_does_not_hang(installation, send):
    server = installation.serve()
    path = urlsplit(
        server.upload(server.add_item("Tides"), BOOK).json()["file_urls"]["original"]
    ).path
    (stored,) = (installation.home / "files/original").glob("*/*")
    stored.write_bytes(BOOK[:1000])

    with pytest.raises(http.client.IncompleteRead):
        response_on(send(server, f"GET {path}")).read()


@pytest.mark.linux
def test_silent_clients_make_way_when_the_server_has_no_more_files(installation, cleanup):
    server = installation.serve()
    assert server.count("items") == 0
    for pid in server.workers():
        resource.prlimit(pid, resource.RLIMIT_NOFILE, (50, 50))

    silent = [cleanup.enter_context(server.connect()) for _ in range(60)]

    assert server.count("items") == 0
    assert silent[0].recv(1) == b""


def test_a_stop_waits_for_a_request_under_way_but_not_for_an_idle_client(installation, send):
    server = installation.serve()
    idle = send(server, "GET /health")
    response_on(idle).read()
    headers = ("Content-Length: 2", "Expect: 100-continue")
    busy = send(server, f"POST /omeka/api/items?key={server.key}", *headers)
    assert busy.recv(100).startswith(b"HTTP/1.1 100")

    server.process.terminate()
    busy.sendall(b"{}")

    assert response_on(busy).status == 201
    assert server.wait() == 0
    assert idle.recv(1) == b""
    assert "SIGKILL" not in "".join(server.log)
