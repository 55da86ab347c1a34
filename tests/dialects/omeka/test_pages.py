"""Omeka's public URLs."""

import re

import pytest

from repository.models import Collection
from tests.dialects.omeka.client import DESCRIPTION, ROOT, SUBJECT, TITLE, tags, texts


@pytest.mark.parametrize("resource", ["items", "collections", "files"])
def test_a_page_shows_values_safely_until_its_record_is_hidden(boss, visitor, resource):
    markup = {"element": {"id": DESCRIPTION}, "text": "<b>Oak</b><script>x</script>", "html": True}
    described = {"element_texts": [*texts((TITLE, "Logbook")), markup]}
    item, shelf = boss.item(**described), boss.create("collections", public=True, **described)
    boss.upload(item, **described)
    page = visitor.client.get(f"/omeka/{resource}/show/1").text
    page = page.replace('<script type="application/ld+json">', "", 1)  # This is data.
    assert ("Logbook" in page, "<b>Oak</b>" in page, "<script" in page) == (True, True, False)

    for record in (item, shelf):
        boss.update(record, public=False)
    for id in (1, 2, 10**30):
        assert visitor.client.get(f"/omeka/{resource}/show/{id}").status_code == 404


def row(number, test, terms, joiner="and"):
    cells = {"joiner": joiner, "element_id": SUBJECT, "type": test, "terms": terms}
    return "&".join(f"advanced[{number}][{name}]={value}" for name, value in cells.items())


BLANK_FORM = (
    "search=&advanced[0][joiner]=and&advanced[0][element_id]=&advanced[0][type]="
    "&advanced[0][terms]=&range=&collection=&type=&user=&tags=&public=&featured=&exhibit="
    "&geolocation-address=&geolocation-radius=10&submit_search=Search+for+items"
)


@pytest.mark.parametrize(
    ("path", "target"),
    [
        ("items", "search/?sort=-added"),
        ("index.php/items/index/", "search/?sort=-added"),
        (f"items/browse?{BLANK_FORM}", "search/?sort=-added"),
        ("items/browse/3", "search/?sort=-added"),
        ("items/browse/page/4", "search/?sort=-added&page=2"),
        ("items/browse?sort_field=Dublin+Core,Title", "search/?sort=title"),
        ("items/browse/tag/old+maps?tags=a,b", "search/?tag=a&tag=b&tag=old+maps&sort=-added"),
        (f"items?{row(0, 'is exactly', 'Ice')}", "search/?field=dc.subject%3AIce&sort=-added"),
        ("items/tags", "browse/tags/"),
        ("items/search", "search/advanced/"),
        ("search?query=quay&query_type=keyword&record_types[]=Item", "search/?q=quay"),
        ("collections/browse", "browse/collections/"),
        ("collection-tree", "browse/collections/"),
    ],
)
def test_an_address_leads_to_the_page_that_means_the_same(visitor, path, target):
    response = visitor.client.get(f"/omeka/{path}")
    assert (response.status_code, response.url) == (301, f"/omeka/{target}")


def test_the_script_may_be_named_in_any_address(boss, visitor):
    boss.item("Logbook")
    for path in ("index.php/items/show/1", "items/show?id=1", "items/show/id/1/"):
        assert "Logbook" in visitor.client.get(f"/omeka/{path}").text
    assert visitor.client.get("/omeka/index.php").url == f"{ROOT}/"
    assert visitor.client.get("/omeka/index.php/about%3F?a=1").url == f"{ROOT}/about%3F?a=1"


@pytest.fixture
def harbour(boss):
    def item(title, subject, **fields):
        return boss.item(element_texts=texts((TITLE, title), (SUBJECT, subject)), **fields)

    shelf = boss.create("collections", public=True)
    item("Ferry", "boats", collection=shelf, tags=tags("quay", "old maps"), featured=True)
    item("Market", "fish", tags=tags("quay"), item_type={"id": 6})
    item("Bridge", "fishing boats")
    item("Storm", "boats", collection=shelf, tags=tags("quay"), public=False)


@pytest.mark.parametrize(
    ("address", "ids"),
    [
        ("", [3, 2, 1]),
        ("?colour=red&per_page=1", [3, 2, 1]),
        ("?sort_field=id", [1, 2, 3]),
        ("?sort_field=Dublin+Core,Title", [3, 1, 2]),
        ("?sort_field=Dublin+Core,Subject&sort_dir=d", [3, 2, 1]),
        ("/collection/1", [1]),
        ("?collection=0", [3, 2]),
        ("?featured=0", [3, 2]),
        ("?public=0", []),
        ("?type=6", [2]),
        ("?type=99", []),
        ("?user=99", []),
        ("?range=2-4", [3, 2]),
        ("?tag=quay&tags=old+maps", [1]),
        ("/tags/quay?excludeTags=old+maps", [2]),
        ("?search=ridg", [3]),
        (f"?{row(0, 'is exactly', 'BOATS')}", [1]),
        (f"?{row(0, 'is not exactly', 'boats')}&tag=quay", [2]),
        (f"?{row(0, 'contains', 'boats')}", [3, 1]),
        (f"?{row(0, 'is exactly', 'boats')}&{row(1, 'is exactly', 'fish', 'or')}", [2, 1]),
    ],
)
def test_the_page_and_the_formats_list_the_same_items(harbour, visitor, address, ids):
    url, titles = f"/omeka/items/browse{address}", {1: "Ferry", 2: "Market", 3: "Bridge"}
    page = visitor.client.get(url, follow=True)
    shown = dict.fromkeys(re.findall("Ferry|Market|Bridge|Storm", page.text))
    assert (page.status_code, list(shown)) == (200, [titles[id] for id in ids])
    listed = visitor.client.get(f"{url}{'&' if '?' in url else '?'}output=json").json()
    assert ([item["id"] for item in listed["items"]], listed["total_results"]) == (ids, len(ids))


def test_an_exact_search_finds_part_of_a_word(harbour, visitor):
    page = visitor.client.get("/omeka/search?query=ridg&query_type=exact_match").text
    assert ("Bridge" in page, "Ferry" in page) == (True, False)


def test_a_list_that_is_shown_in_place_keeps_its_filter_on_every_page(make, visitor):
    for number in range(1, 13):
        make.item(f"Chart {number}.")
    first = visitor.client.get("/omeka/items/browse/range/2-12")
    second = visitor.client.get(first.context["next_url"])
    assert re.findall(r"Chart \d+", second.text) == ["Chart 2"]
    assert (second.context["next_url"], "11 items" in second.text) == (None, True)
    assert visitor.client.get(f"/omeka/items/browse/{10**30}?range=2").status_code == 404


@pytest.mark.parametrize(
    ("path", "named"),
    [
        ("items/browse?item_relations_property_id=7", "item_relations_property_id"),
        ("items/browse?geolocation-address=Quay&output=rss2", "geolocation-address"),
        ("items/browse?added_since=soon", "added_since"),
        (f"items/browse?{row(0, 'sounds like', 'x')}&output=atom", "advanced"),
        ("collections/browse/featured/1", "featured"),
        ("search?query=quay&record_types[]=File", "record_types"),
    ],
)
def test_a_filter_that_cannot_be_applied_is_refused_by_name(visitor, path, named):
    response = visitor.client.get(f"/omeka/{path}")
    assert (response.status_code, named in response.text) == (400, True)


def test_browsing_a_collection_leads_to_it_only_if_it_is_visible(boss, visitor):
    shelf, path = boss.create("collections"), "/omeka/items/browse?collection=1"
    assert visitor.client.get(path).status_code == 404
    boss.update(shelf, public=True)
    page = f"/omeka/collection/{Collection.objects.get().uuid}/?sort=-added"
    assert visitor.client.get(path).url == page
