from importlib import import_module

import pytest
from django.apps import apps

from dialects.nnels.models import Term
from repository.metadata.texts import setting
from repository.models import Counter
from repository.services.content import items
from repository.services.metadata import hidden_fields

API = "http://testserver/nnels/api"


@pytest.fixture
def read(nnels, member):
    return lambda path, **query: nnels(path, member.key, query).json()


@pytest.fixture
def labels(read):
    return lambda name: {e["id"]: e["attributes"]["label"] for e in read(name)["data"]}


def test_a_value_keeps_its_number_and_is_shown_while_a_title_has_it(make, operator, read, labels):
    values = [make.text("type.genre", "Ballads"), make.text("subject.lcsh", "Tides")]
    item = make.item("Songs", make.text("type", "Sound"), *values)
    assert (labels("genres"), labels("subjects")) == ({"1": "Ballads"}, {"2": "Tides"})
    assert read("subject/1")["status"] == 422

    items.update(operator, item.pk, items.ItemChanges(texts=setting([])))
    assert (labels("genre"), read("genre/1")["status"]) == ({}, 404)

    make.item("More songs", *reversed(values))
    assert (labels("genre"), labels("subject")) == ({"1": "Ballads"}, {"2": "Tides"})


def test_the_spellings_of_one_text_are_one_term(make, read, labels):
    for text, html in (("Marées", False), ("Mare\u0301es", False), ("<i>Marées</i>", True)):
        item = make.item("Tides", make.text("subject", text, html=html))
    assert labels("subject") == {"1": "Marées"}
    assert read("subject/1")["data"]["attributes"]["items"][-1] == {"meta": {"count": 3}}
    related = read(f"repositoryItems/{item.nnels_id}")["data"]["relationships"]
    assert related == {"subject": {"data": [{"type": "subject", "id": "1"}]}}


def test_a_term_has_only_the_titles_with_its_exact_text(make, read):
    texts = ("Tides", "tides", "Tides.", "?", "!", "e\u0301" * 400)
    for number, text in enumerate(texts, 1):
        make.item(f"Title {number}", make.text("subject", text))
    for number in range(1, len(texts) + 1):
        *titles, _ = read(f"subject/{number}")["data"]["attributes"]["items"]
        assert [each["title"] for each in titles] == [f"Title {number}"]


def test_a_hidden_field_gives_no_terms(make, operator, read, labels):
    text = make.text("subject.staff", "Disputed")
    make.item("Tides", text)
    hidden_fields.set_hidden(operator, text.element_id, ["staff"])
    assert (labels("subject"), read("subject/1")["status"]) == ({}, 404)
    assert read("repositoryItems/1")["data"]["attributes"]["subject"] is None


def test_terms_come_ten_to_a_page(make, read):
    make.item("Tides", *(make.text("subject", f"Bay {n}") for n in range(12)))
    page = read("subject", range=50)
    assert (len(page["data"]), set(page), page["meta"]) == (
        10,
        {"data", "meta", "next"},
        {"count": 12},
    )
    assert page["data"][0]["attributes"] == {
        "id": 1,
        "label": "Bay 0",
        "path": [{"self": f"{API}/v1/subject/1"}],
    }


def test_a_terms_titles_are_paged_inside_it(make, read):
    for title in "ABC":
        make.item(title, make.text("type.genre", "Ballads"))
    count, url = {"meta": {"count": 3}}, f"{API}/v1.0/genre/1"

    def members(page):
        found = read("genre/1", item_range=2, item_page=page)["data"]["attributes"]["items"]
        return [each.get("title", each) for each in found]

    assert members(1) == ["A", "B", count, {"links": {"next": f"{url}?item_page=2&item_range=2"}}]
    assert members(2) == ["C", count, {"links": {"previous": f"{url}?item_page=1&item_range=2"}}]
    assert members(3) == members("9" * 30) == [count]
    assert (
        read("genre/1", item_page=0)["status"] == read("genre/1", item_range="x")["status"] == 400
    )


def test_a_public_collection_has_the_titles_that_it_owns_or_lists(make, read, labels):
    maps, staff = make.collection("Maps"), make.collection("Staff", private=True)
    make.item("Owned", collection=maps)
    make.item("Listed").also_in.add(maps)
    make.item("Draft", collection=maps, public=False)
    assert labels("collection") == {str(maps.nnels_id): "Maps"}
    *titles, _ = read(f"collection/{maps.nnels_id}")["data"]["attributes"]["items"]
    assert [each["title"] for each in titles] == ["Owned", "Listed"]
    assert [read(f"collection/{n}")["status"] for n in (staff.nnels_id, 99, "x")] == [404, 422, 422]


def test_titles_and_hits_name_their_terms(make, read):
    genres = [make.text("type.genre", name) for name in ("Ballads", "Shanties")]
    make.item("Songs", *genres, make.text("subject", "Tides"))
    make.item("More songs", *reversed(genres))
    page = read("repositoryItems", include="genre,subject")
    assert [(each["type"], each["id"]) for each in page["included"]] == [
        ("genre", "1"),
        ("genre", "2"),
        ("subject", "3"),
    ]
    assert "genre" not in page["data"][0]["attributes"]
    assert read("repo_items/2")["data"]["attributes"]["genre"] == ["2", "1"]
    assert read("basic_search/more")["data"][0][0]["field_genre"] == {
        "und": [{"tid": "2"}, {"tid": "1"}]
    }
    assert read("basicSearch/more")["data"][0]["attributes"]["genre"] == [
        {"tid": "2", "label": "Shanties", "self": f"{API}/v1/genre/2"}
    ]


def test_the_migration_numbers_the_values_that_were_there_before(make, labels):
    make.item("Songs", make.text("subject", "Tides"), make.text("type", "Sound"))
    make.item("More songs", make.text("type.genre", "Ballads"), make.text("subject", "Tides"))
    Term.objects.all().delete()
    Counter.objects.filter(name="term.nnels_id").delete()

    migration = import_module("dialects.nnels.migrations.0002_terms_bookshelves_and_aliases")
    migration.number_existing_terms(apps, None)

    make.item("Later", make.text("subject", "Fog"), make.text("subject", "Tides"))
    assert (labels("subject"), labels("genre")) == ({"1": "Tides", "3": "Fog"}, {"2": "Ballads"})


def test_many_values_at_once_keep_the_terms_that_they_have(make):
    subjects = [make.text("subject", f"Tide {number}") for number in range(40)]
    make.item("Tides", *subjects[:30])
    make.item("More tides", *subjects)
    numbered = Term.objects.order_by("nnels_id").values_list("text", flat=True)
    assert list(numbered) == [subject.text for subject in subjects]
