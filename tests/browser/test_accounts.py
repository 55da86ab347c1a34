"""Invitations, forgotten passwords and campus sign-in, with a mail server and a provider."""

from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import PATIENCE_MS
from tests.browser.test_accessibility import assert_accessible
from tests.campus import SENDER, link_in, openid_provider, smtp_server
from tests.faults.installations import PASSWORD, USERNAME, Installation, Server
from tests.servers import free_port, wait_until

pytestmark = [pytest.mark.browser, pytest.mark.filterwarnings("ignore:get_jwt_config")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with (
        pytest.MonkeyPatch.context() as patch,
        smtp_server() as mailbox,
        openid_provider(patch) as provider,
    ):
        installation = Installation(
            tmp_path_factory.mktemp("accounts"),
            DRAGOMAN_PLUGINS="",
            DRAGOMAN_PUBLIC_URL=f"http://127.0.0.1:{(port := free_port())}",
            DRAGOMAN_EMAIL_URL=f"smtp://127.0.0.1:{mailbox.port}",
            DRAGOMAN_EMAIL_FROM=SENDER,
            DRAGOMAN_OIDC_ISSUER=provider.issuer,
            DRAGOMAN_OIDC_CLIENT_ID="dragoman",
            DRAGOMAN_OIDC_CLIENT_SECRET="hush",
            DRAGOMAN_ADMIN_PASSWORD=PASSWORD,
        )
        account = ("--email", "keeper@example.org", "--password", PASSWORD, "--role", "super")
        installation.run("adduser", USERNAME, *account)
        process = installation.spawn(
            "serve", "--port", port, "--workers", 1, start_new_session=True
        )
        server = Server(process, key="")
        try:
            server.wait_for_start()
            yield SimpleNamespace(server=server, mailbox=mailbox, provider=provider)
        finally:
            server.kill()


@pytest.fixture
def visit(browser, site):
    contexts = []

    def open_page(path):
        contexts.append(context := browser.new_context(base_url=site.server.url))
        context.set_default_timeout(PATIENCE_MS)
        # The provider's page names a stylesheet on another host.
        context.route("https://**", lambda route: route.abort())
        page = context.new_page()
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def as_keeper(page):
    page.get_by_label("Username").fill(USERNAME)
    page.get_by_label("Password").fill(PASSWORD)
    click(page, "Sign in")
    return page


def choose_password(page, password):
    page.get_by_label("New password").fill(password)
    page.get_by_label("The same again").fill(password)
    click(page, "Save and sign in")


def through_campus(page, subject):
    click(page, "Use your campus account", "link")
    page.get_by_placeholder("sub").fill(subject)
    click(page, "Authorize")


def test_a_person_is_invited_and_later_forgets_their_password(site, visit):
    admin = as_keeper(visit("/admin/repository/user/add/"))
    admin.get_by_label("Username").fill("reader")
    admin.get_by_label("Email").fill("reader@example.org")
    admin.get_by_label("Send an invitation").check()
    assert_accessible(admin)
    click(admin, "Save and continue editing")

    page = visit(invitation := link_in(*wait_until(lambda: site.mailbox.messages)))
    choose_password(page, "tide")
    expect(page.get_by_text("too short")).to_be_visible()
    assert_accessible(page)
    choose_password(page, "seven tides a week")
    expect(page.get_by_text("You are signed in as reader.")).to_be_visible()

    page = visit(invitation)
    assert_accessible(page)
    click(page, "Ask for a new link", "link")
    page.get_by_label("Username or email address").fill("reader@example.org")
    assert_accessible(page)
    click(page, "Send me a link")
    expect(page.get_by_role("status")).to_contain_text("we have sent a link")
    page.goto(reset := link_in(*wait_until(lambda: site.mailbox.messages[1:])))
    choose_password(page, "eight tides a week")
    expect(page.get_by_text("You are signed in as reader.")).to_be_visible()

    click(admin, "Password link", "link")
    assert_accessible(admin)
    click(admin, "Show a link to copy")
    copied = admin.locator("#secret").inner_text()
    assert_accessible(admin)
    expect(visit(copied).get_by_label("New password")).to_be_visible()
    log = "".join(site.server.log)
    assert "?token=[hidden]" in log
    assert not any(link.partition("token=")[2] in log for link in (invitation, reset, copied))


def test_a_super_links_their_campus_id_and_authorises_an_application(site, visit):
    site.provider.enrol("k-1907", email="keeper@example.org", email_verified=True)
    page = visit("/admin/")
    assert_accessible(page)
    through_campus(page, "k-1907")
    campus_id = page.locator("#campus-id").inner_text()
    assert_accessible(page)

    admin = as_keeper(visit("/admin/repository/user/1/change/"))
    admin.get_by_label("Campus ID").fill(campus_id)
    click(admin, "Save")
    expect(admin.get_by_text("was changed successfully")).to_be_visible()

    client = {"name": "List", "clientId": "list", "redirectUrl": "default", "clientSecret": "x"}
    token = {"X-Authorization": f"admin_token={PASSWORD}"}
    site.server.ok("POST", "equella/api/oauth", guest=True, headers=token, json=client)
    page = visit("/equella/oauth/authorise?response_type=token&client_id=list&redirect_uri=default")
    through_campus(page, campus_id)
    expect(page.get_by_role("button", name="Allow as keeper")).to_be_visible()
    assert_accessible(page)
    click(page, "Allow as keeper")
    page.wait_for_url("**/oauth/redirect#access_token=*")
