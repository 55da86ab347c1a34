from base64 import b64encode

import pytest
from django.utils import timezone

from dialects.nnels.models import TokenPair


@pytest.fixture
def login(client):
    def login(name, password, mount="/nnels"):
        basic = b64encode(f"{name}:{password}".encode()).decode()
        return client.get(f"{mount}/api/login-token/", headers={"Authorization": f"Basic {basic}"})

    return login


def who(nnels, token):
    return nnels("users/me", token).json()["data"][0]["label"]


def test_a_refresh_token_works_once_and_ends_its_access_token(nnels, login, member):
    old = login("member@example.org", member.password).json()
    assert (old["type"], old["expires_in"]) == ("Bearer", 86400)
    assert who(nnels, old["access_token"]) == "member"

    new = nnels(f"refresh-token/{old['refresh_token']}").json()

    assert (who(nnels, new["access_token"]), who(nnels, old["access_token"])) == ("member", None)
    for spent in (old["refresh_token"], new["access_token"], member.key, ""):
        answer = nnels(f"refresh-token/{spent}")
        assert (answer.status_code, answer.json()["title"]) == (400, "Invalid refresh token.")
    assert who(nnels, new["refresh_token"]) is None


def test_head_does_not_spend_a_refresh_token(client, nnels, login, member):
    pair = login("member", member.password).json()
    url = f"/nnels/api/refresh-token/{pair['refresh_token']}"
    assert client.head(url).status_code == 200
    assert who(nnels, pair["access_token"]) == "member"
    assert (client.get(url).status_code, client.head(url).status_code) == (200, 400)


def test_an_expired_token_is_uid_0_and_can_be_refreshed(nnels, login, member):
    pair = login("member", member.password).json()
    TokenPair.objects.update(expires=timezone.now())
    assert nnels("users/me", pair["access_token"]).json()["data"] == [
        {"id": 0, "label": None, "self": "http://testserver/nnels/api/v1.1/users/0"}
    ]
    assert nnels(f"refresh-token/{pair['refresh_token']}").status_code == 200


def test_a_token_does_not_open_login(nnels, member):
    answer = nnels("login-token", member.key)
    assert answer.status_code == 401
    assert not answer.has_header("WWW-Authenticate")


def test_five_wrong_passwords_throttle_the_password_but_not_the_key(nnels, login, member):
    assert [login("member", "wrong").status_code for _ in range(5)] == [401] * 5
    answer = login("member", member.password)
    assert (answer.status_code, answer.json()["title"]) == (429, "Rejected by user flood control.")
    assert who(nnels, member.key) == "member"


def test_a_blocked_account_is_anonymous(nnels, login, member):
    token = login("member", member.password).json()["access_token"]
    member.user.is_active = False
    member.user.save()
    assert (who(nnels, token), who(nnels, member.key)) == (None, None)


def test_the_guide_profile_wraps_the_pair(login, member):
    body = login("member", member.password, "/guide/nnels").json()
    assert body["data"][0]["type"] == "Bearer"
    assert body["self"]["href"] == "http://testserver/guide/nnels/api/login-token"


def test_only_administrators_read_other_users(nnels, make, member):
    admin = make.account("admin")
    number = member.user.nnels_id
    assert nnels(f"users/{number}", admin.key).json()["data"][0]["id"] == str(number)
    assert nnels(f"users/{admin.user.nnels_id}", member.key).status_code == 404
    assert nnels("users/99", admin.key).status_code == 422
    both = nnels(f"users/me,{admin.user.nnels_id}", member.key).json()["data"]
    assert [user["label"] for user in both] == ["member"]
    counts = [nnels("users", key).json()["count"] for key in (admin.key, member.key, None)]
    assert counts == [2, 1, 0]
