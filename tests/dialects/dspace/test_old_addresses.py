"""The addresses of DSpace's lists, feeds and documents."""

from types import SimpleNamespace

import pytest
from lxml import etree, html

from repository.models import Item
from repository.models.base import Series
from repository.services.site import mounts

TITLES = ("Tides of the estuary", "Herring of the estuary", "Coastal chart")
TIDES, HERRING, CHART = TITLES
OPEN_SEARCH = "{http://a9.com/-/spec/opensearch/1.1/}"


@pytest.fixture
def held(make):
    def item(title, collection, accessioned, issued, *more):
        dates = make.text("date.accessioned", accessioned), make.text("date.issued", issued)
        return make.item(title, *dates, *more, collection=collection)

    theses, articles = make.collection("Theses"), make.collection("Articles")
    tides = item(
        *(TIDES, theses, "2018-02-01T10:00:00Z", "2012-06-05"),
        make.text("contributor.author", "Example, Ada", authority="ada"),
        make.text("description.abstract", "1 < 2", language="en"),
        make.text("description.provenance", "Secret note"),
        make.text("identifier.uri", "http://hdl.example/123456789/3"),
    )
    make.file(tides)
    tides.files.filter(pk=make.file(tides, "Secret.txt").pk).update(restricted=True)
    item(HERRING, articles, "2016-03-01T10:00:00Z", "2015", make.text("creator", "Model, Cy"))
    item(CHART, articles, "2017-04-01T10:00:00Z", "2012-03", make.text("creator", "Sample, Bo"))
    draft = make.item("Secret estuary", collection=theses, public=False)
    return SimpleNamespace(
        theses=theses.handle, articles=articles.handle, tides=tides.handle, draft=draft.handle
    )


def listed(client, address, names=TITLES):
    response = client.get(f"/dspace/{address}", follow=True)
    assert (response.status_code, {s for _, s in response.redirect_chain}) == (200, {301}), address
    text = html.fromstring(response.content).find(".//main").text_content()
    assert "Secret" not in text
    return sorted((name for name in names if name in text), key=text.find)


def document(client, address):
    response = client.get(f"/dspace/{address}")
    assert (response.status_code, b"Secret" in response.content) == (200, False)
    return etree.fromstring(response.content)


def discover(field, operator, value):
    return f"discover?filtertype_0={field}&filter_relational_operator_0={operator}&filter_0={value}"


def test_accessions_are_ordered_by_their_moments_or_else_by_when_they_were_added(client, make):
    dates = {
        "Offset": "2018-02-01T01:00:00+05:00",
        "Day": "2018-01-31T22:00:00Z",
        "Year": "2017",
        "Vague": "last spring",
    }
    for title, date in dates.items():
        make.item(title, make.text("date.accessioned", date))
    assert listed(client, "recent-submissions", dates) == ["Vague", "Day", "Offset", "Year"]


def test_a_browse_link_keeps_its_value_scope_order_and_place(client, held):
    expected = {
        "browse?type=title&rpp=5&etal=0&year=-1": [CHART, HERRING, TIDES],
        "browse?type=title&starts_with=H": [HERRING, TIDES],
        "browse?type=title&starts_with=H&order=DESC": [HERRING, CHART],
        "browse?type=dateissued&year=2012&month=6": [TIDES, HERRING],
        "browse?type=dateissued&starts_with=2015": [HERRING],
        "browse?type=dateissued&year=2012&month=5&order=DESC": [CHART],
        "browse?type=dateaccessioned&year=2017": [CHART, TIDES],
        "jspui/browse?type=author&value=example,+ada": [TIDES],
        "browse?type=author&authority=ada": [TIDES],
        f"xmlui/handle/{held.articles}/browse?type=title&sort_by=3": [HERRING, CHART],
        "recent-submissions?offset=20": [TIDES, CHART, HERRING],
    }
    assert {address: listed(client, address) for address in expected} == expected


def test_a_list_of_values_keeps_its_order_and_place(client, held):
    names = ada, cy, bo = "Example, Ada", "Model, Cy", "Sample, Bo"
    expected = {
        "browse?type=author&starts_with=M": [cy, bo],
        "browse?type=author&offset=2": [bo],
        "browse?type=author&order=DESC": [bo, cy, ada],
        "browse?type=author&order=DESC&starts_with=M": [cy, ada],
        f"handle/{held.theses}/search-filter?field=author": [ada],
    }
    assert {address: listed(client, address, names) for address in expected} == expected


def test_a_search_link_keeps_its_scope_and_filters(client, held):
    rows = "advanced-search?field1=title&query1=estuary&field2=author&query2=ada"
    expected = {
        "search?query=estuary&sort_by=2": [HERRING, TIDES],
        f"simple-search?query=estuary&location={held.articles}": [HERRING],
        f"handle/{held.articles}/discover?query=tides&scope=/&page=2&rpp=1": [TIDES],
        discover("title", "notcontains", "estuary"): [CHART],
        discover("title", "contains", "chart") + "&query=tides+OR+coastal": [CHART],
        discover("title", "notcontains", "herring") + '&query="estuary': [TIDES],
        discover("title", "equals", "coastal+chart"): [CHART],
        discover("dateIssued", "equals", "[2013+TO+2019]"): [HERRING],
        discover("has_content_in_original_bundle", "equals", "true"): [TIDES],
        "search?filtername=author&filtertype=notequals&filterquery=Model,+Cy": [CHART, TIDES],
        "search?filter_field_1=author&filter_type_1=authority&filter_value_1=ada": [TIDES],
        rows: [TIDES],
        f"{rows}&conjunction1=NOT": [HERRING],
        f"{rows}&conjunction1=AND&conjunction2=NOT": [HERRING],
        "openURL?title=Tides:+the+(estuary&aulast=Example": [TIDES],
    }
    assert {address: listed(client, address) for address in expected} == expected


def test_what_cannot_be_applied_is_refused(client, held):
    refused = (
        *(discover("vessel", "equals", "Tern"), discover("title", "query", "x"), "discover?fq=x"),
        *("browse?type=vessel", "browse?type=title&value=x", "browse?type=subject&year=2012"),
        *("search?field1=mime&query1=pdf", "search-filter?field=author&query=x"),
        *("search?query=a&query=b", "discover?filter=x", "open-search/?format=json"),
    )
    missing = (
        *(f"discover?scope={held.tides}", "discover?scope=1/%00", "handle/1/2/browse?type=title"),
        *("feed/rss_0.9/site", f"feed/rss_2.0/{held.tides}", "handleresolver/listhandles/1"),
        *(f"metadata/handle/{held.draft}/{name}.xml" for name in ("mets", "ore")),
    )
    gone = ("sword/servicedocument", "feedback", f"handle/{held.tides}/statistics")
    expected = dict.fromkeys(refused, 400) | dict.fromkeys(missing, 404) | dict.fromkeys(gone, 410)
    assert {each: client.get(f"/dspace/{each}").status_code for each in expected} == expected
    assert "vessel" in client.get(f"/dspace/{refused[0]}").text


def test_other_pages_lead_to_ours(client, held):
    expected = {
        "123456789/3": "handle/123456789/3",
        "handle/123456789/0": "",
        "community-list;jsessionid=1A": "browse/collections/",
        "advanced-search?query1=": "search/advanced/",
        "browse?type=title&offset=40": "search/?sort=title&page=2",
        "xmlui/password-login": "sign-in/",
    }
    for address, target in expected.items():
        response = client.get(f"/dspace/{address}")
        assert (response.status_code, response["Location"]) == (301, f"/dspace/{target}")


@pytest.mark.parametrize("name", ["rss_1.0", "rss_2.0", "atom_1.0"])
def test_a_feed_has_a_guests_newest_accessions_under_their_old_ids(client, make, held, name):
    client.force_login(make.account("super").user)
    feed = document(client, f"feed/{name}/site")
    entries = list(feed.iter("{*}item", "{*}entry"))
    assert [entry.findtext("{*}title") for entry in entries] == [TIDES, CHART, HERRING]
    assert {"http://hdl.example/123456789/3", "Example, Ada"} <= set(entries[0].itertext())
    texts = set(document(client, f"feed/{name}/{held.theses}").itertext())
    assert ({"Theses", TIDES} <= texts, CHART in texts) == (True, False)


def test_pages_name_their_feeds_on_a_dspace_mount_alone(client, held):
    def feeds(path):
        return html.fromstring(client.get(path).content).xpath("//link[@rel='alternate']/@href")

    assert "/dspace/feed/atom_1.0/site" in feeds("/dspace/")
    assert f"/dspace/feed/rss_2.0/{held.theses}" in feeds(f"/dspace/handle/{held.theses}")
    assert not any("feed/" in each for each in feeds("/"))


def test_opensearch_counts_pages_and_keeps_its_scope(client, held):
    feed = document(client, "open-search/?query=estuary&rpp=1&start=2&sort_by=1")
    figures = [feed.findtext(OPEN_SEARCH + name) for name in ("totalResults", "startIndex")]
    assert (figures, feed.findtext("{*}entry/{*}title")) == (["2", "2"], HERRING)
    description = document(client, f"open-search/description.xml?scope={held.theses}")
    template = description.find("{*}Url[@type='application/rss+xml']").get("template")
    address = template.format_map({"searchTerms": "estuary", "startIndex?": "", "count?": ""})
    scoped = document(client, address.partition("/dspace/")[2])
    assert scoped.xpath("channel/item/title/text()") == [TIDES]


def test_xmluis_documents_name_only_open_files(client, held):
    address = f"metadata/handle/{held.tides}/mets.xml"
    mets = document(client, address)
    assert mets.find(".//{*}field[@qualifier='abstract']").get("language") == "en"
    [place] = mets.iterfind("{*}fileSec/{*}fileGrp[@USE='CONTENT']/{*}file/{*}FLocat")
    assert f"/dspace/bitstream/handle/{held.tides}/notes.txt?sequence=1" in place.values()
    assert len(document(client, f"{address}?sections=dmdSec,fileSec&fileGrpTypes=THUMBNAIL")) == 1
    assert "Theses" in document(client, f"metadata/handle/{held.theses}/mets.xml").itertext()
    ore = document(client, f"metadata/handle/{held.tides}/ore.xml")
    assert ore.xpath("*[contains(@rel, 'aggregates')]/@title") == ["notes.txt"]


def test_a_handle_server_resolves_all_but_provisional_handles(client, held):
    def ask(path):
        return client.get(f"/dspace/handleresolver/{path}").json()

    Item.objects.filter(handle=held.draft).update(handle="7777/1")
    Item.objects.filter(handle=held.tides).update(handle="8888/1", provisional=Series.handle)
    assert ask("resolve/7777/1") == ["http://testserver/dspace/handle/7777/1"]
    assert (ask("resolve/8888/1"), ask("listprefixes")) == (None, ["123456789", "7777"])


def test_a_later_dspace_has_them_beside_its_api(client, operator, held):
    mounts.add(operator, "/old/", "dspace")
    mounts.add(operator, "/old/rest/", "dspace_rest")
    assert client.get("/old/rest/test").text == "REST api is running."
    assert TIDES in client.get("/old/discover?query=tides", follow=True).text
