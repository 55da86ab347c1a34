"""The hooks by which a plugin adds to the public pages, and hears of changes."""

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.urls import reverse

from repository.models import Item
from repository.services.content import lifecycle, versions
from tests.dialects.omeka.client import refusal

PAGES = """
from django.db.models import Q
from django.utils.html import format_html
from repository.errors import NotFound
from repository.plugin_api.pages import *

@plugin.route("notes/<int:id>", name="note")
def note(request, actor, id):
    if id != 7:
        raise NotFound
    allow_sources(request, "script-src", "'self'")
    text = with_shortcodes(request, actor, "[shout word=&lt;i&gt;]")
    return render_page(request, "pages/error.html", {"heading": text}, actor)

plugin.shortcode("shout")(lambda request, actor, arguments: arguments["word"].upper())
plugin.item_panel(lambda request, actor, item: format_html("<aside>{}</aside>", item.title))
plugin.item_panel(lambda request, actor, item: "<plain>")
plugin.menu(lambda links, actor: [*links, MenuLink("Notes", "/notes/7")])
plugin.search(lambda actor, words: [SearchResult(f"Note on {words}", "/notes/7", "Note")])
plugin.browse_filter("number", "Number")(lambda actor, value: Condition(Q(omeka_id=value), value))
register("items", Teams)
"""


def test_a_plugin_adds_to_the_public_pages(install, client, make):
    install(PAGES)
    make.item("Tides")
    make.item("Buoys")
    assert reverse("pages:trial:note", args=[7]) == "/notes/7"
    for path in ("/notes/7", "/omeka/notes/7/"):
        response = client.get(path)
        assert "&lt;I&gt;" in response.text
        assert "script-src 'self'" in response["Content-Security-Policy"]
    assert client.get("/notes/8").status_code == 404
    item = client.get("/omeka/items/show/1")
    assert "<aside>Tides</aside>&lt;plain&gt;" in item.text
    assert '<a href="/notes/7">Notes</a>' in item.text
    assert "script-src" not in item["Content-Security-Policy"]
    assert "Note on gulls" in client.get("/search/?q=gulls").text
    listed = client.get("/omeka/items/browse?number=2", follow=True).text
    assert ("Buoys" in listed, "Tides" in listed) == (True, False)


def test_nothing_of_a_plugin_applies_where_it_is_off(install, client, make, configure, boss):
    install(PAGES)
    make.item("Tides")
    assert boss.read("items") == []
    configure(plugins={"trial": False})
    assert client.get("/notes/7").status_code == 404
    assert "Note" not in client.get("/search/?q=gulls").text
    assert "<aside>" not in client.get("/omeka/items/show/1").text
    assert "Tides" in client.get("/search/?number=2").text
    assert boss.ids("items") == [1]
    assert boss.read("plugins/trial")["active"] is False


def test_events_run_inside_the_write(install, boss, make, operator, capsys):
    install("""
        @plugin.after_save_item
        def saved(item, actor, is_new):
            if item.featured:
                raise Invalid(fields={"featured": "Nothing is featured here."})
            print("saved", item.omeka_id, is_new)

        plugin.after_delete_item(lambda item, actor: print("deleted", item.omeka_id))
    """)
    item = boss.create("items", public=True)
    boss.update(item, tags=[{"name": "sea"}])
    assert refusal(boss.call("POST", "items", {"featured": True}))[0] == 400
    assert Item.objects.count() == 1
    assert capsys.readouterr().out == "saved 1 True\nsaved 1 False\n"

    versions.start_revision(operator, Item.objects.get().pk)
    capsys.readouterr()
    boss.delete("items/1")
    for version in Item.objects.all():
        lifecycle.purge(operator, version.pk)
    assert capsys.readouterr().out == "deleted 1\n"

    lifecycle.purge(operator, make.item().pk)
    assert capsys.readouterr().out.endswith("deleted 2\n")


@pytest.mark.parametrize(
    ("source", "error"),
    [
        ("plugin.menu(lambda links: links)", r"must take \(links, actor\)"),
        ("@plugin.shortcode\ndef note(): ...", "shortcode must be given a name"),
        ("plugin.route('a/<nope:id>')(print)", "invalid converter"),
    ],
)
def test_a_hook_that_cannot_work_names_its_plugin(install, source, error):
    with pytest.raises(ImproperlyConfigured, match=f"The plugin trial cannot be loaded: .*{error}"):
        install(source)
