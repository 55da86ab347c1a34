"""The addresses of EQUELLA's pages and feeds."""

import json
from base64 import b64encode
from datetime import UTC, datetime
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest
from lxml import etree, html

from dialects.equella.models.selections import DynamicCollection, Topic
from repository.models import Item

TITLES = ("Tides of the estuary", "Herring of the estuary", "Coastal chart")
TIDES, HERRING, CHART = TITLES
JUNE_5 = int(datetime(2012, 6, 5, tzinfo=UTC).timestamp() * 1000)


@pytest.fixture
def held(make):
    theses, maps = make.collection("Theses"), make.collection("Maps")
    tides = make.item(TIDES, make.text("description", "1 < 2"), collection=theses)
    make.file(tides)
    tides.files.filter(pk=make.file(tides, "sealed.txt").pk).update(restricted=True)
    make.item(HERRING, collection=make.collection("Articles"))
    make.item(CHART, collection=maps)
    make.item("Secret estuary", collection=theses, public=False)
    Item.objects.filter(pk=tides.pk).update(edited=datetime(2012, 6, 5, 12, tzinfo=UTC))
    own = {"institution": make.institution}
    coast = Topic.objects.create(**own, uuid="coast", name="Coast", position=0, freetext="estuary")
    Topic.objects.create(**own, uuid="fish", name="Fisheries", position=0, parent=coast)
    DynamicCollection.objects.create(**own, uuid="charts", freetext="chart")
    return SimpleNamespace(theses=theses.uuid, maps=maps.uuid, tides=tides.uuid)


def page_at(client, address):
    response = client.get(f"/equella/{address}", follow=True)
    assert (response.status_code, {s for _, s in response.redirect_chain}) == (200, {301})
    return html.fromstring(response.content).find(".//main").text_content()


def listed(client, address):
    text = page_at(client, address)
    assert "Secret" not in text
    return sorted((title for title in TITLES if title in text), key=text.find)


def options(**values):
    return f"page/search?{urlencode({'searchOptions': json.dumps(values)})}"


def test_a_search_keeps_its_filters_and_order(client, held):
    either = [{"uuid": held.theses}, {"uuid": held.maps}]
    expected = {
        "searching.do?in=all&dr=AFTER&dp=": [CHART, HERRING, TIDES],
        "searching.do?q=estuary&sort=name&rs=true": [TIDES, HERRING],
        "searching.do?q=tides+or+ch?rt&sort=name": [CHART, TIDES],
        f"access/searching.do?q=estuary&in=C{held.theses}&page=2": [TIDES],
        "searching.do?in=Dcharts": [CHART],
        "searching.do?owner=nobody": [],
        f"searching.do?dr=on&dp={JUNE_5}": [TIDES],
        f"searching.do?dr=before&dp={JUNE_5}": [],
        f"searching.do?dr=Between&dp={JUNE_5}&ds=0": [TIDES],
        f"access/search.do?qs.q=estuary&guided.coluuid={held.theses}": [TIDES],
        options(collections=either, sortOrder="NAME", owner=None): [CHART, TIDES],
        options(query="estuary", lastModifiedDateRange={"start": "2013-01-01T00:00Z"}): [HERRING],
    }
    assert {address: listed(client, address) for address in expected} == expected


def test_what_cannot_be_applied_is_refused(client, held):
    searches = (
        "mt=pictures",
        "doc=x",
        "in=Pabc",
        "dr=during&dp=0",
        f"dp={10**30}",
        "q=(",
        "q=a&q=b",
    )
    malformed = ({"mimeTypeFilters": [{}]}, {"collections": "x"}, {"owner": {}, "query": 1})
    expected = {
        **{f"searching.do?{query}": 400 for query in searches},
        **{options(**values): 400 for values in malformed},
        **dict.fromkeys(("page/search?searchOptions=[", "access/search.do?pow_p=1"), 400),
        **dict.fromkeys(("feed?feed=json", "feed?path=/x.do", "rss/search/?powerdoc=x"), 400),
        **dict.fromkeys(("searching.do?in=Cx", "searching.do?in=Dx", "page/hierarchy/%00"), 404),
    }
    assert {each: client.get(f"/equella/{each}").status_code for each in expected} == expected


def test_a_topic_has_its_subtopics_and_items(client, held):
    assert "Coast" in page_at(client, "page/hierarchies")
    assert "Fisheries" in page_at(client, "hierarchy.do?topic=coast")
    assert listed(client, "page/hierarchy/coast") == [HERRING, TIDES]
    assert listed(client, "access/search.do?hier.topic=coast&qs.q=tides") == [TIDES]


def test_a_stored_link_leads_to_the_page_or_the_file(visitor, held):
    page = f"{visitor.base}items/{held.tides}/1/"
    assert visitor.download(f"{page}notes.txt") == b"High water at noon."
    assert [visitor.get(page + name).status_code for name in ("sealed.txt", "x")] == [403, 404]
    for address, status, target in (
        (f"integ/gen/{held.tides}/1/?attachment.uuid=a", 301, "?attachment.uuid=a"),
        (f"integ/moodle/{held.tides}/0/notes.txt", 302, "notes.txt"),
        (f"item/{held.theses}/{held.tides}/1", 301, ""),
        (f"{page}viewims.jsp", 301, ""),
    ):
        response = visitor.get(address)
        assert (response.status_code, response["Location"]) == (status, page + target)


def test_a_feed_is_a_saved_search_and_names_only_open_files(client, make, held):
    client.force_login(make.account("super").user)
    address = f"/equella/rss/search/?type=rss_2.0&query=estuary&itemdefUuids={held.theses}:x"
    [entry] = etree.fromstring(client.get(address, follow=True).content).iter("item")
    page = f"http://testserver/equella/items/{held.tides}/1/"
    names = ("guid", "link", "category", "description")
    assert [entry.findtext(name) for name in names] == [page, page, "Theses", "1 &lt; 2"]
    assert entry.xpath("enclosure/@url") == [page.replace("/items/", "/file/") + "notes.txt"]


def test_a_feed_with_auth_is_the_callers(client, make, held):
    def read(password):
        basic = b64encode(f"super:{password}".encode()).decode()
        headers = {"Authorization": f"Basic {basic}"} if password else {}
        return client.get("/equella/feed?feed=atom_1.0&auth=basic", headers=headers)

    own = read(make.account("super").password)
    assert b"sealed.txt" in own.content
    assert "private" in own["Cache-Control"]
    for refused in (read(""), read("wrong")):
        assert (refused.status_code, refused["WWW-Authenticate"][:5]) == (401, "Basic")
