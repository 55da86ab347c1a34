import gzip
import json

import pytest

from repository.compare.clients import client_of
from repository.compare.logs import Call, calls_in
from repository.compare.routes import is_harmless, route_of
from repository.errors import Invalid

LINE = '192.0.2.7 - - [05/Mar/2024:09:30:00 +0000] "{}" 200 512 "http://example.org/" "curl/8.5"'


@pytest.mark.parametrize(
    ("line", "call"),
    [
        (LINE.format("GET /api/items?page=2 HTTP/1.1"), Call("GET", "/api/items?page=2")),
        (LINE.format("DELETE /api/items/7 HTTP/2.0"), Call("DELETE", "/api/items/7")),
        (LINE.format(r"GET /s?q=\"caf\xC3\xA9\" HTTP/1.1"), Call("GET", "/s?q=%22caf%C3%A9%22")),
        (LINE.format("GET http://other.example.org/a HTTP/1.1"), Call("GET", "/a")),
        ("/var/log/access.log.1:" + LINE.format("PUT /a HTTP/1.1"), Call("PUT", "/a")),
        (LINE.format(r"\x16\x03\x01"), None),
        (LINE.format("OPTIONS * HTTP/1.0"), None),
        ("/search?q=salt marsh é#top", Call("GET", "/search?q=salt%20marsh%20%C3%A9")),
        ("https://archive.example.org?a=1", Call("GET", "/?a=1")),
        ("POST /api/items", Call("POST", "/api/items")),
        ("@other.example.org/", None),
    ],
)
def test_a_line_gives_its_method_and_a_target_without_a_host(line, call, tmp_path):
    (tmp_path / "log").write_text(f"# a comment\n\n{line}\r\n")
    assert list(calls_in(tmp_path / "log")) == [call]


@pytest.mark.parametrize(
    "content",
    [gzip.compress(b"/a\n", mtime=0), "/a\r\n".encode("utf-16"), "/a".encode("utf-8-sig")],
)
def test_rotated_logs_and_lists_saved_on_windows_are_read(content, tmp_path):
    (tmp_path / "log").write_bytes(content)
    assert list(calls_in(tmp_path / "log")) == [Call("GET", "/a")]


IIS = """#Software: Microsoft Internet Information Services 10.0
#Fields: date cs-method cs-uri-stem cs-uri-query cs(User-Agent) sc-status
2024-03-05 GET /files/tide+table.pdf - Sickle/0.7+(harvest) 200
2024-03-05 GET /cut
#Fields: cs-uri-query cs-uri-stem cs-method
q=salt+marsh /search POST
"""


def test_an_iis_log_is_read_by_the_columns_that_it_last_named(tmp_path):
    (tmp_path / "log").write_text(IIS)
    calls = list(calls_in(tmp_path / "log"))
    assert calls == [
        Call("GET", "/files/tide%20table.pdf"),
        None,
        Call("POST", "/search?q=salt+marsh"),
    ]
    assert calls[0].agent == "Sickle/0.7 (harvest)"


@pytest.mark.parametrize(
    "line",
    [
        LINE.format("GET /a?b=1 HTTP/1.1"),
        '{"request": "GET /a?b=1 HTTP/1.1", "uri": "/index.php", "http_user_agent": "curl/8.5"}',
        '{"request_method": "GET", "uri": "/a", "args": "b=1", "http_user_agent": "curl/8.5"}',
        '{"method": "GET", "request": "/a", "query": "?b=1", "userAgent": "curl/8.5"}',
        '{"request": {"method": "GET", "uri": "/a?b=1", "headers": {"User-Agent": ["curl/8.5"]}}}',
        '{"RequestMethod": "GET", "RequestPath": "/a?b=1", "request_User-Agent": "curl/8.5"}',
        json.dumps({"log": LINE.format("GET /a?b=1 HTTP/1.1") + "\n"}),
    ],
)
def test_combined_and_json_lines_name_their_client(line, tmp_path):
    (tmp_path / "log").write_text(line)
    (call,) = calls_in(tmp_path / "log")
    assert (call, call.agent) == (Call("GET", "/a?b=1"), "curl/8.5")


@pytest.mark.parametrize("line", ['{"uri": "/a"}', '{"request": "/a"}', '{"method": 1}', '{"cut'])
def test_a_json_line_without_a_method_is_never_taken_for_a_get(line, tmp_path):
    (tmp_path / "log").write_text(line)
    assert list(calls_in(tmp_path / "log")) == [None]


def test_the_format_of_iis_itself_is_read(tmp_path):
    start = "192.0.2.7, -, 3/5/24, 9:30:00, W3SVC1, WEB, 192.0.2.1, 45, 163, 3223, 200, 0"
    (tmp_path / "log").write_text(f"{start}, GET, /items, tags=quay,")
    assert list(calls_in(tmp_path / "log")) == [Call("GET", "/items?tags=quay")]


@pytest.mark.parametrize(
    ("agent", "client"),
    [
        ("python-requests/2.31", "python-requests"),
        ("Mozilla/5.0 (compatible; Googlebot/2.1; +http://example.org/bot.html)", "Googlebot"),
        ("Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0", "Web browsers"),
        ("-", "Not named in the log"),
    ],
)
def test_the_versions_of_a_program_are_one_client(agent, client):
    assert client_of(agent) == client


def test_a_cut_gzip_file_is_named(tmp_path):
    (tmp_path / "access.log.gz").write_bytes(gzip.compress(b"/a\n" * 500)[:20])
    with pytest.raises(Invalid, match=r"access\.log\.gz is damaged"):
        list(calls_in(tmp_path / "access.log.gz"))


@pytest.mark.parametrize(
    ("target", "route"),
    [
        ("/api/items/12?key=abc", "/api/items/{id}"),
        ("/files/original/0a1b.jpg", "/files/original/{name}"),
        ("/rest/items/12.json", "/rest/items/{id}.json"),
        ("/rest/bitstream/3/receive", "/rest/bitstream/{id}/receive"),
        ("/xmlui/bitstream/handle/123/4/a.pdf;jsessionid=7", "/xmlui/bitstream/{name}"),
        (
            "/api/item/2f6e9be8-0000-4000-8000-7aa31b449c0e/1/file/a/b",
            "/api/item/{uuid}/{id}/file/{name}",
        ),
        ("/api/v1.0/repo_items", "/api/v1.0/repo_items"),
    ],
)
def test_requests_for_different_things_share_a_route(target, route):
    assert route_of(target) == route


@pytest.mark.parametrize(
    "target",
    [
        "/api/refresh-token/abc",
        "/api/v1.0//Refresh%2Dtoken/abc",
        "/api/login-token",
        "/oauth/access_token?grant_type=authorization_code&code=abc",
        "/oauth/authorise?client_id=a",
        "/items/a/1/?event__=bookmark.delete",
        "/users/logout",
        "/logon.do?logout=true",
        "/admin/items/delete-confirm/3",
        "/cron.php",
    ],
)
def test_gets_that_act_are_not_harmless(target):
    assert not is_harmless(target)


@pytest.mark.parametrize("target", ["/api/items?search=logout", "/files/original/login.png"])
def test_a_mere_word_does_no_harm(target):
    assert is_harmless(target)
