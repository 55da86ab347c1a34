"""The index holds no copy of a value that it can read from the value's own row."""

import pytest
from django.db import connection

from repository import search
from repository.metadata import texts
from repository.models import ElementText, Item
from repository.models.search import FieldValue, Passage
from repository.models.transfer import Origin
from repository.search import maintenance
from repository.services.content import items, lifecycle

LONG = "A description so long that only its start can be held in the index: "


@pytest.fixture
def where(institution, titles):
    return lambda clause: titles(search.where(f"/xml/dc/{clause}", institution))


def retitle(make, item, title):
    edit = texts.setting([make.text("title", title)])
    items.update(make.operator, item.pk, items.ItemChanges(texts=edit))


def test_a_folded_copy_is_stored_only_where_lowering_is_not_enough(make):
    for title in ("Spring TIDES", "서울 Map", "Łódź"):
        make.item(title)
    stored = ElementText.objects.filter(item__isnull=False).order_by("pk")
    assert list(stored.values_list("folded_copy", "folded")) == [
        (None, "spring tides"),
        (None, "서울 map"),
        ("lodz", "lodz"),
    ]


def test_exact_values_are_found_in_texts_and_in_rows_of_their_own(make, where):
    subjects = [make.text("subject", each) for each in ("Café", "Cafe\u0301", "Café")]
    make.item("Atlas", *subjects, make.text("description", f"{LONG}one"))
    make.item("Birds", make.text("subject", "Cafe\u0301"), make.text("date", "1907"))
    make.item("Coast", make.text("subject", "Bell\x07"), make.text("description", f"{LONG}two"))

    assert sorted(map(str, FieldValue.objects.all())) == ["1907", "Bell", "Café"]
    assert where("subject = 'Café'") == ["Atlas", "Birds"]
    assert where("subject like 'B%'") == where("description like '%two'") == ["Coast"]
    assert where(f"description = '{LONG}one'") == ["Atlas"]
    assert where("date > 1900") == where("date = '1907'") == ["Birds"]
    for some in (Item.objects.all(), Item.objects.filter(title__gt="")):
        assert search.facets(some, ["/dc/subject"]) == [(("Bell",), 1), (("Café",), 2)]
        assert search.facets(some, ["/dc/date", "/dc/description"]) == [
            (("", f"{LONG}one"), 1),
            (("", f"{LONG}two"), 1),
            (("1907", ""), 1),
        ]


def test_a_hidden_text_is_neither_an_exact_value_nor_a_substring(make, where, titles):
    make.item("Atlas", make.text("description.provenance", "Bequest"))
    assert where("description exists") == []
    assert [titles(search.containing(text)) for text in ("bequest", "q")] == [[], []]


def test_a_short_substring_is_taken_literally(make, titles):
    for title in ("100% Wool", "A_B", "ÉTÉ"):
        make.item(title)
    found = {text: titles(search.containing(text)) for text in ("%", "_", "wo", "et", "\\")}
    assert found == {"%": ["100% Wool"], "_": ["A_B"], "wo": ["100% Wool"], "et": ["ÉTÉ"], "\\": []}


def test_an_item_that_gains_a_document_takes_its_values_from_it(make, where):
    item = make.item("Atlas")
    document = "<xml><dc><title>Atlas</title></dc><shelf>B4</shelf></xml>"
    items.update(make.operator, item.pk, items.ItemChanges(document=document))
    assert (where("title = 'Atlas'"), search.check()) == (["Atlas"], [])
    assert not item.texts.filter(is_field_value=True).exists()


def test_a_wrong_mark_is_reported_and_corrected(make, where):
    make.item("Atlas").texts.update(is_field_value=False)
    assert (where("title = 'Atlas'"), len(search.check())) == ([], 1)
    search.rebuild(Item.objects.all())
    assert (where("title = 'Atlas'"), search.check()) == (["Atlas"], [])


def test_a_phrase_does_not_span_two_values(make, find):
    make.item("Spring", make.text("description", "tides of spring"))
    assert [find(query) for query in ('"spring tides"', '"of spring"')] == [[], ["Spring"]]


def test_words_that_have_not_changed_are_not_indexed_again(make):
    make.item("Atlas")
    before = list(Passage.objects.values_list("pk"))
    search.rebuild_everything()
    assert list(Passage.objects.values_list("pk")) == before


def test_deleted_words_find_nothing_and_are_cleared_later(make, find):
    make.item("Neap tides")
    retitle(make, make.item("Spring tides"), "Ebb")
    lifecycle.purge(make.operator, make.item("Secret tides").pk)
    make.item("Flood")

    for _ in range(2):
        assert (find("tides OR secret OR spr*g"), find("ebb")) == (["Neap tides"], ["Ebb"])
        assert search.check() == []
        maintenance.clear_deleted_passages.function()

    if connection.vendor == "sqlite":
        terms = connection.cursor().execute("SELECT term FROM repository_passage_terms")
        assert {term.strip("^") for (term,) in terms} == {
            *("neap", "tide", "tides", "ebb", "flood", "|")
        }


@pytest.mark.parametrize(
    "digest",
    ["", ":", "a1..b2", '{"pk": 7}', "identity:00ff0123456789ab files.0a1b2c3d: owner:12"],
)
def test_a_digest_is_read_back_as_it_was_written(digest, institution):
    Origin.objects.create(institution=institution, key="item omeka:1", digest=digest)
    assert Origin.objects.get(digest=digest).digest == digest
