"""The probes, the log and forwarded headers."""

import errno
import logging
from ipaddress import ip_network

import pytest
from django.db import OperationalError, ProgrammingError, connection

from repository.background import outages
from repository.models.operations import Verification
from repository.operations import logs
from repository.operations.proxies import ProxyMiddleware

pytestmark = pytest.mark.django_db


def test_health_answers_on_any_host_name(client):
    answer = client.get("/health", headers={"host": "10.1.2.3:8000"})
    assert answer.json() == {"status": "ok", "database": "ok", "files": "ok"}
    assert answer["Content-Length"] == str(len(answer.content))


def test_health_names_the_part_that_fails(client, settings, tmp_path):
    settings.DRAGOMAN_HOME = tmp_path / "a-file"
    settings.DRAGOMAN_HOME.touch()
    answer = client.get("/health")
    assert answer.status_code == 503
    assert answer.json() == {"status": "unavailable", "database": "ok", "files": "unavailable"}


@pytest.mark.parametrize(("token", "sent"), [("", "Bearer "), ("gauge", ""), ("gauge", "Bearer é")])
def test_metrics_need_the_token(client, settings, token, sent):
    settings.DRAGOMAN_METRICS_TOKEN = token
    assert client.get("/metrics", headers={"authorization": sent}).status_code == 401


def test_metrics_tell_of_requests_and_of_the_last_verification(client, settings):
    settings.DRAGOMAN_METRICS_TOKEN = "gauge"
    Verification.objects.create(files=9, damaged=2, index_problems=0)
    client.get("/omeka/api/items/999")

    text = client.get("/metrics", headers={"authorization": "Bearer gauge"}).text

    assert 'dragoman_requests_total{dialect="omeka",method="GET",status="404"}' in text
    assert "dragoman_damaged_files 2.0" in text
    assert "dragoman_database_up 1.0" in text


@pytest.mark.parametrize(
    "target",
    [
        "/omeka/api/items?page=2&key=Hush",
        "/omeka/api/items?%6Bey=Hush",
        "/omeka/api/items?key[]=Hush",
        "/equella/api/search?access_token=Hush",
        "/equella/oauth/access_token?client_secret=Hush&code=Hush",
        "/dspace/rest/users.json?user=a&pass=a;b'c%20Hush",
        "/nnels/api/refresh-token/Hush",
        "/nnels/api/refresh-token/a%20Hush",
        "/nnels/api/refresh-token/a%3FHush",
        "/nnels/api/v1.0/refresh%5Ftoken/Hush/",
        "/nnels/files/1/a.mp3?Expires=1&Signature=Hush",
        "/admin/login/?next=/omeka/api/items%3Fkey%3DHush",
        "/admin/login/?next=/omeka/api/items?key=Hush",
    ],
)
def test_no_secret_in_a_url_reaches_the_log(client, caplog, target):
    caplog.handler.setFormatter(logs.Formatter())
    client.get(target, headers={"referer": "http://testserver/?key=Hush"})
    assert logs.HIDDEN in caplog.text
    assert "Hush" not in caplog.text


def test_a_request_is_one_line_that_callers_cannot_forge(client, caplog):
    with caplog.at_level(logging.INFO):
        client.get("/omeka/api/a%0Ab?author=Survey%20Office", headers={"user-agent": "x\ny"})
    (line,) = caplog.messages
    assert line.startswith("127.0.0.1 - GET /omeka/api/a%0Ab?author=Survey%20Office 404 ")
    assert line.endswith("ms 'x\\ny'")


def test_a_password_in_a_connection_url_is_hidden():
    hidden = logs.without_secrets("Cannot reach postgresql://reader:Hush@db/library")
    assert hidden == "Cannot reach postgresql://reader:[hidden]@db/library"


@pytest.mark.parametrize(
    ("peer", "forwarded_for", "expected"),
    [
        ("10.0.0.1", "192.0.2.7", ("192.0.2.7", "https")),
        ("::ffff:10.0.0.1", "192.0.2.7", ("192.0.2.7", "https")),
        ("10.0.0.1", "198.51.100.1, 192.0.2.7, 10.0.0.2", ("192.0.2.7", "https")),
        ("10.0.0.1", "nonsense", ("10.0.0.1", "https")),
        ("192.0.2.9", "10.0.0.1", ("192.0.2.9", "http")),
    ],
)
def test_forwarded_headers_count_only_from_named_proxies(
    rf, settings, peer, forwarded_for, expected
):
    settings.DRAGOMAN_TRUSTED_PROXIES = [ip_network("10.0.0.0/8")]
    headers = {"x-forwarded-for": forwarded_for, "x-forwarded-proto": "https"}
    seen = ProxyMiddleware(lambda request: (request.META["REMOTE_ADDR"], request.scheme))
    assert seen(rf.get("/", REMOTE_ADDR=peer, headers=headers)) == expected


def test_a_mistake_in_the_code_is_not_taken_for_an_outage():
    with pytest.raises((OperationalError, ProgrammingError)) as mistake:
        connection.cursor().execute("SELECT * FROM nowhere")
    assert not outages.is_outage(mistake.value)
    assert not outages.is_outage(FileNotFoundError(errno.ENOENT, "No such file"))
    assert outages.is_outage(OSError(errno.ENOSPC, "No space left on device"))
