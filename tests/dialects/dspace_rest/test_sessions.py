from datetime import timedelta

import pytest
from django.db.models import F

from dialects.dspace_rest.models import Session
from repository.services.people import accounts
from repository.services.site import mounts
from tests.dialects.dspace_rest.client import XML, Rest


def is_signed_in(caller):
    return caller.get("/status")["authenticated"]


@pytest.mark.parametrize(("profile", "refusal"), [(5, 403), (6, 401)])
def test_signing_in_and_out(make, profile, refusal):
    account = make.account()
    first, second = Rest(account, profile), Rest(account, profile)
    assert first.get("/status")["fullname"] == "member@example.org"
    assert not Session.objects.filter(digest__in=first.headers.values())

    first.write("POST", "/logout")

    assert (is_signed_in(first), is_signed_in(second)) == (False, True)
    assert first.status("/logout", "POST") == (400 if profile == 5 else 200)
    assert first.status("/login", "POST") == refusal
    statuses = [first.sign_in("member", "wrong").status_code for _ in range(6)]
    assert statuses == [*[refusal] * 5, 429]


def test_credentials_may_be_a_form_or_xml(make, client):
    account = make.account()
    form = {"email": "member", "password": account.password}
    cookie = client.post("/dspace6/rest/login", form).cookies["JSESSIONID"]
    assert (cookie["path"], cookie["samesite"], cookie["httponly"]) == (
        "/dspace6/rest",
        "Lax",
        True,
    )
    xml = f"<user><email>member</email><password>{account.password}</password></user>"
    assert Rest(profile=5).status("/login", "POST", xml, XML) == 200
    assert Rest(profile=5).status("/login", "POST", xml, "text/plain") == 415


def test_a_session_ends_after_a_day_without_use(boss):
    for hours, is_alive in ((23, True), (23, True), (25, False)):
        Session.objects.update(last_used=F("last_used") - timedelta(hours=hours))
        assert is_signed_in(boss) == is_alive


@pytest.mark.parametrize("changes", [{"password": "new-hash"}, {"is_active": False}])
def test_a_session_ends_with_its_password_or_its_account(boss, operator, changes):
    for each in (changes, {"is_active": True}):
        accounts.update(operator, boss.account.user.pk, accounts.AccountChanges(**each))
        assert not is_signed_in(boss)


def test_a_session_counts_only_at_its_institution_and_the_admins_never(boss, make, client):
    mounts.add(make.tenant().operator, "/north/", "dspace_rest")
    assert not client.get("/north/status", headers=boss.headers).json()["authenticated"]
    client.force_login(boss.account.user)
    assert not client.get("/dspace6/rest/status").json()["authenticated"]


@pytest.mark.parametrize(
    ("origin", "status"), [("http://testserver", 200), ("https://example.org", 403), ("null", 403)]
)
def test_another_sites_page_cannot_write_with_the_cookie(boss, origin, status):
    assert boss.status("/communities/", "POST", {}, headers={"Origin": origin}) == status
