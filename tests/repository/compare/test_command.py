from itertools import count
from types import SimpleNamespace

import pytest
from django.core.management import CommandError, call_command

from repository.compare import servers
from repository.errors import Unavailable
from tests.stub_server import Reply

KEY = "5f1c0a9be7d24c3b"


def xml(text):
    return Reply(text, media_type="application/xml")


def test_the_report_gives_each_routes_share_and_first_differing_field(serve, compare):
    old = serve(lambda target: {"url": "{here}" + target, "tags": [{"name": "quay"}]})
    names = {"/api/items/2": "Quay", "/api/items/3": "pier"}
    new = serve(lambda t: {"tags": [{"name": names.get(t, "quay")}], "url": "{here}" + t})

    done = compare(old.url, new.url, ["/api/tags", "/api/items/1", *names, "/api/tags", "noise"])

    assert done.status == 1
    assert done.text.splitlines() == [
        " 33.3%      1 of 3      /api/items/{id}",
        "        2 at body.tags[0].name, such as /api/items/2",
        '          old: "quay"',
        '          new: "Quay"',
        "100.0%      1 of 1      /api/tags",
        "2 of 4 answers are equal (50.0%).",
        "Lines not replayed: 1 repeated, 1 not a request.",
    ]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('{"a": "{here}\\/x", "b": 1.0}', '{"b":1,"a":"{here}/x"}'),
        (Reply([], media_type="application/json; charset=utf-8"), Reply([])),
        (b"\xef\xbb\xbf[1]", [1]),
        (Reply([]), Reply([], headers={"Access-Control-Allow-Origin": "*"})),
        ({"file": "{here}/a?Expires=1&Signature=x"}, {"file": "{here}/a?Expires=2&Signature=y"}),
        (
            xml('<a:r xmlns:a="n" x="1" y="2">\n <a:t/></a:r>'),
            xml('<r xmlns="n" y="2" x="1"><t/></r>'),
        ),
        (
            xml("<r><responseDate>1</responseDate></r>"),
            xml("<r><responseDate>2</responseDate></r>"),
        ),
        (xml('<r accessDate="1"/>'), xml('<r accessDate="2"/>')),
        (xml('<!DOCTYPE r PUBLIC "a"\n"r.dtd">\n<r>\n<t/></r>'), xml("<r><t/></r>")),
        (Reply("<p>Old", media_type="text/html"), Reply("<h1>New", media_type="text/html")),
        (
            Reply('f({"a": 1});', media_type="application/javascript"),
            Reply('/**/f({"a":1})', media_type="application/javascript"),
        ),
        (
            Reply(headers={"Content-Disposition": "attachment; filename=a.pdf"}),
            Reply(headers={"Content-Disposition": 'attachment;filename="a.pdf"'}),
        ),
    ],
)
def test_what_no_client_could_tell_apart_is_equal(old, new, difference):
    assert difference(old, new) is None


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ([], Reply([], 404), ("status", "200", "404")),
        ({"public": True}, {"public": 1}, ("body.public", "true", "1")),
        ({"id": 1}, {"id": "1"}, ("body.id", "1", '"1"')),
        ({"a": None}, {"b": None}, ("body.a", "null", "absent")),
        ("Warning: []", [], ("form of body", '"neither JSON nor XML"', '"JSON"')),
        (["\x1b\x9bé"], [""], ("body[0]", r'"\u001b\u009bé"', '""')),
        ([1], [1, 2], ("body[1]", "absent", "2")),
        ({"a": []}, {"a": {}}, ("body.a", "[]", "{}")),
        (xml("<r><t>a</t><t>b</t></r>"), xml("<r><t>a</t><t>c</t></r>"), ("r.t[1]", '"b"', '"c"')),
        (
            Reply(b"ab", media_type="image/png"),
            Reply(b"a", media_type="image/png"),
            ("body.size", "2", "1"),
        ),
        (
            Reply([], headers={"Omeka-Total-Results": 3}),
            [],
            ("header.Omeka-Total-Results", '"3"', "absent"),
        ),
        (
            Reply([], headers={"Link": '<{here}/a?page=1>; rel="last"'}),
            Reply([], headers={"Link": '<{here}/a?page=2>; rel="last"'}),
            ("header.Link.last", '"{server}/a?page=1"', '"{server}/a?page=2"'),
        ),
    ],
)
def test_the_first_differing_field_is_named(old, new, expected, difference):
    assert difference(old, new) == expected


def test_files_of_one_size_are_told_apart_by_checksum(difference):
    old, new = (Reply(content, media_type="application/pdf") for content in (b"ab", b"ac"))
    assert difference(old, new)[0] == "body.sha256"


def test_long_texts_are_shown_where_they_part(difference):
    _, old, new = difference(["a" * 500 + "tide" + "z" * 500], ["a" * 500 + "time" + "z" * 500])
    assert ("tide" in old, "time" in new, len(old)) == (True, True, 102)


def test_an_ignored_field_lets_the_next_difference_show(difference):
    old, new = {"modified": 1, "id": 1}, {"modified": 2, "id": 2}
    assert difference(old, new, "--ignore", "modified") == ("body.id", "1", "2")


def test_only_harmless_gets_are_sent(serve, compare):
    server = serve(lambda _: [])
    lines = ["DELETE /api/items/1", "HEAD /api/items", "/api/refresh-token/abc", "/api/items"]

    done = compare(server.url, server.url, lines, "--json")

    assert [(each.command, each.path) for each in server.requests] == [("GET", "/api/items")] * 2
    assert (done.status, done.report["skipped"]) == (0, {"not GET": 2, "not safe to repeat": 1})


def test_redirects_are_followed_only_within_a_server_and_only_if_harmless(serve, compare):
    elsewhere = serve(lambda _: [])
    moves = {"/moved": "{here}/file", "/away": f"{elsewhere.url}/x", "/out": "/users/logout"}
    moves["/loop"] = "/loop"
    old = serve(lambda t: Reply("", 302, {"Location": moves[t]}) if t in moves else ["bytes"])
    new = serve(lambda _: ["bytes"])

    done = compare(old.url, new.url, moves, "--json")

    assert [route["route"] for route in done.report["routes"] if route["equal"]] == ["/moved"]
    assert elsewhere.targets == []
    assert "/users/logout" not in old.targets


@pytest.mark.parametrize("options", [(), ("--json",)])
def test_no_key_is_printed(options, serve, compare):
    token = "c4d1e8f2a6b7"
    answers = {"/a": {"message": f"Invalid key {KEY}"}, "/b": {"clientSecret": "hush-hush"}}
    answers["/c"] = {"echo": token}
    old = serve(lambda target: answers[target[:2]])
    header = ("--header", f"X-Authorization: access_token={token}")

    done = compare(
        old.url, serve(lambda _: {}).url, [f"/a?key={KEY}", "/b", "/c"], *header, *options
    )

    assert "/a?key=[hidden]" in done.text
    assert not any(secret in done.text for secret in (KEY, token, "hush-hush"))
    assert old.targets[0] == f"/a?key={KEY}"
    assert old.requests[0].headers["X-Authorization"] == f"access_token={token}"


def test_a_site_in_a_folder_is_compared_with_a_mount_under_its_host_name(serve, compare):
    old = serve(lambda _: {"url": "{here}/archive/api/items/1"})
    new = serve(lambda _: {"url": "https://archive.example.org/omeka/api/items/1"})

    done = compare(
        f"{old.url}/archive/", f"{new.url}/omeka", ["/archive/api/items/1"],
        "--host", "archive.example.org",
    )  # fmt: skip

    assert (done.status, old.targets, new.targets) == (
        0,
        ["/archive/api/items/1"],
        ["/omeka/api/items/1"],
    )
    assert new.requests[0].headers["Host"] == "archive.example.org"


def test_a_long_log_can_be_sampled(serve, compare):
    old = serve(lambda _: [])
    lines = ["/themes/a.css", "/api/items/1", "/api/items/2", "/api/tags"]
    compare(old.url, serve(lambda _: []).url, lines, "--only", "/api/", "--per-route", "1")
    assert old.targets == ["/api/items/1", "/api/tags"]


def test_requests_keep_their_distance(serve, monkeypatch):
    pauses = []
    monkeypatch.setattr(servers, "time", SimpleNamespace(monotonic=lambda: 50, sleep=pauses.append))
    server = servers.Server(serve(lambda _: []).url, {}, rate=4)
    for _ in range(3):
        server.get("/")
    assert pauses == [0, 0.25, 0.25]


def test_one_broken_answer_is_a_difference_but_a_dead_server_ends_the_run(serve, compare):
    old, new = serve(lambda _: []), serve(lambda target: [] if target == "/a" else None)

    done = compare(old.url, new.url, ["/a", "/b"])
    assert (done.status, "1 at no answer, such as /b" in done.text) == (1, True)

    with pytest.raises(CommandError, match="did not answer") as failure:
        compare(old.url, new.url, [f"/b?key={KEY}"])
    assert (failure.value.returncode, KEY in str(failure.value)) == (2, False)


def test_a_run_that_is_cut_short_reports_what_it_had_found(serve, db, tmp_path, capsys):
    old, new = serve(lambda target: [] if target == "/a" else None), serve(lambda _: [])
    (tmp_path / "log").write_text("\n".join(f"/{letter}" for letter in "abcdefgh"))

    with pytest.raises(CommandError, match="cut short, or is not HTTP") as failure:
        call_command("compare", old.url, new.url, "--log", tmp_path / "log", "--rate", "9000")

    assert failure.value.returncode == 2
    assert capsys.readouterr().out.splitlines()[-2:] == [
        "1 of 5 answers are equal (20.0%).",
        "Lines not replayed: 3 after the run was cut short.",
    ]


def test_answers_that_are_equal_only_as_errors_are_pointed_out(serve, compare):
    server = serve(lambda target: Reply([], 200 if target == "/a" else 403))
    done = compare(server.url, server.url, ["/a", "/b", "/c"])
    assert done.text.splitlines()[-1] == "In 2 of those, both servers answered with an error."


def test_a_body_that_trickles_is_given_up(serve, monkeypatch):
    clock = SimpleNamespace(monotonic=count(step=100).__next__, sleep=lambda _: None)
    monkeypatch.setattr(servers, "time", clock)
    with pytest.raises(Unavailable, match="too slow"):
        servers.Server(serve(lambda _: []).url, {}, rate=4).get("/")


def test_a_body_larger_than_any_file_is_given_up(serve, monkeypatch, settings):
    monkeypatch.setattr(servers, "MAX_PARSED_BYTES", 10)
    settings.DRAGOMAN_MAX_UPLOAD_BYTES = 20
    server = servers.Server(serve(lambda target: "x" * int(target[1:])).url, {}, rate=9000)
    with pytest.raises(Unavailable, match="has no end"):
        server.get("/21")
    assert server.get("/20").size == 20


@pytest.mark.parametrize("name", ["filename*0=a; filename*=b", "filename*=idna''%ff"])
def test_a_malformed_file_name_is_a_difference(name, difference):
    old, new = (
        Reply(headers={"Content-Disposition": f"inline; {each}"}) for each in (name, "filename=c")
    )
    assert difference(old, new)[0] == "header.Content-Disposition.filename"


def test_a_malformed_header_prints_no_traceback(difference, caplog):
    assert difference(Reply([], headers={"No name": ""}), []) is None
    assert caplog.records == []


@pytest.mark.parametrize(
    ("url", "lines", "options", "message"),
    [
        ("archive.example.org", ["/a"], (), "must be like"),
        ("http://[", ["/a"], (), "must be like"),
        (None, ["POST /a"], (), "no GET request that can be replayed. .*: 1 not GET"),
        (None, ["/a"], ("--rate", "0"), "above zero"),
        (None, ["/a"], ("--header", "no colon"), "Name: value"),
        (None, ["/a"], ("--header", "X-HTTP-Method-Override: DELETE"), "never sent"),
    ],
)
def test_bad_arguments_send_nothing(url, lines, options, message, serve, compare):
    server = serve(lambda _: [])
    with pytest.raises(CommandError, match=message):
        compare(server.url, url or server.url, lines, *options)
    assert server.requests == []
