"""Formats, signing in, refusals and help."""

from base64 import b64encode

import pytest

from dialects.common.reference.documents import document_of
from tests.dialects.dspace.client import content, entry


def basic(name, password):
    return {"Authorization": f"Basic {b64encode(f'{name}:{password}'.encode()).decode()}"}


@pytest.mark.parametrize(
    ("suffix", "accept", "expected"),
    [
        ("", "text/xml; q=0.5, application/json", "application/xml"),
        ("", "text/html, application/xml", "application/json"),
        (".json/", "application/xml", "application/json"),
        (".xml", "", "application/xml"),
    ],
)
def test_the_format(anyone, suffix, accept, expected):
    response = anyone.send("GET", f"/items{suffix}", headers={"Accept": accept})
    assert response["Content-Type"] == f"{expected}; charset=utf-8"


def test_xml_has_the_originals_types_and_entry_names(boss, tree):
    text = content(boss.send("GET", "/communities/2/collections.xml", detail="minimum")).decode()
    assert text.splitlines()[1] == (
        "<communities type='bean' size='6'><data type='collection' size='1'>"
        "<collectionentityid type='bean' size='1'><id type='number'>1</id></collectionentityid>"
        "</data><displayTitle>communities : /communities/2</displayTitle><entityId>2</entityId>"
        "<entityProperties type='map' size='0'></entityProperties>"
        "<entityReference>/communities/2</entityReference>"
        "<entityURL>http://testserver/dspace/rest/communities/2</entityURL></communities>"
    )
    item = boss.xml("/items/1", detail="extended")
    assert all(int(node.get("size")) == len(node) for node in item.xpath("//*[@size]"))
    assert item.find("lastModified").get("date").endswith("+00:00")
    summary = boss.xml("/search", query="almanac")[0]
    assert summary.xpath("resultIDs/integer[@type='number']/text()") == ["1"]
    assert summary.xpath("resultHandles/string/text()") == ["123456789/4"]
    assert (
        boss.xml("/stats").findtext("stats/statistics/Archive_Information/All_Items/value") == "1"
    )


def test_any_text_survives_xml_but_what_xml_forbids(boss):
    boss.item("<b> & \x03]]>\r\n\ufffe\U0001f30a", metadata=[entry("subject", "a\0b")])
    item = boss.xml("/items/1")
    assert item.findtext("name") == "<b> & ]]>\r\n\U0001f30a"
    assert item.findtext("metadata/metadataentity[2]/value") == "ab"


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/items/1.html", 406),
        ("GET", "/search/1", 406),
        ("GET", "/harvest/1.json", 406),
        ("GET", "/items/one", 404),
        ("GET", "/items/²", 404),
        ("GET", f"/items/{'9' * 5000}", 404),
        ("GET", "/items/1/bundles/1", 404),
        ("GET", "/bundles/1", 404),
        ("POST", "/batch", 404),
        ("GET", "/colours/describe", 404),
        ("GET", "/items/1/colour", 400),
        ("GET", "/items?_start=1.5", 400),
        ("GET", "/collections/1/items?_perpage=many", 400),
        ("PUT", "/items/1/handle", 400),
        ("DELETE", "/communities/1/name", 400),
        ("POST", "/communities/1?_method=PATCH", 400),
        ("PUT", "/communities/1/name/7", 404),
        ("PUT", "/communities", 405),
        ("POST", "/communities?_method=DELETE", 405),
        ("POST", "/users", 405),
        ("PUT", "/groups/1/name", 405),
        ("DELETE", "/bitstream/1", 405),
        ("POST", "/search", 405),
        ("DELETE", "/harvest/1", 405),
        ("PUT", "/stats", 405),
        ("POST", "/resource", 405),
        ("GET", "/resource/123456789/1", 404),
        ("POST", "/resource/123456789/1/relations", 405),
    ],
    ids=lambda value: str(value)[:40],
)
def test_refusals_are_plain_text(boss, tree, method, path, status):
    response = boss.send(method, path)
    assert (response.status_code, response["Content-Type"]) == (status, "text/plain; charset=utf-8")
    assert response.content.startswith(b"Bad request") == (status == 400)


def test_head_is_204_where_get_is_200(anyone, tree):
    for path in ("/items", "/items/1.xml", "/items/1/name", "/stats", "/describe.xml"):
        assert anyone.send("HEAD", path).status_code == 204
    assert anyone.send("HEAD", "/items/2").status_code == 404
    assert anyone.send("HEAD", "/bitstream/1/receive")["Content-Length"] == "11"


def test_headers_win_over_the_query_and_that_over_basic(boss, anyone):
    right, wrong = boss.credentials, {"user": "super", "pass": "wrong"}
    for _ in range(6):
        assert (
            boss.send("GET", "/users", headers=basic("super", "wrong"), **wrong).status_code == 200
        )
        assert (
            anyone.send("GET", "/users", headers=basic("super", "wrong"), **right).status_code
            == 200
        )
    assert (
        content(anyone.send("GET", "/items", headers=wrong, **right), 403)
        == b"Bad username or password"
    )
    assert content(anyone.send("GET", "/users"), 403) == b"Forbidden"


def test_wrong_basic_is_a_challenge_and_five_in_a_row_stop_the_right_one(boss, anyone):
    for _ in range(5):
        response = anyone.send("GET", "/items", headers=basic("super", "wrong"))
        assert (response.status_code, response["WWW-Authenticate"][:5]) == (401, "Basic")
    assert boss.status("/items") == 429


def test_a_signed_in_answer_is_never_public(boss, anyone, tree):
    assert "public" in anyone.send("GET", "/bitstream/1/receive")["Cache-Control"]
    for path in ("/items/1", "/bitstream/1/receive"):
        control = boss.send("GET", path)["Cache-Control"]
        assert "private" in control
        assert "public" not in control


def test_a_session_does_not_sign_in_to_the_api(client, boss):
    client.force_login(boss.account.user)
    assert client.get("/dspace/rest/users").status_code == 403


def test_the_root_leads_to_the_help(anyone):
    for path in ("", "/"):
        assert anyone.send("GET", path)["Location"] == "http://testserver/dspace/rest/describe"
    assert b"createWorkflowGroup" in content(anyone.send("GET", "/describe"))
    assert anyone.xml("/items/describe").xpath("prefixes/prefix/prefix/text()") == ["items"]


def test_the_reference_describes_the_keys_that_are_sent(boss, tree):
    document = document_of("dspace")
    for name, path in {
        "Community": "/communities/1",
        "Item": "/items/1",
        "User": "/users/1",
    }.items():
        keys = {key for key in boss.get(path) if not key.startswith("entity")}
        assert set(document["components"]["schemas"][name]["required"]) == keys
    assert set(document["paths"]["/rest/items/{id}/metadata"]) == {"get", "put", "delete"}
