import time
from base64 import b64encode
from datetime import UTC, datetime
from hashlib import md5
from zoneinfo import ZoneInfo

import pytest
from django.core.management import call_command

from dialects.equella import dates
from dialects.equella.services import shared_secrets
from tests.dialects.equella.client import ADMIN_PASSWORD, Equella, refusal


@pytest.mark.parametrize("path", ["api/status", "api/status/"])
def test_a_final_slash_is_optional(visitor, path):
    answer = visitor.get(path)
    assert (answer.status_code, answer.content) == (200, b"{}")
    assert answer["Content-Type"] == "application/json; charset=utf-8"
    assert answer["Access-Control-Allow-Origin"] == "*"


def test_unknown_routes_and_verbs_have_the_error_body(visitor):
    assert refusal(visitor.post("api/nothing/here"))[0] == 404
    assert refusal(visitor.delete("api/status"))[0] == 405


def test_a_preflight_needs_no_good_token(institution):
    answer = Equella("access_token=stale").call("OPTIONS", "api/status")
    assert (answer.status_code, answer.content) == (200, b"")
    assert answer["Access-Control-Allow-Headers"] == "X-Authorization, Content-Type"


def test_jsonp_takes_only_the_name_of_a_function(visitor):
    answer = visitor.get("api/status", jsonp="app.show")
    assert answer.content == b"app.show({});"
    assert answer["Content-Type"].startswith("text/javascript")
    assert refusal(visitor.get("api/status", jsonp="alert(1)//"))[0] == 400


@pytest.mark.parametrize(
    "header", ["access_token=", "access_token=unknown", "admin_token=wrong", "system_token="]
)
def test_a_bad_token_is_refused_and_not_taken_for_a_guest(admin, header):
    assert refusal(Equella(header).get("api/status"))[0] == 403


def test_an_admin_token_may_hold_an_equals_sign_and_is_throttled(admin, visitor):
    headers = {"Authorization": f"admin_token={ADMIN_PASSWORD}"}
    assert visitor.get("api/status", headers=headers).status_code == 200
    for _ in range(5):
        Equella("admin_token=wrong").get("api/status")
    assert refusal(admin.get("api/status"))[0] == 429


def sign_on_token(username, name, secret, minutes_ago=0):
    millis = int(time.time() - minutes_ago * 60) * 1000
    proof = b64encode(md5(f"{username}{name}{millis}{secret}".encode()).digest()).decode()
    return f"{username.replace(' ', '+')}:{name}:{millis}:{proof}"


def test_a_shared_secret_vouches_for_an_existing_account(institution, operator, make):
    user = make.account(name="tutor").user
    token = sign_on_token("tutor", "moodle", "course secret")
    assert shared_secrets.user_for_token(institution, token) is None
    shared_secrets.store(operator, "moodle", "course secret")
    assert shared_secrets.user_for_token(institution, token) == user
    for bad in (
        sign_on_token("tutor", "moodle", "another secret"),
        sign_on_token("tutor", "moodle", "course secret", minutes_ago=31),
        sign_on_token("nobody", "moodle", "course secret"),
        "tutor:moodle:²:x",
    ):
        assert shared_secrets.user_for_token(institution, bad) is None


def test_an_operator_turns_sign_on_on_and_off(visitor, signed_in, capsys):
    draft = signed_in("contributor", "tutor").contribute(query={"draft": "true"})
    call_command("sharedsecret", "add", "moodle")
    call_command("sharedsecret", "list")
    secret, listed = capsys.readouterr().out.split()
    token = sign_on_token("tutor", listed, secret)
    assert visitor.read(draft, token=token)["status"] == "draft"
    call_command("sharedsecret", "remove", "moodle")
    assert visitor.get("api/status", token=token).status_code == 200
    assert refusal(visitor.get(draft, token=token))[0] == 403


def test_dates_are_written_in_the_zone_with_three_decimals():
    moment = datetime(2024, 3, 5, 3, 7, 9, 120999, UTC)
    assert dates.to_string(moment, ZoneInfo("Australia/Hobart")) == "2024-03-05T14:07:09.120+11:00"
    assert dates.to_string(moment, UTC) == "2024-03-05T03:07:09.120Z"
    assert dates.to_string(dates.parse("0001-01-01"), ZoneInfo("America/Lima")).startswith(
        "0001-01-01"
    )


@pytest.mark.parametrize("value", ["2024-03-05", "2024-03-05T11:00:00.000+11:00", 1709596800000])
def test_dates_are_read_in_three_forms(value):
    assert dates.parse(value) == datetime(2024, 3, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    "value", ["soon", "0000-01-01", "0001-01-01T00:00+05:00", 10**30, True, []]
)
def test_anything_else_is_no_date(value):
    assert dates.parse(value) is None


def test_the_reference_is_where_the_original_has_it(visitor):
    assert f"{visitor.base}api/swagger.json".encode() in visitor.get("apidocs.do").content
    document = visitor.guide.read("api/swagger.json")
    assert document["servers"] == [{"url": "http://localhost/guide/equella"}]
    assert set(document["paths"]["/api/item/{uuid}/{version}"]) == {"get", "put", "delete"}
