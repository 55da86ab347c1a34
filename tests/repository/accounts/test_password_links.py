"""Forgotten passwords and invitations, against a real SMTP server."""

import logging
import ssl
from datetime import datetime, timedelta

import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from django.core.mail.backends.smtp import EmailBackend
from django.test import Client

from repository import transactions
from repository.errors import Forbidden, Invalid, NotFound
from repository.models import Institution, Mount, User
from repository.models.operations import Job
from repository.operations.logs import without_secrets
from repository.services.people import accounts, password_links
from tests.campus import PUBLIC_URL, SENDER, link_in, smtp_server, use_smtp

FORGOTTEN = "/sign-in/forgotten/"
NEW = "seven tides a week"
EXPIRED = "This link has been used"


@pytest.fixture(autouse=True)
def hosts(settings):
    settings.DRAGOMAN_ALLOWED_HOSTS = ["testserver", ".example.org"]


@pytest.fixture
def reader(make):
    return make.account(name="reader").user


def ask(name, path=FORGOTTEN, **options):
    return Client().post(path, {"name": name}, **options)


def choose(link, password=NEW, again=None, client=None):
    client = client or Client()
    page = client.get(link, follow=True)
    if EXPIRED in page.text:
        return page
    typed = {"new_password1": password, "new_password2": again or password}
    return client.post(page.wsgi_request.path, typed, follow=True)


def change(make, user, **changes):
    accounts.update(make.operator, user.pk, accounts.AccountChanges(**changes))


@pytest.mark.parametrize("name", ["reader", " Reader@Example.org "])
def test_an_account_with_no_password_gets_a_link_that_works_once(make, mailbox, reader, name):
    change(make, reader, password=accounts.hashed(None))
    ask(name)
    assert mailbox.messages == []
    [message] = mailbox.deliver()
    assert (message["From"], message["To"]) == (SENDER, "reader@example.org")

    assert "You are signed in as reader." in choose(link_in(message)).text
    assert EXPIRED in choose(link_in(message), "a second password").text
    assert User.objects.get(pk=reader.pk).check_password(NEW)


def test_a_new_password_ends_old_sessions_and_a_lockout(client, operator, reader):
    client.force_login(reader)
    for _ in range(6):
        refused = Client().post("/sign-in/", {"username": "reader", "password": "wrong"})
    assert refused.status_code == 429

    choose(password_links.link_for(operator, reader.pk, "http://testserver"))

    assert client.get("/admin/").status_code == 302
    assert Client().post("/sign-in/", {"username": "reader", "password": NEW}).status_code == 302


def test_a_bad_password_is_refused_beside_its_field_and_keeps_the_link(operator, reader):
    link = password_links.link_for(operator, reader.pk, "http://testserver")
    assert "too short" in choose(link, "tide").text
    assert "didn’t match" in choose(link, again="another").text
    assert "You are signed in" in choose(link).text


@pytest.mark.parametrize(
    "changes", [{"role": "admin"}, {"is_active": False}, {"email": "new@example.org"}]
)
def test_a_link_ends_when_the_account_changes(make, manager, reader, changes):
    link = password_links.link_for(manager.actor, reader.pk, "http://testserver")
    change(make, reader, **changes)
    assert EXPIRED in choose(link).text


def test_a_link_expires(operator, reader, monkeypatch):
    link = password_links.link_for(operator, reader.pk, "http://testserver")
    monkeypatch.setattr(password_links.tokens, "_now", lambda: datetime.now() + timedelta(days=4))
    assert EXPIRED in choose(link).text


@pytest.mark.parametrize("end", ["MQ/", "x/?token=1-a", "OTk5OTk5OTk5OTk5OTk5OTk5OTk5OQ/", "AA/"])
def test_a_broken_link_says_so(client, reader, end):
    assert EXPIRED in client.get(f"/sign-in/password/{end}").text


def test_every_name_gets_the_same_answer(make, mailbox, reader):
    change(make, make.account(name="left").user, is_active=False)
    make.tenant().account(name="stranger")
    names = ["reader", "nobody@example.org", "left", "stranger@example.org"]
    assert {(a.status_code, a["Location"]) for a in map(ask, names)} == {(302, f"{FORGOTTEN}?sent")}
    mailbox.deliver()
    assert mailbox.recipients == ["reader@example.org"]


def test_requests_are_limited_for_an_account_and_from_an_address(mailbox, reader, monkeypatch):
    monkeypatch.setattr(password_links, "MOST_FROM_ADDRESS", 5)
    assert [ask("reader").status_code for _ in range(6)] == [302] * 5 + [429]
    assert ask("nobody").status_code == 429
    assert ask("reader", REMOTE_ADDR="192.0.2.9").status_code == 302
    assert len(mailbox.deliver()) == password_links.MOST_FOR_ACCOUNT


def test_a_link_ignores_the_host_header(mailbox, reader):
    assert ask("reader", HTTP_HOST="forged.example.org").status_code == 302
    assert link_in(*mailbox.deliver()).startswith(f"{PUBLIC_URL}/sign-in/password/")


@pytest.mark.parametrize(
    ("host", "path", "home"),
    [("", "/north/", f"{PUBLIC_URL}/north/"), ("n.example.org", "/", "https://n.example.org/")],
)
def test_a_tenant_has_its_own_links_and_language(make, mailbox, reader, host, path, home):
    north = make.tenant()
    Institution.objects.filter(pk=north.institution.pk).update(language="fr")
    Mount.objects.create(institution=north.institution, host=host, path=path, dialect="omeka")
    north.account(name="reader")
    client = Client(HTTP_HOST=host or "testserver")
    client.post(f"{path}sign-in/forgotten/", {"name": "reader@example.org"})

    [message] = mailbox.deliver()

    assert message["Subject"] == "[Dragoman] Choisissez un nouveau mot de passe"
    assert (link := link_in(message)).startswith(f"{home}sign-in/password/")
    assert EXPIRED in choose(link.replace(home, "/")).text
    assert "reader" in choose(link, client=client).text
    assert [user.check_password(NEW) for user in User.objects.order_by("pk")] == [False, True]


def test_a_failure_is_retried_and_no_token_is_stored_or_logged(mailbox, reader, caplog):
    caplog.set_level(logging.INFO)
    mailbox.refusal = "451 Not now:"
    ask("reader")
    assert mailbox.deliver() == []
    job = Job.objects.get()
    assert (job.arguments, job.due is not None) == ([[reader.pk, "password_reset"], {}], True)
    assert "451" in job.error and "token" not in job.error

    mailbox.refusal = ""
    Job.objects.update(attempts=0)
    choose(link := link_in(*mailbox.deliver()))

    log = without_secrets("\n".join(r.getMessage() for r in caplog.records if r.name != "mail.log"))
    assert "?token=[hidden]" in log
    assert link.partition("token=")[2] not in log


def test_mail_is_sent_outside_any_write(mailbox, reader, monkeypatch):
    held = []
    monkeypatch.setattr(EmailBackend, "open", lambda _: held.append(transactions._held.get()))
    ask("reader")
    mailbox.deliver()
    assert held == [frozenset()]


def test_an_unknown_mailbox_is_not_tried_again(make, mailbox):
    make.account(name="unknown")
    ask("unknown")
    assert (mailbox.deliver(), Job.objects.count()) == ([], 0)


def test_text_cannot_add_a_header_or_a_recipient(mailbox, reader, make):
    Institution.objects.update(title="Tides & <b>\r\nBcc: spy@example.org", contact_email="a\nb")
    odd = make.account(name="odd").user
    User.objects.filter(pk=odd.pk).update(email="odd@example.org\r\nBcc: spy@example.org")
    ask("odd")
    ask("reader")
    [message] = mailbox.deliver()
    assert message["Subject"] == "[Tides & <b> Bcc: spy@example.org] Choose a new password"
    assert (mailbox.recipients, message["Reply-To"]) == (["reader@example.org"], None)


@pytest.mark.filterwarnings("ignore:.*(Requiring AUTH|login_data)")
@pytest.mark.parametrize("is_trusted", [True, False])
@pytest.mark.parametrize("scheme", ["smtps", "smtp+starttls"])
def test_tls_checks_the_certificate(reader, settings, monkeypatch, tmp_path, scheme, is_trusted):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    (authority if is_trusted else trustme.CA()).cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))

    def authenticate(server, session, envelope, mechanism, sent):
        return AuthResult(success=sent == (b"me@example.org", b"p/ss"))

    starttls = {"tls_context": context, "require_starttls": True}
    tls = {"ssl_context": context, "auth_require_tls": False} if scheme == "smtps" else starttls
    with smtp_server(authenticator=authenticate, auth_required=True, **tls) as mailbox:
        url = f"{scheme}://me%40example.org:p%2Fss@127.0.0.1:{mailbox.port}"
        use_smtp(settings, monkeypatch, url)
        ask("reader")
        assert len(mailbox.deliver()) == is_trusted
    assert is_trusted or "CERTIFICATE_VERIFY_FAILED" in Job.objects.get().error


def test_without_mail_the_page_says_whom_to_ask(client, institution, reader):
    institution.contact_email = "desk@example.org"
    institution.save()
    page = ask("reader", follow=True).text
    assert "This site sends no mail" in page
    assert "desk@example.org" in page.partition("<footer")[0]
    assert not Job.objects.exists()


def test_staff_copy_a_link_without_mail(staff, reader):
    page = staff().submit(f"repository/user/{reader.pk}/password_link/", show="")
    assert "You are signed in as reader" in choose(page.get_element_by_id("secret").text).text


def test_a_link_is_no_way_up_or_across(make, client, mailbox, manager, reader):
    admin, boss = make.account("admin"), make.account("super")
    for actor, user in [(manager, admin), (manager, boss), (admin, boss), (admin, manager)]:
        with pytest.raises(Forbidden):
            password_links.link_for(actor.actor, user.user.pk, "")
        client.force_login(actor.user)
        path = f"/admin/repository/user/{user.user.pk}/password_link/"
        assert client.post(path, {"invite": ""}).status_code == 403
    with pytest.raises(NotFound):
        password_links.link_for(boss.actor, make.tenant().account().user.pk, "")
    change(make, reader, is_active=False)
    with pytest.raises(Invalid, match="not active"):
        password_links.link_for(boss.actor, reader.pk, "")


def test_a_new_account_is_invited(staff, mailbox):
    boss, add = staff(), "repository/user/add/"
    assert "needs an email" in boss.submit(add, username="new", invite="on").text_content()
    boss.submit(add, username="new", email="new@example.org", invite="on")
    assert "You are signed in as new" in choose(link_in(*mailbox.deliver())).text


def test_several_are_invited_and_the_rest_are_named(make, staff, mailbox, reader):
    change(make, (silent := make.account(name="silent").user), email="")
    chosen = {"action": "invite", "index": 0, "_selected_action": [reader.pk, silent.pk]}
    page = staff().client.post("/admin/repository/user/", chosen, follow=True)
    assert "Not invited (1). silent" in page.text
    assert [message["To"] for message in mailbox.deliver()] == ["reader@example.org"]


@pytest.mark.parametrize(
    "path",
    [
        "/dspace/forgot",
        "/dspace/xmlui/forgot",
        "/omeka/users/forgot-password",
        "/omeka/admin/users/forgot-password",
        "/admin/users/forgot-password",
        "/nnels/user/password",
    ],
)
def test_old_addresses_lead_to_the_page(client, institution, path):
    assert "<h1>Forgotten your password?" in client.get(path, follow=True).text
