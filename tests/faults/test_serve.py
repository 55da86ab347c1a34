"""The server as an operator meets it."""

import re
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.faults.installations import Installation


def test_metrics_cover_every_worker_and_a_stop_is_clean(installation):
    installation.settings["DRAGOMAN_METRICS_TOKEN"] = "gauge"
    server = installation.serve(workers=2)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(server.get, ["omeka/api/items"] * 24))

    metrics = server.ok("GET", "metrics", headers={"Authorization": "Bearer gauge"}).text
    server.process.terminate()

    assert 'dragoman_requests_total{dialect="omeka",method="GET",status="200"} 24.0' in metrics
    assert server.wait() == 0
    assert "".join(server.log).count("GET /omeka/api/items?key=[hidden] 200") == 24
    assert installation.evaluate("RequestCount.objects.get().requests") == 24


def test_unescaped_accents_are_understood_and_a_bad_request_logs_no_secret(installation):
    server = installation.serve()
    server.add_item("Marée haute")

    def answer_to(line):
        with socket.create_connection(server.address) as client:
            client.sendall(f"{line}\r\nHost: localhost\r\nConnection: close\r\n\r\n".encode())
            return b"".join(iter(lambda: client.recv(2**16), b""))

    assert b"Omeka-Total-Results: 1" in answer_to("GET /omeka/api/items?search=marée HTTP/1.1")
    assert answer_to("GET /omeka/api/items?key=Hush&a=\x01 HTTP/1.1").startswith(b"HTTP/1.1 400")
    server.kill()
    assert "Invalid request" in "".join(server.log)
    assert "Hush" not in "".join(server.log)


def test_the_only_header_with_an_underscore_that_counts_is_the_token_of_nnels(installation):
    installation.settings["DRAGOMAN_TRUSTED_PROXIES"] = "127.0.0.1"
    server = installation.serve()

    def me(headers):
        return server.ok("GET", "nnels/api/v1.0/users/me", guest=True, headers=headers).json()

    signed_in = me({"access-token": server.key})
    assert signed_in != me({})
    assert me({"Access_Token": server.key}) == signed_in
    assert me({"access_token": server.key, "access-token": server.key}) == signed_in
    assert me({"X-Forwarded-Proto": "https"})["self"]["href"].startswith("https:")
    assert me({"X_Forwarded_Proto": "https"})["self"]["href"].startswith("http:")


def test_the_documented_settings_pass_the_deployment_check(tmp_path):
    page = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
    block = re.search(r"```ini\n(DRAGOMAN_HOME=.*\n)([^`]+)", page)[2]
    installation = Installation(tmp_path, **dict(line.split("=") for line in block.splitlines()))
    assert "no issues" in installation.run("check", "--deploy", "--fail-level", "WARNING")


def test_a_bad_setting_is_one_clear_message(tmp_path):
    said = Installation(tmp_path, DRAGOMAN_THREADS="many").run("serve", status=1)
    assert said == "DRAGOMAN_THREADS must be a whole number above zero.\n"


def test_views_add_up_across_workers_and_survive_a_stop(installation):
    server = installation.serve(workers=2)
    path = f"omeka/items/show/{server.add_item('Tides')['id']}"
    browser = {"User-Agent": "Mozilla/5.0 (X11; Linux x86_64) Firefox/140.0"}
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: server.ok("GET", path, headers=browser), range(24)))
    server.process.terminate()

    assert server.wait() == 0
    assert installation.evaluate("MonthlyCount.objects.get().views") == 24
