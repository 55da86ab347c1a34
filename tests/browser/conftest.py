"""Chromium, and a real server with the demo in it. Neither reaches beyond loopback."""

import re
import shutil
from dataclasses import dataclass

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.faults.installations import Installation, Server

#: Limits only keep a failure from hanging.
PATIENCE_MS = 90_000
ISOLATION = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@dataclass
class Demo:
    server: Server
    password: str
    username: str = "demo"


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp("demo"), DRAGOMAN_PLUGINS="")
    arguments = ("serve", "--demo", "--port", 0, "--workers", 1)
    server = Server(installation.spawn(*arguments, start_new_session=True), key="")
    try:
        server.wait_for_start()
        said = "".join(server.log)
        server.key = re.search(r"API key +(\S+)", said)[1]
        yield Demo(server, re.search(r"Password +(\S+)", said)[1])
    finally:
        server.kill()


# Playwright's event loop must have ended before a later module uses Django's database.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        with playwright.chromium.launch(executable_path=chromium, args=ISOLATION) as launched:
            yield launched


@pytest.fixture
def visit(browser, demo):
    """Opens a page in a fresh profile. A script error or a call to another host fails the test."""
    contexts, faults = [], []

    def check(request):
        if not request.url.startswith((demo.server.url, "data:", "blob:")):
            faults.append(request.url)

    def open_page(path="/", **options):
        contexts.append(context := browser.new_context(base_url=demo.server.url, **options))
        context.set_default_timeout(PATIENCE_MS)
        context.on("request", check)
        context.on("weberror", lambda error: faults.append(error.error))
        page = context.new_page()
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def sign_in(visit, demo):
    def signed_in(path="/admin/", username=demo.username, password=demo.password, **options):
        page = visit(path, **options)
        page.get_by_label("Username").fill(username)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        return page

    return signed_in


@pytest.fixture(scope="session")
def oauth_path(demo):
    """The sign-in page of a registered application."""
    client = {"name": "Reading list", "clientId": "reading-list", "redirectUrl": "default"}
    demo.server.ok("POST", "equella/api/oauth", json=client | {"clientSecret": "unused"})
    return (
        "/equella/oauth/authorise?response_type=token&client_id=reading-list&redirect_uri=default"
    )
