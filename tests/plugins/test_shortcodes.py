"""Omeka's stock shortcodes, in stored HTML."""

import io

import pytest
from lxml import html
from PIL import Image

from dragoman_plugins.pages.models import Page
from repository.access.entries import only_for
from repository.access.privileges import VIEW_ATTACHMENTS


@pytest.fixture
def expand(institution, client, switch_on):
    switch_on("SimplePages")

    def expand(text):
        values = {"title": "About", "text": text, "is_published": True}
        Page.objects.update_or_create(institution=institution, slug="about", defaults=values)
        return html.fromstring(client.get("/about").text).find(".//article/div")

    return expand


def test_lists_hold_what_the_arguments_select_and_the_visitor_may_see(expand, make):
    maps = make.collection("Maps")
    make.collection("Staff", private=True)
    make.item("Tides", tags=["sea", "old charts"], collection=maps)
    make.item("Buoys", tags=["sea"], featured=True)
    make.item("Minutes", public=False, featured=True)
    for text, titles in {
        "[items]": ["Tides", "Buoys"],
        "<p>[items ids=2-3]</p>": ["Buoys"],
        '[items tags="sea,old charts"]': ["Tides"],
        f"[items Collection = {maps.omeka_id}]": ["Tides"],
        "[items sort='Dublin Core,Title' num=1]": ["Buoys"],
        "[recent_items]": ["Buoys", "Tides"],
        "[featured_items num=5]": ["Buoys"],
        f"[items ids=x] [items ids={'1-2,' * 501}] [items user={10**30}]": [],
        "[collections] [featured_collections]": ["Maps"],
    }.items():
        assert expand(text).xpath(".//a/text()") == titles, text


def test_a_file_is_shown_only_to_those_who_may_download_it(expand, make):
    picture = io.BytesIO()
    Image.new("RGB", (4, 4)).save(picture, "PNG")
    item = make.item("Tides")
    shown = make.file(item, "chart.png", picture.getvalue())
    closed = make.file(item, rules=only_for(VIEW_ATTACHMENTS, []))
    private = make.file(make.item("Minutes", public=False))
    [image] = expand(f"[file id={shown.omeka_id} size=square_thumbnail]").xpath(".//a/img")
    assert image.get("src") == f"/picture/{shown.dspace_id}/square.jpg"
    assert len(expand(f"[file id={closed.omeka_id}][file id={private.omeka_id}][file]")) == 0


def test_other_brackets_and_those_inside_attributes_stay_as_written(expand, make):
    make.item("Tides")
    [paragraph] = expand('<p title="a > [items]">[sic] [unknown a=1]</p>')
    assert (paragraph.get("title"), paragraph.text) == ("a > [items]", "[sic] [unknown a=1]")
