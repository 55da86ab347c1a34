"""How staff make the site their own, and how readers sign in to it."""

import io
import os
import subprocess
import sys

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from repository import demo
from repository.demo import pictures
from repository.models import Blob, Institution
from repository.services.containers import communities
from tests.repository.admin.conftest import Staff

SETTINGS = "repository/sitesettings/"


def read(client, path):
    return html.fromstring(client.get(path).content)


@pytest.fixture
def boss(client, make):
    return Staff(client, make.account("super"))


def test_staff_set_the_look_in_the_admin(client, boss):
    boss.submit(
        SETTINGS,
        picture=SimpleUploadedFile("mark.png", pictures.logo()),
        colour="#7a1f3d",
        menu="Maps <old> | search/?q=map\r\n\r\nLibrary | https://library.example/",
        home_text="# Welcome\r\nOpen **daily**.<script>x()</script>",
        footer="Funded by [the town](https://town.example/)",
        contact="North Quay",
        contact_email="desk@library.example",
        embed_hosts="https://Video.example/watch?v=1",
    )
    page = read(client, "/omeka/")
    menu = {link.text: link.get("href") for link in page.xpath("//header//nav//a")}
    assert menu["Maps <old>"] == "/omeka/search/?q=map"
    assert menu["Library"] == "https://library.example/"
    assert page.xpath("//main//h2/text()") == ["Welcome"]
    assert page.xpath("//main//strong/text() | //script") == ["daily"]
    assert page.xpath("//footer//a/@href")[:2] == [
        "https://town.example/",
        "mailto:desk@library.example",
    ]
    assert client.get(page.xpath("//header//img/@src")[0]).getvalue() == pictures.logo()
    assert "#7a1f3d" in client.get(page.xpath("//link/@href[contains(., '7a1f3d')]")[0]).text
    assert Institution.objects.get().embed_hosts == ["video.example"]
    assert Blob.objects.in_use().count() == 1

    [preview] = boss.page(SETTINGS).xpath("//*[@class='logo']/img/@src")
    assert client.get(preview).getvalue() == pictures.logo()
    boss.submit(SETTINGS, **{"picture-clear": "on"})
    assert client.get("/site/logo").status_code == 404
    assert len(Institution.objects.get().menu) == 2


@pytest.mark.parametrize(
    ("field", "value", "advice"),
    [
        ("colour", "#777777", "the contrast is 4.48 to 1"),
        ("colour", "red;}", "six hexadecimal digits"),
        ("menu", "Run | javascript:x()", "neither a web address nor a path"),
        ("menu", "Broken | http://[", "neither a web address nor a path"),
        ("menu", "No address", "a label and an address"),
        ("embed_hosts", "a.example; script-src *", "not a host name"),
        ("picture", io.BytesIO(b"<html>"), "Choose a PNG"),
    ],
)
def test_a_bad_setting_is_refused_with_advice(boss, field, value, advice):
    assert advice in boss.submit(SETTINGS, title="Changed", **{field: value}).text_content()
    assert Institution.objects.get().title == "Dragoman"


def test_the_home_page_features_only_public_items_at_a_fixed_cost(client, make, operator):
    def cost():
        read(client, "/")
        with CaptureQueriesContext(connection) as queries:
            return read(client, "/"), len(queries)

    make.item("Star", featured=True, collection=make.collection())
    make.item("Draft star", featured=True, public=False)
    communities.create(operator, communities.CommunityChanges(name="First"))
    _, before = cost()
    for name in "ABC":
        community = communities.create(operator, communities.CommunityChanges(name=name))
        make.item(name, collection=make.collection(name, community=community))
        make.collection(f"Closed {name}", private=True)
    page, after = cost()
    assert page.xpath("//*[@class='featured']//h3/a/text()") == ["Star"]
    assert "Closed" not in page.text_content()
    assert before == after


def test_a_community_that_has_only_a_handle_for_a_name_is_passed_over(client, make, operator):
    community = communities.create(operator, communities.CommunityChanges(name="Unknown"))
    item = make.item(collection=make.collection("Theses", community=community))
    communities.update(operator, community.pk, communities.CommunityChanges(name=community.handle))
    for path in ("/", f"/item/{item.uuid}/"):
        assert "Theses" in client.get(path).text
        assert community.handle not in client.get(path).text


def test_a_reader_signs_in_returns_to_their_page_and_signs_out(client, make):
    account, item = make.account(), make.item()
    here = f"/omeka/item/{item.uuid}/"
    [link] = read(client, here).xpath("//a[.='Sign in']/@href")
    [form] = read(client, link).xpath("//main//form")
    sent = dict(form.form_values()) | {"username": account.user.username}
    assert "do not match" in client.post(form.action, sent | {"password": "wrong"}).text
    assert client.post(form.action, sent | {"password": account.password}).url == here

    [link] = read(client, here).xpath("//a[.='Sign out']/@href")
    assert "You are signed in as" in client.get(link).text
    client.post(link)
    assert read(client, here).xpath("//a[.='Sign in']")


def test_guessing_passwords_is_throttled(client, make):
    sent = {"username": make.account().user.username, "password": "wrong"}
    assert [client.post("/sign-in/", sent).status_code for _ in range(6)][-1] == 429


@pytest.mark.parametrize("target", ["https://other.example/", "//other.example", "/\\other", "x"])
def test_the_way_back_never_leaves_the_site(client, institution, target):
    assert client.get("/language/fr/", {"next": target}).url == "/"


def test_the_demo_leaves_the_look_of_a_site_that_is_in_use(make, institution):
    make.item()
    demo.install(institution)
    assert Institution.objects.values_list("title", "logo").get() == ("Dragoman", None)


@pytest.mark.slow
def test_a_theme_overrides_templates_styles_and_wording(tmp_path):
    theme = {
        "templates/pages/base.html": '{% extends "pages/base.html" %}'
        "{% block footer %}Ours{% endblock %}",
        "static/ours.css": "body { color: navy }",
        "locale/fr/ours.po": 'msgid "Not found"\nmsgstr "Perdu"\n',
    }
    for name, text in theme.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    script = (
        "from django.core.management import call_command; from django.test import Client;"
        "call_command('mount', 'list'); client = Client(headers={'Accept-Language': 'fr'});"
        "print(client.get('/nothing').text, client.get('/static/ours.css').getvalue())"
    )
    command = [sys.executable, "-m", "django", "shell", "--settings=tests.settings", "-c", script]
    settings = os.environ | {"DRAGOMAN_THEME": str(tmp_path), "DATABASE_URL": ""}
    printed = subprocess.run(command, env=settings, capture_output=True, text=True, check=True)
    for part in ("<footer>Ours</footer>", "<h1>Perdu</h1>", "Accueil", "color: navy"):
        assert part in printed.stdout
