"""The profile `guide`: the shapes that the 2013 draft prints."""

import pytest

from tests.dialects.omeka.client import NOT_AN_OBJECT, TITLE, body_of, refusal, tags, texts


@pytest.fixture
def guide(boss):
    shelf = boss.create("collections", public=True, element_texts=texts((TITLE, "Coast")))
    item = boss.item("Quay", collection=shelf, item_type={"id": 1}, tags=tags("maps"))
    boss.upload(item)
    boss.item("Hidden", public=False)
    return boss.guide


def test_an_item_comes_in_a_list_with_relative_links(guide):
    [item] = guide.read("items/1")
    assert item == {
        "id": 1,
        "url": "/items/1",
        "item_type": {"id": 1, "url": "/item_types/1", "name": "Text"},
        "collection": {"id": 1, "url": "/collections/1"},
        "owner": {"id": 1, "url": "/users/1"},
        "public": True,
        "featured": False,
        "added": item["added"],
        "modified": item["modified"],
        "files": {"count": 1, "url": "/files?item=1"},
        "element_texts": {"count": 1, "url": "/element_texts?record_type=item&record_id=1"},
    }


def test_files_and_types_have_the_printed_fields(guide):
    [file], [kind] = guide.read("files/1"), guide.read("item_types/1")
    assert (file["has_derivative_images"], file["metadata"]) == (False, {})
    assert file.keys().isdisjoint({"file_urls", "has_derivative_image", "extended_resources"})
    assert kind["elements"] == {"count": 2, "url": "/elements?item_type=1"}
    assert kind["items"] == {"count": 1, "url": "/items?item_type=1"}


def test_every_count_is_what_its_link_gives_that_caller(guide, visitor):
    for caller in (guide, visitor.guide):
        for path in ("items/1", "collections/1", "files/1", "elements/50", "element_sets/1"):
            [record] = caller.read(path)
            for link in (each for each in record.values() if isinstance(each, dict)):
                if "count" in link:
                    assert len(caller.read(link["url"][1:])) == link["count"], link
    [title] = visitor.guide.read("elements/50")
    assert (title["comment"], title["element_texts"]["count"]) == (None, 2)


def test_what_was_read_can_be_sent_back_and_loses_nothing(guide, boss):
    for path in ("items/1", "collections/1", "files/1", "item_types/1", "elements/50"):
        before = boss.read(path)
        assert body_of(guide.call("PUT", path, guide.read(path)))["url"] == f"/{path}"
        assert boss.read(path) | {"modified": ""} == before | {"modified": ""}
    assert refusal(guide.call("PUT", "items/1", [{}, {}])) == NOT_AN_OBJECT


def test_headers_stay_absolute(guide):
    api = "http://localhost/guide/omeka/api"
    assert guide.call("POST", "items", [{}])["Location"] == f"{api}/items/3"
    assert guide.get("items")["Link"].startswith(f"<{api}/items?page=1")


def test_resources_and_the_site_are_bare_objects(visitor):
    entry = {"controller": "api", "record": "Tag", "actions": ["index", "get", "delete"]}
    assert visitor.guide.read("resources/tags") == visitor.guide.read("resources")["tags"] == entry
    assert visitor.guide.read("site")["omeka_url"] == "http://localhost/guide/omeka"
