"""What a reader finds on an item's page."""

from datetime import UTC, datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from repository.access import who
from repository.access.entries import only_for
from repository.demo import documents, pictures, sounds
from repository.models import Item
from repository.models.base import Series
from repository.pages import labels, media
from repository.services.content import items
from repository.services.entities import EntityChanges
from repository.services.metadata.schemas import schemas
from repository.services.site import institutions

MEMBERS_ONLY = only_for("VIEW_ATTACHMENTS", [who.SIGNED_IN])


def read(client, item, query="", **headers):
    response = client.get(f"/item/{item.uuid}/{query}", headers=headers)
    assert response.status_code == 200
    return html.fromstring(response.content)


def words(page, path):
    return [" ".join(each.text_content().split()) for each in page.xpath(path)]


def fields(page, within="//h2[.='Details' or .='Détails']/following-sibling::div[1]"):
    return {row.findtext("dt"): words(row, "dd") for row in page.xpath(f"{within}//dl/div")}


@pytest.fixture
def thesis(make):
    return make.item(
        "Tides",
        make.text("date.accessioned", "2004-02-16T13:51:07Z"),
        make.text("contributor.advisor", "Marine Unit"),
        make.text("contributor.author", "Survey Office"),
        make.text("creator", "Field Club"),
        make.text("date.issued", "2003-05-02T08:00:00Z"),
        make.text("description", "Second edition"),
        make.text("description.abstract", "מים רבים", language="heb"),
        make.text("subject.other", "Sea & shore"),
        make.text("language.iso", "fre"),
        make.text("type", "Thesis"),
    )


def test_what_readers_want_comes_first_and_the_rest_is_in_the_full_record(client, thesis):
    page = read(client, thesis)
    assert words(page, "//*[@class='authors']//a") == ["Survey Office", "Field Club"]
    assert words(page, "//*[@class='byline']/bdi") == ["2 May 2003", "Thesis"]
    [abstract] = page.find_class("abstract")
    assert (abstract.get("dir"), abstract.get("lang")) == ("auto", "he")
    assert fields(page) == {
        "Advisor": ["Marine Unit"],
        "Notes": ["Second edition"],
        "Language": ["French"],
    }
    assert fields(page, "//details")["Date (accessioned)"] == ["2004-02-16T13:51:07Z"]
    assert not page.xpath("//details/@open")
    assert read(client, thesis, "?show=full").xpath("//details/@open")


def test_labels_dates_and_languages_are_in_french_too(client, thesis):
    page = read(client, thesis, accept_language="fr")
    assert words(page, "//*[@class='byline']/bdi")[0] == "2 mai 2003"
    assert fields(page)["Langue"] == ["Français"]


@pytest.mark.parametrize("name", ["Survey Office", "Sea & shore"])
def test_an_author_or_a_subject_leads_to_its_items(client, make, thesis, name):
    make.item("Birds")
    [link] = read(client, thesis).xpath("//a[.=$name]/@href", name=name)
    found = client.get(link).text
    assert thesis.uuid in found
    assert "Birds" not in found


@pytest.mark.parametrize("text", ["c. 1900", "1999-00", "2011-13-45", "0000-01-01", "1932"])
def test_a_date_that_is_no_iso_day_or_month_stays_as_written(text):
    assert labels.readable_date(text) == text


def test_an_address_in_a_sentence_is_a_link_and_the_rest_stays_text(client, make):
    note = 'See (https://a.example/?b=1&c=<i>), or https://b.example/x"onclick="x().'
    [abstract] = read(client, make.item("A", make.text("description", note))).find_class("abstract")
    assert abstract.text_content() == note
    assert abstract.xpath(".//@href") == ["https://a.example/?b=1&c=", "https://b.example/x"]
    assert not abstract.xpath(".//i | .//@onclick")


def test_only_a_real_handle_is_shown_and_no_resolver_is_made_up(client, make):
    address = "http://hdl.handle.net/5555/7"
    plain, cited = make.item(), make.item("Cited", make.text("identifier.uri", address))
    assert "123456789" not in read(client, plain).text_content()

    Item.objects.filter(pk=plain.pk).update(handle="5555/6")
    page = read(client, plain)
    assert "5555/6" in page.text_content()
    assert page.xpath("//a[@rel='bookmark']/@href") == [f"http://testserver/item/{plain.uuid}/"]
    Item.objects.filter(pk=plain.pk).update(provisional=Series.handle)
    assert "5555/6" not in read(client, plain).text_content()

    Item.objects.filter(pk=cited.pk).update(handle="5555/7")
    assert read(client, cited).xpath("//a[@rel='bookmark']/@href") == [address]


def test_the_page_cites_the_item_and_exports_the_reference(client, thesis):
    page = read(client, thesis)
    assert words(page, "//*[@class='citation']") == [
        f"Survey Office & Field Club (2003). Tides. Dragoman. http://testserver/item/{thesis.uuid}/"
    ]
    bibtex, ris = (client.get(page.xpath(f"//a[.='{n}']/@href")[0]) for n in ("BibTeX", "RIS"))
    assert bibtex.text.startswith("@phdthesis{survey2003tides,")
    assert bibtex["Content-Disposition"] == 'attachment; filename="survey2003tides.bib"'
    assert ris.text.startswith("TY  - THES\r\nTI  - Tides\r\n")
    assert client.get(f"/cite/{thesis.uuid}.doc").status_code == 404


def test_an_embargo_ends_on_a_day_of_the_institutions_zone(client, make, operator):
    institutions.update_settings(operator, {"time_zone": "Australia/Sydney"})
    item, new_year = make.item(), datetime(2998, 12, 31, 13, tzinfo=UTC)
    make.file(item, rules=only_for("VIEW_ATTACHMENTS", [], new_year))
    assert words(read(client, item), "//*[@class='closed']") == [
        "Under embargo until 1 January 2999"
    ]


def test_the_gallery_walks_through_the_open_pictures(client, make, monkeypatch):
    monkeypatch.setattr(media, "STRIP", 2)
    item, picture = make.item("Album"), pictures.logo()
    make.file(item, "closed.png", picture, rules=MEMBERS_ONLY)
    make.file(item, "a.png", picture, description="A tower")
    make.file(item, "b.png", picture, texts=[make.text("title", "A wall")])
    make.file(item, "c.png", picture)
    seen, query = [], ["?file=1"]
    while query:
        page = read(client, item, query[0])
        seen.append((*page.xpath("//figure//img/@alt"), words(page, "//*[@class='strip']//a")))
        assert not page.xpath("//@src[contains(., '/picture/1/')]")
        query = page.xpath("//a[.='Next file']/@href")
    assert seen == [
        ("A tower", ["", "", "More"]),
        ("A wall", ["", "", "More"]),
        ("Album", ["Earlier", ""]),
    ]


def test_a_recording_gets_its_own_open_captions(client, make):
    item, cues = make.item(), sounds.captions(["Hello"])
    film = make.file(item, "talk.mp4", b"\0film", media_type="video/mp4")
    sound = make.file(item, "song.mp3", b"\0sound", media_type="audio/mpeg")
    for name in ("talk.vtt", "talk.fr.vtt", "other.vtt"):
        make.file(item, name, cues)
    make.file(item, "talk.de.vtt", cues, rules=MEMBERS_ONLY)
    page = read(client, item, f"?file={film.dspace_id}", accept_language="fr")
    assert page.xpath("//video//track/@label") == ["Français", "Sous-titres"]
    assert page.xpath("//track[@default]/@srclang") == ["fr"]
    page = read(client, item, f"?file={sound.dspace_id}")
    assert page.xpath("//audio/@src") == [f"/download/{sound.dspace_id}/song.mp3?preview"]


def test_a_pdf_is_fetched_only_when_the_reader_asks(client, make):
    item = make.item()
    make.file(item, "tides.pdf", documents.pdf("Tides", "Survey Office", "High water"))
    page = read(client, item)
    assert page.xpath("//figure//img/@alt | //iframe") == ["The first page of tides.pdf"]
    [query] = page.xpath("//a[.='Read it on this page']/@href")
    assert read(client, item, query).xpath("//iframe/@src") == ["/download/1/tides.pdf?preview"]


def test_attachments_that_are_not_files_are_links_unless_restricted_or_unsafe(client, make):
    item, other = make.item(), make.item()
    attachments = [
        {"type": "youtube", "details": {"viewUrl": "https://video.example/1"}},
        {"type": "linked-resource", "details": {"itemUuid": other.uuid}},
        {"type": "htmlpage", "bitstream": make.file(item, "page.html", bundle=None)},
        {"type": "url", "details": {"url": "javascript:x()"}},
        {"type": "url", "details": {"url": "https://closed.example/"}, "restricted": True},
    ]
    for position, values in enumerate(attachments):
        item.attachments.create(position=position, **values)
    assert read(client, item).xpath("//*[@class='downloads']//@href") == [
        "https://video.example/1",
        f"/item/{other.uuid}/",
        "/download/1/page.html",
    ]


def test_stored_html_embeds_only_from_the_hosts_that_staff_allow(client, make, operator):
    stored = '<img src="/a.png" alt="Quay"><iframe src="https://video.example/1"></iframe>'
    item = make.item("Film", make.text("description", stored, html=True))
    [abstract] = read(client, item).find_class("abstract")
    assert abstract.xpath(".//@src") == ["/a.png"]
    assert abstract.xpath("a/@href") == ["https://video.example/1"]

    institutions.update_settings(operator, {"embed_hosts": ["video.example"]})
    [abstract] = read(client, item).find_class("abstract")
    assert abstract.xpath("iframe[@sandbox][@title]/@src") == ["https://video.example/1"]
    policy = client.get(f"/item/{item.uuid}/")["Content-Security-Policy"]
    assert "frame-src 'self' video.example" in policy


def test_other_nodes_show_where_the_schema_or_staff_say_so(client, make, operator):
    indexed = {"_type": "text", "_indexed": True}
    nodes = {"name": indexed, "courseLevel": indexed, "admin": {"note": indexed}, "room": {}}
    shape = {"name_path": "/item/name", "definition": {"xml": {"item": nodes}}}
    schema = schemas.create(operator, EntityChanges(names={"en": "Pack"}, values=shape))
    document = (
        "<xml><item><name>Knots</name><courseLevel>&lt;b>First</courseLevel>"
        '<admin><note>Checked</note></admin><room floor="2">Loft</room></item></xml>'
    )
    collection = make.collection(schema_id=schema.pk)
    changes = items.ItemChanges(document=document, collection_id=collection.pk, public=True)
    item = items.create(operator, changes)
    assert fields(read(client, item)) == {"Course level": ["<b>First"], "Note": ["Checked"]}

    chosen = {"node_labels": {"/item/admin": "", "/item/room/@floor": "Floor"}}
    schemas.update(operator, schema.uuid, EntityChanges(values=chosen))
    assert fields(read(client, item)) == {"Course level": ["<b>First"], "Floor": ["2"]}

    client.force_login(make.account("admin").user)
    form = html.fromstring(client.get(f"/admin/repository/item/{item.pk}/change/").content)
    assert words(form, "//*[@id='unmapped']//dt") == [
        "/item/courseLevel",
        "/item/admin/note",
        "/item/room",
        "/item/room/@floor",
    ]


def test_the_queries_do_not_grow_with_the_item(client, make):
    def cost(size):
        values = [make.text("creator", f"Office {number}") for number in range(size)]
        item = make.item("Album", *values, tags=[f"tag {number}" for number in range(size)])
        for number in range(size):
            make.file(item, f"{number}.png", pictures.logo())
            make.file(item, f"{number}.txt", rules=MEMBERS_ONLY)
        read(client, item)
        with CaptureQueriesContext(connection) as queries:
            read(client, item)
        return len(queries)

    assert cost(1) == cost(6) <= 10
