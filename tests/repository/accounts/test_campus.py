"""Campus sign-in, against a real OpenID provider."""

import subprocess
import sys
from base64 import urlsafe_b64encode
from hashlib import sha256
from urllib.parse import parse_qsl, urlsplit

import pytest
import requests
from authlib.integrations.django_client import DjangoOAuth2App
from django.contrib import auth
from django.test import Client
from joserfc.jwk import RSAKey
from lxml import html

from repository.errors import Duplicate, Forbidden
from repository.models import Mount, User
from repository.services.people import accounts, campus
from tests.campus import openid_provider

# The provider uses parts of Authlib that are deprecated.
pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")

BEGIN = "/sign-in/campus/"


@pytest.fixture(scope="module")
def running():
    with pytest.MonkeyPatch.context() as patch, openid_provider(patch) as provider:
        yield provider


@pytest.fixture
def provider(running, settings, institution):
    settings.DRAGOMAN_OIDC_ISSUER = running.issuer
    settings.DRAGOMAN_OIDC_CLIENT_ID, settings.DRAGOMAN_OIDC_CLIENT_SECRET = "dragoman", "hush"
    return running


@pytest.fixture
def arrive(client, provider):
    """Sign in at the campus, and return this site's response to the returning browser."""

    def arrive(subject="s1", email="reader@example.org", start=BEGIN, **claims):
        provider.enrol(subject, **{"email": email, "email_verified": True, **claims})
        return client.get(provider.authorise(client.get(start)["Location"], sub=subject))

    return arrive


@pytest.fixture
def reader(make):
    return make.account(name="reader").user


def signed_in(client):
    return auth.get_user(client).get_username()


def change(actor, user, **changes):
    accounts.update(actor, user.pk, accounts.AccountChanges(**changes))


def campus_link(client, path):
    page = html.fromstring(client.get(path, follow=True).text)
    return page.xpath("//a[.='Use your campus account']/@href")[0]


def test_a_verified_email_links_once_and_then_the_subject_counts(client, arrive, reader):
    assert arrive(email="Reader@example.org").status_code == 302
    assert signed_in(client) == "reader"
    client.logout()
    assert arrive("newcomer").status_code == 403  # The campus gave the address to someone else.
    arrive(email="renamed@example.org")
    assert signed_in(client) == "reader"


@pytest.mark.parametrize("verified", [False, "false", None, 1])
def test_an_unverified_email_links_nothing(client, arrive, reader, verified):
    refusal = arrive("<s1>", email_verified=verified)
    assert (refusal.status_code, signed_in(client)) == (403, "")
    assert "&lt;s1&gt;" in refusal.text


def test_an_ambiguous_or_similar_email_links_nothing(make, arrive, reader, settings):
    settings.DRAGOMAN_OIDC_CREATE_ACCOUNTS = True
    change(make.operator, make.account().user, email=reader.email, is_active=False)
    make.account(name="strasse")
    assert arrive().status_code == 403
    assert arrive(email="straße@example.org").status_code == 403


def test_an_inactive_account_stays_out(client, operator, arrive, reader):
    arrive()
    change(operator, reader, is_active=False)
    assert (arrive().status_code, signed_in(client)) == (403, "")


@pytest.mark.parametrize("role", ["admin", "super"])
def test_a_senior_account_needs_a_super_to_link_it(make, staff, client, arrive, role):
    user = make.account(role, "reader").user
    assert arrive().status_code == 403

    staff().submit(f"repository/user/{user.pk}/change/", campus_id="s1")
    client.logout()

    arrive(email="any@example.org", email_verified=False)
    assert signed_in(client) == "reader"


def test_a_promotion_ends_a_link_by_email_and_its_sessions(make, client, manager, arrive, reader):
    change(manager.actor, reader, email="mine@example.org")
    arrive(email="mine@example.org")
    assert signed_in(client) == "reader"

    change(make.operator, reader, role="admin")

    assert signed_in(client) == ""
    assert arrive(email="mine@example.org").status_code == 403


def test_the_form_says_that_a_promotion_ended_the_link(staff, arrive, reader):
    arrive()
    page = staff().submit(f"repository/user/{reader.pk}/change/", role="admin")
    assert "no longer linked" in page.text_content()


def test_a_new_email_ends_a_link_by_email_but_not_a_supers(operator, arrive, reader):
    arrive()
    change(operator, reader, email="other@example.org")
    assert arrive().status_code == 403
    campus.link(operator, reader.pk, "s1")
    change(operator, reader, email="third@example.org", role="super")
    assert arrive().status_code == 302


def test_only_a_super_links_and_an_id_has_one_account(make, client, provider, manager, reader):
    with pytest.raises(Forbidden):
        campus.link(manager.actor, reader.pk, "s1")
    campus.link(make.operator, reader.pk, "s1")
    with pytest.raises(Duplicate):
        campus.link(make.operator, manager.user.pk, "s1")


def test_a_managers_form_leaves_the_link_alone(client, operator, provider, manager, reader):
    campus.link(operator, reader.pk, "s1")
    client.force_login(manager.user)
    path = f"/admin/repository/user/{reader.pk}/change/"
    typed = dict(
        html.fromstring(client.get(path).text).get_element_by_id("user_form").form_values()
    )
    assert client.post(path, typed | {"campus_id": "mine"}).status_code == 302
    assert User.objects.get(pk=reader.pk).campus_subject == "s1"


def test_another_providers_subject_is_not_the_same_person(arrive, reader):
    User.objects.update(campus_issuer="https://old.example.org", campus_subject="s1")
    assert arrive(email="someone@example.org").status_code == 403
    assert arrive("s2").status_code == 302


def test_a_newcomer_gets_an_account_only_if_the_operator_says(client, arrive, settings):
    assert (arrive().status_code, User.objects.count()) == (403, 0)
    settings.DRAGOMAN_OIDC_CREATE_ACCOUNTS = True
    assert arrive(email_verified=False).status_code == 403
    arrive(given_name="New", family_name="Reader")
    user = auth.get_user(client)
    assert (user.role, user.full_name, user.has_usable_password()) == (
        "member",
        "New Reader",
        False,
    )


def test_a_tenant_must_be_named_and_has_its_own_accounts(make, client, arrive, reader, settings):
    north = make.tenant()
    Mount.objects.create(institution=north.institution, path="/north/", dialect="omeka")
    assert client.get(f"/north{BEGIN}").status_code == 404
    settings.DRAGOMAN_OIDC_INSTITUTIONS = "south, North"
    assert arrive(start=f"/north{BEGIN}").status_code == 403
    theirs = north.account(name="reader").user
    arrive(start=f"/north{BEGIN}")
    assert auth.get_user(client) == theirs


def test_the_flow_has_state_nonce_and_pkce(client, provider, reader, monkeypatch):
    provider.enrol("s1", email=reader.email, email_verified=True)
    url = client.get(f"/dspace{BEGIN}")["Location"]
    asked, back = dict(parse_qsl(urlsplit(url).query)), provider.authorise(url, sub="s1")
    assert asked["redirect_uri"] == f"http://testserver{BEGIN}return/"
    bodies, send = [], requests.Session.send
    monkeypatch.setattr(
        requests.Session, "send", lambda s, r, **k: bodies.append(r.body) or send(s, r, **k)
    )

    assert Client().get(back).status_code == 400  # Another browser did not begin this attempt.
    assert client.get(back).status_code == 302
    assert client.get(back).status_code == 400

    [verifier] = [dict(parse_qsl(body))["code_verifier"] for body in bodies if body]
    challenge = urlsafe_b64encode(sha256(verifier.encode()).digest()).decode().rstrip("=")
    assert (asked["code_challenge"], asked["code_challenge_method"]) == (challenge, "S256")


def test_a_token_for_another_nonce_is_refused(client, provider, reader, caplog):
    provider.enrol("s1", email=reader.email, email_verified=True)
    url = client.get(BEGIN)["Location"].replace("nonce=", "nonce=other")
    assert client.get(provider.authorise(url, sub="s1")).status_code == 502
    assert signed_in(client) == ""
    assert "invalid_claim" in caplog.text


def test_a_token_signed_with_another_key_is_refused(client, arrive, reader, monkeypatch):
    def other_keys(app, force=False):
        [real] = fetch(app, force)["keys"]
        return {"keys": [RSAKey.generate_key().as_dict(private=False, kid=real.get("kid", ""))]}

    fetch = DjangoOAuth2App.fetch_jwk_set
    monkeypatch.setattr(DjangoOAuth2App, "fetch_jwk_set", other_keys)
    assert (arrive().status_code, signed_in(client)) == (502, "")


def test_an_email_that_the_token_lacks_is_fetched(client, arrive, reader, monkeypatch):
    monkeypatch.setattr(DjangoOAuth2App, "parse_id_token", lambda *_, **__: {"sub": "s1"})
    arrive()
    assert signed_in(client) == "reader"


@pytest.mark.parametrize(
    ("answer", "nonsense"),
    [
        ("token_endpoint", {"token_endpoint": [1]}),
        ("access_token", {"id_token": 7}),
        ("access_token", {"expires_in": float("inf")}),
        ("keys", {"keys": [7]}),
    ],
)
def test_nonsense_from_the_provider_is_a_clear_failure(
    client, arrive, reader, monkeypatch, answer, nonsense
):
    def garbled(response):
        body = parse(response)
        return body | nonsense if answer in body else body

    parse = requests.Response.json
    monkeypatch.setattr(requests.Response, "json", garbled)
    assert (arrive().status_code, signed_in(client)) == (502, "")


def test_cancelling_leads_back(client, provider):
    back = provider.authorise(client.get(BEGIN)["Location"], action="deny")
    assert "was cancelled" in client.get(back).text


@pytest.mark.parametrize("end", ["/", "/nothing"])
def test_a_wrong_issuer_is_a_clear_failure(client, provider, settings, caplog, end):
    settings.DRAGOMAN_OIDC_ISSUER += end
    assert client.get(BEGIN).status_code == 502
    assert "OpenID provider failed" in caplog.text


@pytest.mark.parametrize(
    ("page", "destination"),
    [
        ("/sign-in/?next=/search/%3Fq%3Da%26sort%3Dtitle", "/search/?q=a&sort=title"),
        ("/sign-in/?next=//example.org/", "/"),
        ("/admin/repository/apikey/", "/admin/repository/apikey/"),
        ("/equella/logon.do?page=home.do", "/equella/home.do"),
    ],
)
def test_each_sign_in_page_leads_back(client, arrive, reader, page, destination):
    assert arrive(start=campus_link(client, page))["Location"] == destination


def test_an_application_is_authorised_only_by_a_click(make, client, arrive, reader):
    application = {
        "name": "List",
        "clientId": "list",
        "redirectUrl": "default",
        "clientSecret": "x",
    }
    headers = {"X-Authorization": f"access_token={make.account('super').key}"}
    client.post("/equella/api/oauth", application, "application/json", headers=headers)
    path = (
        "/equella/oauth/authorise?response_type=token&client_id=list&redirect_uri=default&state=a"
    )

    page = client.get(arrive(start=campus_link(client, path))["Location"])

    assert "Allow as reader" in page.text
    [form] = html.fromstring(page.text).xpath("//form[input[@name='campus']]")
    consent = dict(form.form_values()) | {"event__": "oal.authorise"}
    assert client.post(form.action, consent | {"campus": "guess"}).status_code == 200
    result = dict(parse_qsl(urlsplit(client.post(form.action, consent)["Location"]).fragment))
    headers = {"X-Authorization": f"access_token={result['access_token']}"}
    me = Client().get("/equella/api/content/currentuser", headers=headers).json()
    assert (me["username"], result["state"]) == ("reader", "a")


def test_it_is_absent_unless_configured(client, institution):
    assert "campus" not in client.get("/sign-in/").text
    assert client.get(BEGIN).status_code == 404


@pytest.mark.slow
def test_the_library_is_not_loaded_at_start_up():
    program = (
        "import sys, config.wsgi, config.urls, repository.tasks, dialects.equella.urls;"
        "assert not {'authlib', 'joserfc'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
