import re
from base64 import b64encode
from urllib.parse import parse_qsl, quote_plus, urlsplit

import pytest
from django.utils import timezone
from lxml import html
from oauth2_provider.models import AccessToken, Application, Grant

from dialects.equella import tasks
from dialects.equella.models import OAuthClient
from dialects.equella.services.oauth import tokens
from repository.access.actors import Actor
from tests.dialects.equella.client import Equella, refusal

SECRET = "a client's secret"
CALLBACK = "https://courses.example.org/back?site=1"
CODE = {"response_type": "code", "client_id": "app", "redirect_uri": CALLBACK}


@pytest.fixture
def tutor(make):
    return make.account("contributor", "tutor")


@pytest.fixture
def register(admin):
    def register(client_id="app", **fields):
        body = {"name": "Course site", "clientId": client_id, "clientSecret": SECRET}
        return admin.create("api/oauth", {**body, "redirectUrl": CALLBACK, **fields})

    return register


def token_request(caller, **params):
    defaults = {"grant_type": "client_credentials", "client_id": "app", "client_secret": SECRET}
    return caller.get("oauth/access_token", **(defaults | params))


def exchange(caller, code, **params):
    asked = {"grant_type": "authorization_code", "code": code, "client_secret": ""}
    return token_request(caller, **(asked | params))


def error_of(answer):
    assert answer.json().keys() == {"error", "error_description", "error_uri", "state"}
    return answer.status_code, answer.json()["error"]


def submit(browser, account, asked=CODE, method="post", **changes):
    """Opens the sign-in page and sends its form back."""
    page = html.fromstring(browser.get("oauth/authorise", **asked).content)
    (form,) = page.forms
    fields = dict(form.form_values()) | {"event__": "oal.authorise"}
    fields |= {"username": account.user.username, "password": account.password} | changes
    return getattr(browser.client, method)(urlsplit(form.action).path, fields)


def returned(answer):
    assert answer.status_code == 302
    return dict(parse_qsl(urlsplit(answer["Location"]).query))


def user_of(token):
    caller = Equella(f"access_token={token}")
    return caller.read(caller.contribute())["owner"]["id"]


def is_good(token):
    return Equella(f"access_token={token}").get("api/status").status_code == 200


def test_client_credentials_act_as_the_fixed_user(visitor, register, tutor):
    register(userId=tutor.user.uuid)
    grant = token_request(visitor, state="s", redirect_uri="ignored").json()
    token = grant.pop("access_token")
    assert grant == {
        "refresh_token": None,
        "token_type": "equella_api",
        "expires_in": 9223372036854775807,
        "scope": None,
        "state": "s",
    }
    assert user_of(token) == tutor.user.uuid
    stored = str([*AccessToken.objects.values(), *Application.objects.values()])
    assert token not in stored and SECRET not in stored + str(OAuthClient.objects.values()[0])


def test_a_token_is_good_only_at_home_and_for_an_active_account(visitor, register, tutor, make):
    register(userId=tutor.user.uuid)
    token = token_request(visitor).json()["access_token"]
    assert tokens.actor_for_token(token, Actor(make.tenant().institution)) is None
    tutor.user.is_active = False
    tutor.user.save()
    assert not is_good(token)
    assert error_of(token_request(visitor)) == (400, "invalid_client")


def test_a_client_may_act_as_the_administrator(visitor, register):
    register(userId="TLE_ADMINISTRATOR")
    assert user_of(token_request(visitor).json()["access_token"]) == "TLE_ADMINISTRATOR"


def test_a_token_may_have_a_lifetime(visitor, register, tutor):
    register(userId=tutor.user.uuid)
    OAuthClient.objects.update(token_seconds=60)
    grant = token_request(visitor).json()
    assert (grant["expires_in"], is_good(grant["access_token"])) == (60_000, True)
    AccessToken.objects.update(expires=timezone.now())
    assert not is_good(grant["access_token"])
    tasks.clear_expired()
    assert not AccessToken.objects.exists()


def test_the_token_endpoint_names_what_is_wrong_and_throttles_guessing(visitor, register):
    register()
    assert error_of(token_request(visitor)) == (400, "invalid_client")
    assert error_of(token_request(visitor, client_id="")) == (400, "invalid_request")
    assert error_of(token_request(visitor, client_id="other")) == (400, "invalid_client")
    assert error_of(token_request(visitor, grant_type="password")) == (
        400,
        "unsupported_grant_type",
    )
    for _ in range(5):
        assert error_of(token_request(visitor, client_secret="wrong")) == (400, "invalid_grant")
    assert token_request(visitor).status_code == 429


@pytest.mark.parametrize("method", ["post", "get"])
def test_a_code_needs_no_secret_and_works_once(visitor, register, tutor, method):
    register()
    answer = submit(visitor, tutor, CODE | {"state": 'a "b"'}, method)
    assert re.fullmatch(rf"{re.escape(CALLBACK)}&state=a\+%22b%22&code=[\w-]+", answer["Location"])
    code = returned(answer)["code"]
    assert code not in str(Grant.objects.values()[0])
    assert user_of(exchange(visitor, code).json()["access_token"]) == tutor.user.uuid
    assert error_of(exchange(visitor, code)) == (400, "invalid_grant")


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"client_secret": "wrong"}, "invalid_client"),
        ({"redirect_uri": "https://elsewhere.example.org/"}, "invalid_client"),
        ({"client_id": "other"}, "unauthorized_client"),
    ],
)
def test_a_failed_exchange_spends_the_code(visitor, register, tutor, change, error):
    register(), register("other")
    code = returned(submit(visitor, tutor))["code"]
    assert error_of(exchange(visitor, code, **change)) == (400, error)
    assert error_of(exchange(visitor, code)) == (400, "invalid_grant")


@pytest.mark.parametrize("change", [{}, {"client_id": "other"}, {"client_secret": "wrong"}])
def test_a_replayed_code_revokes_its_token_and_no_other(visitor, register, tutor, change):
    register(), register("other")
    replayed, untouched = (returned(submit(visitor, tutor))["code"] for _ in range(2))
    first, second = (exchange(visitor, c).json()["access_token"] for c in (replayed, untouched))
    assert is_good(first)
    assert exchange(visitor, replayed, **change).status_code == 400
    assert (is_good(first), is_good(second)) == (False, True)


def by_basic(caller, client_id, secret, /, **params):
    header = "Basic " + b64encode(f"{client_id}:{secret}".encode()).decode()
    form = {"grant_type": "client_credentials", **params}
    url = urlsplit(caller.base).path + "oauth/access_token"
    return caller.client.post(url, form, headers={"Authorization": header})


@pytest.mark.parametrize("encode", [str, quote_plus])
def test_a_client_may_sign_in_by_http_basic(visitor, register, tutor, encode):
    register("my+app", clientSecret="a+b c%41:d", userId=tutor.user.uuid)
    credentials = encode("my+app"), encode("a+b c%41:d")
    code = returned(submit(visitor, tutor, CODE | {"client_id": "my+app"}))["code"]
    for params in ({}, {"client_id": "my+app"}, {"grant_type": "authorization_code", "code": code}):
        token = by_basic(visitor, *credentials, **params).json()["access_token"]
        assert user_of(token) == tutor.user.uuid


def test_bad_basic_credentials_fail_as_bad_parameters_do(visitor, register, tutor):
    register(userId=tutor.user.uuid)
    code = {"grant_type": "authorization_code", "code": returned(submit(visitor, tutor))["code"]}
    assert error_of(by_basic(visitor, "app", "")) == (400, "invalid_request")
    assert error_of(by_basic(visitor, "no%00body", SECRET)) == (400, "invalid_client")
    assert error_of(by_basic(visitor, "app", "wrong", **code)) == (400, "invalid_client")
    for _ in range(4):
        assert error_of(by_basic(visitor, "app", "wrong+guess")) == (400, "invalid_grant")
    assert by_basic(visitor, "app", SECRET).status_code == 429


def test_the_basic_header_of_a_proxy_is_ignored(visitor, register, tutor):
    register(userId=tutor.user.uuid)
    code = {"grant_type": "authorization_code", "code": returned(submit(visitor, tutor))["code"]}
    for params in ({"client_secret": SECRET}, code):
        assert by_basic(visitor, "proxy", "pass", client_id="app", **params).status_code == 200


def test_a_code_expires(visitor, register, tutor):
    register()
    code = returned(submit(visitor, tutor))["code"]
    Grant.objects.update(expires=timezone.now())
    assert error_of(exchange(visitor, code)) == (400, "invalid_grant")


def test_the_implicit_grant_may_end_on_our_own_page(visitor, register, tutor):
    register(redirectUrl="default")
    asked = CODE | {"redirect_uri": "default"}
    assert visitor.get("oauth/authorize", **asked).status_code == 400
    page, fragment = submit(visitor, tutor, asked | {"response_type": "token"})["Location"].split(
        "#"
    )
    assert (page, visitor.get(page).status_code) == (f"{visitor.base}oauth/redirect", 200)
    token = re.fullmatch("access_token=(.+)&token_type=equella_api", fragment)[1]
    assert user_of(token) == tutor.user.uuid


def test_the_form_comes_again_until_all_is_right(visitor, register, tutor, make):
    register(userId=tutor.user.uuid)
    other = make.account()
    for answer in (
        submit(visitor, tutor, password="wrong\0"),
        submit(visitor, tutor, __xsrf="forged"),
        submit(visitor, other),
    ):
        assert (answer.status_code, b'role="alert"' in answer.content) == (200, True)
    for _ in range(4):
        submit(visitor, tutor, password="wrong")
    assert submit(visitor, tutor).status_code == 429
    assert not Grant.objects.exists()


def test_only_a_registered_address_hears_of_a_refusal(visitor, register, tutor):
    register()
    assert returned(submit(visitor, tutor, event__="oal.denyAccess"))["error"] == "access_denied"
    for sent, error in (("", "invalid_request"), ("id_token", "unsupported_response_type")):
        assert returned(visitor.get("oauth/authorise", **CODE | {"response_type": sent})) == {
            "site": "1",
            "error": error,
        }
    for change in ({"client_id": "other"}, {"redirect_uri": f"{CALLBACK}&more"}):
        assert visitor.get("oauth/authorise", **CODE | change).status_code == 400


def test_a_client_revokes_only_its_own_tokens(visitor, register, tutor):
    register(userId=tutor.user.uuid), register("other")
    token = token_request(visitor).json()["access_token"]

    def revoke(client_id, secret):
        basic = {"Authorization": f"Basic {b64encode(f'{client_id}:{secret}'.encode()).decode()}"}
        return visitor.client.post("/equella/oauth/revoke", {"token": token}, headers=basic)

    assert error_of(revoke("app", "wrong")) == (401, "invalid_request")
    assert (revoke("other", SECRET).status_code, is_good(token)) == (200, True)
    assert (revoke("app", SECRET).status_code, is_good(token)) == (200, False)


def test_changing_a_clients_terms_revokes_its_tokens(admin, visitor, register, tutor):
    url = register(userId=tutor.user.uuid)
    token, client = token_request(visitor).json()["access_token"], admin.read(url)
    admin.save(url, client | {"name": "Renamed", "nameStrings": None})
    admin.save(url, client | {"clientSecret": None})
    assert (admin.read(url)["clientSecret"], is_good(token)) == (SECRET, True)
    admin.save(url, client | {"clientSecret": "a new one"})
    assert not is_good(token)
    assert token_request(visitor, client_secret="a new one").status_code == 200
    assert admin.delete(url).status_code == 204
    assert not Application.objects.exists()


def test_under_another_secret_key_a_client_still_signs_in(
    admin, visitor, register, tutor, settings
):
    url = register(userId=tutor.user.uuid)
    settings.SECRET_KEY = "that of the server to which it was restored"
    assert "clientSecret" not in admin.read(url)
    admin.save(url, admin.read(url))
    assert token_request(visitor).status_code == 200


@pytest.mark.parametrize(
    "change",
    [
        {"clientId": "app"},
        {"clientId": " "},
        {"clientSecret": ""},
        {"redirectUrl": "back"},
        {"redirectUrl": "javascript://a/%0Aalert(1)"},
        {"redirectUrl": "https://[/"},
    ],
)
def test_a_bad_client_is_refused(admin, register, change):
    register()
    body = {"name": "Second", "clientId": "second", "clientSecret": SECRET, **change}
    assert refusal(admin.post("api/oauth", body))[0] == 400
    assert Application.objects.count() == 1


def test_a_delegate_cannot_reach_a_senior_account_through_a_client(
    admin, register, signed_in, make
):
    delegate, senior = signed_in(), make.account("admin")
    rights = ("CREATE_OAUTH_CLIENT", "EDIT_OAUTH_CLIENT")
    admin.save(
        "api/oauth/acl", {"rules": [{"privilege": p, "who": "*", "granted": True} for p in rights]}
    )
    url = register(userId=senior.user.uuid)
    client = delegate.read(url)
    assert "clientSecret" not in client
    assert refusal(delegate.put(url, client | {"clientSecret": "mine"}))[0] == 403
    body = {"name": "Mine", "clientId": "mine", "clientSecret": SECRET}
    assert refusal(delegate.post("api/oauth", body | {"userId": "TLE_ADMINISTRATOR"}))[0] == 403
    assert delegate.post("api/oauth", body | {"userId": delegate.id}).status_code == 201
