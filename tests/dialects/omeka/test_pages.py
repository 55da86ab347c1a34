"""Omeka's public URLs."""

import pytest

from repository.models import Collection
from tests.dialects.omeka.client import DESCRIPTION, TITLE, texts


@pytest.mark.parametrize("resource", ["items", "collections", "files"])
def test_a_page_shows_values_safely_until_its_record_is_hidden(boss, visitor, resource):
    markup = {"element": {"id": DESCRIPTION}, "text": "<b>Oak</b><script>x</script>", "html": True}
    described = {"element_texts": [*texts((TITLE, "Logbook")), markup]}
    item, shelf = boss.item(**described), boss.create("collections", public=True, **described)
    boss.upload(item, **described)
    page = visitor.client.get(f"/omeka/{resource}/show/1").text
    assert ("Logbook" in page, "<b>Oak</b>" in page, "<script" in page) == (True, True, False)

    for record in (item, shelf):
        boss.update(record, public=False)
    for id in (1, 2, 10**30):
        assert visitor.client.get(f"/omeka/{resource}/show/{id}").status_code == 404


@pytest.mark.parametrize(
    ("path", "target"),
    [
        ("items", "search/"),
        ("items/browse/3", "search/"),
        ("items/tags", "search/"),
        ("items/search", "search/"),
        ("items/browse?tags=old+maps", "search/?tag=old+maps"),
        ("items/browse?search=quay", "search/?q=quay"),
        ("search?query=quay", "search/?q=quay"),
        ("collections/browse", ""),
    ],
)
def test_browsing_leads_to_the_nearest_page(visitor, path, target):
    response = visitor.client.get(f"/omeka/{path}", follow=True)
    assert (response.status_code, response.redirect_chain) == (200, [(f"/omeka/{target}", 302)])


def test_browsing_a_collection_leads_to_it_only_if_it_is_visible(boss, visitor):
    shelf, path = boss.create("collections"), "/omeka/items/browse?collection=1"
    assert visitor.client.get(path).status_code == 404
    boss.update(shelf, public=True)
    assert visitor.client.get(path).url == f"/omeka/collection/{Collection.objects.get().uuid}/"
