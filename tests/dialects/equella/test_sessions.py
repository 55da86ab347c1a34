"""These tests sign in by cookie, with a password or with a shared secret."""

import hashlib
import time
from base64 import b64encode
from datetime import timedelta
from urllib.parse import quote

import pytest
from django.core.management import call_command
from django.db.models import F

from dialects.equella.models import Session, SharedSecret
from dialects.equella.services import sessions, shared_secrets
from repository.errors import Invalid
from repository.models import User
from repository.services.people import accounts, groups
from repository.services.site import mounts
from tests.dialects.equella.client import ADMIN_PASSWORD, Equella, refusal
from tests.dialects.equella.envelopes import fault

SECRET = "course secret"


def token(username, secret=SECRET):
    millis = int(time.time() * 1000)
    digest = hashlib.md5(f"{username}moodle{millis}{secret}".encode()).digest()
    return f"{quote(username)}:moodle:{millis}:{b64encode(digest).decode()}"


def log_in(caller, username, password, **options):
    return caller.post("api/auth/login", username=username, password=password, **options)


def whoami(caller, **params):
    return caller.read("api/content/currentuser", **params)["username"]


@pytest.fixture
def mara(make):
    return make.account("super", "mara")


@pytest.fixture
def browser(visitor, mara):
    assert log_in(visitor, "MARA", mara.password).status_code == 200
    return visitor


def test_the_cookie_is_stored_hashed_and_may_come_back_with_its_attributes(visitor, mara):
    cookie = log_in(visitor, "mara", mara.password).cookies["JSESSIONID"]
    header = cookie.OutputString()
    assert header == f"JSESSIONID={cookie.value}; HttpOnly; Path=/equella/; SameSite=Lax"
    assert cookie.value not in str(Session.objects.values().get())
    assert whoami(Equella(), headers={"Cookie": f"{header}; JSESSIONID=STALE"}) == "mara"


def test_a_session_opens_only_its_own_institutions_equella_mounts(browser, make):
    draft = make.item(public=False)
    file = make.file(draft)
    assert browser.download(f"download/{file.dspace_id}/notes.txt")
    assert browser.client.get(f"/download/{file.dspace_id}/notes.txt").status_code == 404
    assert browser.client.get("/admin/").status_code == 302
    mounts.add(make.tenant().operator, "/north/", "equella")
    assert browser.client.get("/north/api/content/currentuser").json()["guest"] is True


@pytest.mark.parametrize("ending", ["logout", "idle", "password", "disabled", "deleted"])
def test_a_session_ends(browser, mara, operator, ending):
    def change(**values):
        accounts.update(operator, mara.user.pk, accounts.AccountChanges(**values))

    assert whoami(browser) == "mara"
    if ending == "logout":
        browser.save("api/auth/logout")
    elif ending == "idle":
        Session.objects.update(used=F("used") - timedelta(minutes=31))
    elif ending == "password":
        change(password=accounts.hashed("another one"))
    elif ending == "disabled":
        change(is_active=False)
        change(is_active=True)
    else:
        accounts.delete(operator, mara.user.pk)
    assert whoami(browser) == "guest"


def test_use_keeps_a_session_alive(browser):
    for _ in range(2):
        Session.objects.update(used=F("used") - timedelta(minutes=20))
        sessions.discard_expired()
        assert whoami(browser) == "mara"
    Session.objects.update(used=F("used") - timedelta(minutes=31))
    sessions.discard_expired()
    assert not Session.objects.exists()


def test_the_administrators_session_ends_with_its_password(admin, visitor, settings):
    assert log_in(visitor, "TLE_ADMINISTRATOR", ADMIN_PASSWORD).status_code == 200
    assert visitor.read("api/content/currentuser")["isSystem"] is True
    settings.DRAGOMAN_ADMIN_PASSWORD = "another one"
    assert whoami(visitor) == "guest"


@pytest.mark.parametrize("origin", ["null", "http://localhost:81", "http://other.localhost", ""])
def test_another_site_can_neither_write_with_the_cookie_nor_sign_in(browser, mara, origin):
    foreign = {"Origin": origin}
    assert refusal(browser.post("api/file", headers=foreign))[0] == 403
    assert fault(browser.send("logout", headers=foreign), status=403)
    assert log_in(Equella(), "mara", mara.password, headers=foreign).status_code == 403
    assert Equella.of(mara).post("api/file", headers=foreign).status_code == 201
    assert browser.post("api/file", headers={"Origin": "https://localhost"}).status_code == 201


def test_jsonp_does_not_use_the_cookie(browser):
    assert b'"guest":true' in browser.get("api/content/currentuser", jsonp="show").content


def test_a_credential_wins_over_the_cookie(browser, make):
    assert whoami(browser, access_token=make.account(name="tobin").key) == "tobin"
    assert whoami(browser, token="bad") == "guest"


def test_wrong_passwords_share_one_count(visitor, mara):
    form = {"event__": ".authenticate", "_username": "mara", "_password": "wrong"}
    for _ in range(2):
        assert refusal(log_in(visitor, "mara", "wrong"))[0] == 401
        assert fault(visitor.send("login", "mara", "wrong")) == "Username or password incorrect"
    assert b"incorrect" in visitor.get("logon.do", **form).content
    assert log_in(visitor, "mara", mara.password).status_code == 429
    assert fault(visitor.send("login", "mara", mara.password), status=429)
    assert visitor.get("logon.do", **form | {"_password": mara.password}).status_code == 429


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("/items/a/1/?next=a//b", "items/a/1/?next=a//b"),
        ("file/a/1/x..txt", "file/a/1/x..txt"),
        *((page, "") for page in ("//host/", "https:x", "a\\b", "../admin/", "a/%2E%2e", "a\nb")),
    ],
)
def test_the_logon_page_leads_only_below_the_mount(browser, page, expected):
    assert browser.get("logon.do", page=page)["Location"] == browser.base + expected


def test_the_logon_form_is_refused_from_another_site(visitor, mara):
    form = {"event__": ".authenticate", "username": "mara", "password": mara.password}
    cross_site = {"Sec-Fetch-Site": "cross-site"}
    assert visitor.get("logon.do", headers=cross_site, **form).status_code == 403
    assert visitor.client.post("/equella/logon.do", form).status_code == 302
    assert whoami(visitor) == "mara"


def test_signon_leads_to_a_page_but_offers_no_selection(visitor, mara, operator):
    shared_secrets.store(operator, "moodle", SECRET)
    assert visitor.get("signon.do", token=token("mara", "a guess")).status_code == 403
    assert visitor.get("signon.do", token=token("mara"), action="selectOrAdd").status_code == 400
    assert whoami(visitor) == "guest"
    response = visitor.get("signon.do", token=token("mara"), action="standard", query="/home.do")
    assert (response["Location"], whoami(visitor)) == (f"{visitor.base}home.do", "mara")


def test_a_token_on_a_file_starts_one_session_that_no_cache_keeps(visitor, mara, make, operator):
    shared_secrets.store(operator, "moodle", SECRET)
    item = make.item()
    make.file(item)
    first, second = (
        visitor.get(f"file/{item.uuid}/1/notes.txt", token=token("mara")) for _ in "12"
    )
    assert (first["Cache-Control"], len(first.cookies), len(second.cookies)) == ("no-store", 1, 0)
    assert whoami(visitor) == "mara"


def test_a_secret_creates_accounts_only_while_it_is_told_to(visitor, operator):
    tutors = groups.create(operator, groups.GroupChanges(name="Tutors", members=["Ann"]))
    add = ("sharedsecret", "add", "moodle", "--secret", SECRET)
    call_command(*add, "--create-accounts", "--group", tutors.uuid)
    assert [whoami(visitor, token=token(name)) for name in ("Ann", "ann", "Bob")] == [
        "Ann",
        "Ann",
        "Bob",
    ]
    ann = User.objects.get(uuid="Ann")
    assert (ann.role, ann.last_name, ann.has_usable_password()) == ("member", "Ann", False)
    assert sorted(tutors.memberships.values_list("user_id", flat=True)) == ["Ann", "Bob"]
    call_command(*add)
    assert whoami(visitor, token=token("Cy")) == "guest"
    with pytest.raises(Invalid, match="no group"):
        shared_secrets.store(operator, "moodle", SECRET, create_accounts=True, group_ids=["x"])


def test_no_account_is_made_for_a_reserved_or_taken_name(visitor, mara, operator):
    shared_secrets.store(operator, "moodle", SECRET, create_accounts=True)
    accounts.update(operator, mara.user.pk, accounts.AccountChanges(is_active=False))
    for name in ("", " ", "Guest", "tle_administrator", mara.user.uuid, "mara", "x" * 256):
        assert fault(visitor.send("loginWithToken", token(name)))
    assert User.objects.count() == 1


def test_staff_add_a_secret_that_creates_accounts(client, mara, make, visitor):
    tutors = make.group("Tutors")
    client.force_login(mara.user)
    form = {"name": "moodle", "secret": SECRET, "create_accounts": "on", "groups": tutors.pk}
    response = client.post("/admin/equella/sharedsecret/add/", form, follow=True)
    assert response.redirect_chain
    assert whoami(visitor, token=token("Ann")) == "Ann"
    assert tutors.memberships.get().user_id == "Ann"
    page = client.get(f"/admin/equella/sharedsecret/{SharedSecret.objects.get().pk}/change/")
    assert b"Tutors" in page.content
