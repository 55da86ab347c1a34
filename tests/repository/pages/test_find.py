"""Searching, narrowing, sorting and browsing on the public pages."""

from importlib import import_module
from urllib.parse import parse_qs, urlsplit

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from repository import paging, search
from repository.access.entries import only_for
from repository.background import jobs
from repository.metadata import citation
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item, ItemType
from repository.models.search import Heading
from repository.pages import results
from repository.pages.searches import results_url
from repository.search import browsing, counting
from repository.services.containers import communities
from repository.services.content.editing import editing
from repository.services.metadata import hidden_fields


@pytest.fixture
def read(client):
    def page(path, status=200, **headers):
        response = client.get(path, headers=headers)
        assert response.status_code == status
        return html.fromstring(response.content)

    return page


def titles(page):
    return [link.text_content() for link in page.xpath("//main//h3/a")]


def counted(page, within):
    links = page.xpath(f"{within}//a[span[@class='number']]")
    return [(link.findtext("bdi"), link.findtext("span")) for link in links]


def facet(page, name):
    return dict(counted(page, f"//*[@data-facet='{name}']"))


def link(page, text):
    return page.xpath("//main//a[.=$text or bdi=$text]/@href", text=text)[0]


def add(make, title, *, collection=None, tags=(), public=True, **values):
    texts = [make.text(field.replace("_", "."), value) for field, value in values.items()]
    return make.item(title, *texts, collection=collection, tags=list(tags), public=public)


@pytest.fixture
def holdings(make, operator):
    faculty = communities.create(operator, communities.CommunityChanges(name="Faculty"))
    theses, maps = make.collection("Theses", community=faculty), make.collection("Maps")
    first = add(
        make,
        "Tides 10",
        collection=theses,
        tags=["Sea", "Coast"],
        creator="Łuk, Ada",
        subject="C++",
        date="1999-03-02",
        language="eng",
        type="Thesis",
        publisher="Tide Press",
    )
    make.file(first)
    first.also_in.add(maps)
    add(
        make,
        "Tides 2",
        collection=theses,
        tags=["Sea"],
        contributor_author="luk ada",
        subject="C",
        date_issued="c. 1999",
        language_iso="en_US",
    )
    add(make, "Birds", collection=maps, description="Seen at <low> tide", date="1850")
    add(make, "Almanac", creator="Moss, Bo", language="French")
    add(make, "Secret tides", collection=maps, tags=["Spy"], creator="Spy", date="7", public=False)
    return {"faculty": faculty.uuid, "theses": theses.uuid, "maps": maps.uuid}


def test_facets_count_what_the_visitor_may_list(read, holdings):
    page = read("/search/")
    assert titles(page) == ["Almanac", "Birds", "Tides 2", "Tides 10"]
    assert {name: facet(page, name) for name in page.xpath("//@data-facet")} == {
        "collection": {"Maps": "2", "Theses": "2"},
        "type": {"Thesis": "1"},
        "year": {"1999": "2", "1850": "1"},
        "author": {"luk ada": "2", "Moss, Bo": "1"},
        "subject": {"C": "1", "C++": "1"},
        "tag": {"Sea": "2", "Coast": "1"},
        "language": {"English": "2", "French": "1"},
        "files": {"With files": "1", "Without files": "3"},
    }


def test_every_count_is_the_length_of_the_list_that_it_leads_to(read, holdings):
    lists = [f"/browse/{name}/" for name in ("authors", "subjects", "tags", "years", "collections")]
    for path in ("/search/?q=tide", f"/community/{holdings['faculty']}/", *lists):
        links = read(path).xpath("//a[span[@class='number']]")
        assert links
        for each in links:
            assert len(titles(read(each.get("href")))) == int(each.findtext("span"))


def test_filters_combine_and_can_be_undone(read, holdings):
    for parameters, expected in (
        ({"tag": ["SEA", "coast"]}, ["Tides 10"]),
        ({"tag": "sea", "not_tag": "coast"}, ["Tides 2"]),
        ({"author": "LUK, ADA", "files": "no"}, ["Tides 2"]),
        ({"year": "..1900"}, ["Birds"]),
        ({"not_year": "1999"}, ["Almanac", "Birds"]),
        ({"year_from": 1851, "year_to": ""}, ["Tides 2", "Tides 10"]),
        ({"language": "fre"}, ["Almanac"]),
        ({"field": "dc.publisher:tide press"}, ["Tides 10"]),
        ({"field": "dc.date.issued:1850"}, []),
        ({"authority": "dc.creator:n42"}, []),
        ({"featured": "yes"}, []),
        ({"title_from": "Tides 3", "utm_source": "mail"}, ["Tides 10"]),
        ({"community": holdings["faculty"], "collection": holdings["maps"]}, ["Tides 10"]),
    ):
        assert titles(read(results_url(**parameters))) == expected, parameters
    page = read(results_url(q="tides", subject="C++", sort="date"))
    assert page.xpath("//a[@class='chip']/@href") == ["/search/?q=tides&sort=date"]


def test_a_type_is_one_whether_or_not_its_words_are_run_together(read, make):
    add(make, "Quay", type="StillImage")
    add(make, "Pier", type="Still Image")
    assert facet(read("/search/"), "type") == {"Still Image": "2"}
    assert titles(read(results_url(type="still image"))) == ["Pier", "Quay"]


def test_each_order_puts_items_without_the_value_last(read, holdings):
    for sort, expected in {
        "-title": ["Tides 10", "Tides 2", "Birds", "Almanac"],
        "-date": ["Tides 10", "Tides 2", "Birds", "Almanac"],
        "date": ["Birds", "Tides 2", "Tides 10", "Almanac"],
        "-added": ["Almanac", "Birds", "Tides 2", "Tides 10"],
    }.items():
        assert titles(read(results_url(sort=sort))) == expected


def test_a_search_in_a_collection_stays_there_and_marks_its_matches(read, holdings):
    page = read(f"/omeka/collection/{holdings['maps']}/?q=tide")
    assert titles(page) == ["Tides 10", "Birds"]
    assert page.xpath("//mark/text()") == ["Tides", "Tide", "tide"]
    assert "Seen at <low> tide" in page.text_content()
    assert link(page, "1850") == f"/omeka/collection/{holdings['maps']}/?q=tide&year=1850"


def test_a_matching_author_is_marked_and_not_repeated(read, make):
    add(make, "Logbook", creator="<b>Harbour Trust", description="Kept daily")
    page = read("/search/?q=harbour")
    assert page.xpath("//*[@class='creators']//text()") == ["<b>", "Harbour", " Trust"]
    assert page.xpath("//*[@class='excerpt']/text()") == ["Kept daily"]


def test_what_is_malformed_is_explained(read, make, holdings):
    private = make.collection("Staff only", private=True)
    for query, explanation in {
        "q=%22": "no word",
        "not_colour=red": "no filter called “not_colour”",
        "files=maybe": "yes, no",
        "year=soon": "four digits",
        "year_from=2000&year_to=1990": "first year",
        "field=dc.nothing:x": "Name a field",
        f"collection={private.uuid}": "no such collection",
        "community=%00x": "no such community",
        "&".join(f"tag={number}" for number in range(31)): "at most",
    }.items():
        for path in ("/search/", "/browse/authors/", f"/collection/{holdings['maps']}/"):
            assert explanation in read(f"{path}?{query}", 400).get_element_by_id("problem").text
    assert "quatre chiffres" in read("/search/?year=x", 400, accept_language="fr").text_content()
    assert link(read("/search/?page=7", 404), "Previous") == "/search/"
    read(f"/search/?page={'9' * 30}", 404)
    read("/browse/colours/", 404)


def test_a_parameter_that_is_no_filter_changes_nothing(read, holdings):
    junk = "_=17&utm_source=a&fbclid=b&rpp=20&sort_dir=d&sort=size&view=%00&page=0&page=x"
    for path in ("/search/", "/browse/authors/", f"/collection/{holdings['maps']}/"):
        plain, linked = (read(url).xpath("//main//a/@href") for url in (path, f"{path}?{junk}"))
        assert linked == plain
    assert titles(read("/search/?q=birds&q=almanac")) == ["Almanac"]
    assert not read("/search/advanced/?utm_source=a").find_class("problem")
    assert read("/browse/years/?start=1900&sort=date").find_class("decade")


@pytest.mark.parametrize("words", ['tides 10"', "(tides 10", "10) tides", "tides (10"])
def test_a_malformed_query_is_read_as_plain_words_and_the_page_says_why(read, holdings, words):
    page = read(results_url(q=words))
    assert titles(page) == ["Tides 10"]
    assert page.get_element_by_id("mistake").text.startswith("The query ")
    french = read(results_url(q=words), accept_language="fr")
    assert french.get_element_by_id("mistake").text.startswith("La requête ")


def test_hidden_fields_and_unlisted_items_are_in_no_facet_or_list(read, make, operator):
    dc = vocabulary_of(operator.institution.pk).dc
    add(make, "Open", subject_other="Cipher", date="1914")
    with editing(operator, add(make, "Unlisted", subject="Cipher").pk) as edit:
        edit.item.rules = [entry.stored() for entry in only_for("DISCOVER_ITEM", [])]
    assert facet(read("/search/"), "subject") == {"Cipher": "1"}
    hidden_fields.set_hidden(operator, dc["subject"], ["other"])
    hidden_fields.set_hidden(operator, dc["date"], [""])
    for path in ("/search/", "/browse/subjects/", "/browse/years/"):
        assert not {"Cipher", "1914"} & set(read(path).xpath("//bdi/text()"))
    for query in ("subject=Cipher", "field=dc.subject:Cipher", "year=1914"):
        assert titles(read(f"/search/?{query}")) == []


def test_an_item_type_counts_once_as_a_type(read, make):
    sound = ItemType.objects.get(name="Sound")
    add(make, "Bell", type="sound")
    for item in (add(make, "Gull"), add(make, "Horn", type="Sound")):
        Item.objects.filter(pk=item.pk).update(item_type=sound)
    assert facet(read("/search/"), "type") == {"Sound": "3"}
    assert titles(read("/search/?type=Sound")) == ["Bell", "Gull", "Horn"]
    assert titles(read("/search/?item_type=Sound")) == ["Gull", "Horn"]


def test_only_a_list_too_long_to_count_is_sampled(read, holdings, monkeypatch):
    monkeypatch.setattr(counting, "SAMPLE_SIZE", 2)
    assert facet(read("/search/"), "files") == {"Without files": "3", "With files": "1"}
    monkeypatch.setattr(counting, "MAX_COUNTED", 3)
    assert "from the first 2 items only" in read("/search/").text_content()


def test_counts_say_when_they_are_bounded_and_pages_go_past_them(read, holdings, monkeypatch):
    monkeypatch.setattr(counting, "MAX_COUNTED", 2)
    monkeypatch.setattr(paging, "SHORT_LIST", 2)
    monkeypatch.setattr(results, "PAGE_SIZE", 3)
    page = read("/search/")
    assert page.get_element_by_id("total").text == "4 items"
    assert facet(page, "author") == {"Moss, Bo": "1+"}
    assert "from the first 2 items only" in page.text_content()
    assert titles(read(link(page, "Next"))) == ["Tides 10"]


def test_a_common_word_keeps_its_order_when_only_titles_are_ranked(read, make, monkeypatch):
    for title in ("Tide tables", "Tide", "Old tide tables"):
        add(make, title)
    add(make, "The longest tide of all", subject="Tides")
    add(make, "Birds", description="At low tide")
    expected = ["The longest tide of all", "Tide", "Tide tables", "Old tide tables", "Birds"]
    assert titles(read("/search/?q=tide")) == expected
    monkeypatch.setattr(counting, "MAX_COUNTED", 4)
    monkeypatch.setattr(results, "PAGE_SIZE", 3)
    first = read("/search/?q=tide")
    second = read(link(first, "Next"))
    assert titles(first) + titles(second) == expected
    totals = [page.get_element_by_id("total").text for page in (first, second)]
    assert totals == ["At least 4 items", "5 items"]
    assert titles(read("/search/?q=subject:tide")) == expected[:1]


def test_a_tags_count_says_when_it_is_bounded(read, holdings, monkeypatch):
    monkeypatch.setattr(browsing, "MAX_COUNTED", 0)
    monkeypatch.setattr(browsing, "MAX_TAGGED", 1)
    assert counted(read("/browse/tags/"), "//main") == [("Coast", "1"), ("Sea", "1+")]


@pytest.mark.parametrize("path", ["/search/?q=chart", "/browse/authors/", "/browse/tags/"])
def test_the_number_of_queries_does_not_grow_with_the_page(read, make, path):
    costs = []
    for letters in ("A", "BCD"):
        for letter in letters:
            make.file(add(make, f"Chart {letter}", tags=[letter], creator=letter))
        read(path)
        with CaptureQueriesContext(connection) as queries:
            read(path)
        costs.append(len(queries))
    assert costs[0] == costs[1] < 20


@pytest.mark.parametrize("most_read_by_item", [0, 100])
def test_a_browse_list_is_walked_both_ways(read, make, monkeypatch, most_read_by_item):
    monkeypatch.setattr(browsing, "PAGE_SIZE", 2)
    monkeypatch.setattr(browsing, "MAX_COUNTED", most_read_by_item)
    names = ["Ames", "Éluard", "Łuk", "Moss", "Zed"]
    for name in names:
        add(make, name, tags=[name], creator=name)
    add(make, "Secret", tags=["Bond"], creator="Bond", public=False)
    for path in ("/browse/authors/", "/browse/tags/"):
        page, seen = read(path), []
        for step in ("Next", "Next", "Previous", "Previous"):
            page = read(link(page, step))
            seen.append([name for name, _ in counted(page, "//main")])
        assert seen == [names[2:4], names[4:], names[2:4], names[:2]]
        assert page.xpath("//a[@rel='prev']") == []
        assert counted(read(f"{path}?start=l"), "//main") == [("Łuk", "1"), ("Moss", "1")]


def test_the_tree_nests_collections_in_their_communities(read, holdings, make):
    make.collection("Staff only", private=True)
    [tree] = read("/browse/collections/").find_class("tree")
    assert tree.xpath("li/a/bdi/text()") == ["Faculty", "Maps"]
    assert tree.xpath("li/ul/li/a/bdi/text()") == ["Theses"]


def test_the_advanced_form_leads_to_an_ordinary_search(client, read, holdings):
    form = {"every": "a OR b", "phrase": 'low "tide"', "some": "gull, tern", "none": '-x "y z"'}
    form |= {"title": "tides 10", "author": "Łuk", "year_from": 1900, "with_files": "on"}
    assert parse_qs(urlsplit(client.get("/search/advanced/", form).url).query) == {
        "q": ['(a OR b) "low tide" (gull, OR tern) -x -"y z" title:(tides 10) author:Łuk'],
        "year": ["1900.."],
        "files": ["yes"],
    }
    assert titles(read(client.get("/search/advanced/?title=tides+10").url)) == ["Tides 10"]
    page = read("/search/advanced/?title=(tides&year_from=x", 400)
    assert page.xpath("//*[@aria-invalid]/@name") == ["title", "year_from"]
    page = read(link(read(f"/collection/{holdings['maps']}/"), "Advanced search"))
    assert page.xpath("//option[@selected]/text()") == ["Maps"]


def test_an_upgrade_fills_in_the_facets_and_says_so_meanwhile(read, holdings):
    Heading.objects.all().delete()
    Item.objects.update(year=None, month_day=None)
    import_module("repository.migrations.0013_headings_and_dates").restart_upgrade(apps, None)
    assert "being indexed" in read("/search/").text_content()
    jobs.run_pending()
    page = read("/search/?year=1999")
    assert "being indexed" not in page.text_content()
    assert facet(page, "author") == {"luk ada": "2"}
    assert search.check() == []


@pytest.mark.parametrize(
    ("date", "key"),
    [
        ("2004-02-16T13:51:07Z", (2004, 216)),
        ("19990312", (1999, 312)),
        ("[c1985]", (1985, 0)),
        ("1990-95", (1990, 0)),
        ("3/12/1999", (1999, 0)),
        ("n.d. 123456789", (None, None)),
    ],
)
def test_the_year_is_found_in_a_date_as_people_write_it(date, key):
    assert citation.date_key([Text(1, date)], {"date": 1}) == key
