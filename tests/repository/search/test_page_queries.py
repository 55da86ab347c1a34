import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from repository import search
from repository.errors import Invalid

WALKS, MAPS, BIRDS = "Alpine walking", "Coastal maps", "Bird song"


def marked(segments):
    return "".join(f"[{text}]" if is_match else text for text, is_match in segments)


def test_the_syntax_of_the_pages(make, find):
    make.item(WALKS, make.text("creator", "Survey Office"), make.text("subject", "Snow"))
    make.item(
        MAPS, make.text("description.abstract", "Tide tables"), make.text("subject", "Surveys")
    )
    make.item(BIRDS, make.text("description", "Recordings of the coastal marsh"))
    for query, expected in {
        "coastal song": [BIRDS],
        "alpine OR bird": [WALKS, BIRDS],
        "alpine or bird": [],
        "coastal -song": [MAPS],
        "coastal -title:coastal": [BIRDS],
        "coastal NOT song": [MAPS],
        '"tide tables"': [MAPS],
        "“tables tide”": [],
        "walki*": [WALKS],
        "Title:coast*": [MAPS],
        "subject:survey": [MAPS],
        'author:"survey office"': [WALKS],
        "title:(coastal OR bird) marsh": [BIRDS],
        "bird:song": [BIRDS],
        "": [WALKS, BIRDS, MAPS],
    }.items():
        assert sorted(find(query, parse=search.parse_page)) == expected, query


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ('"tide', "quotation mark"),
        ("title:(tide", "does not close"),
        ("tide OR", "a word after OR"),
        ("tide AND OR ebb", "a word after AND"),
        ("?!", "no word"),
    ],
)
def test_a_malformed_query_says_what_is_wrong(query, reason):
    with pytest.raises(Invalid, match=reason):
        search.parse_page(query)


@pytest.mark.parametrize(
    "title",
    ["Dunlin - winter counts", "Dunlin -- winter", "Tea + cake ! (1900 -)", "Title: a history"],
)
def test_a_pasted_title_finds_its_item_in_every_syntax(make, find, title):
    make.item(title)
    for parse in (search.parse_page, search.parse_strict, search.parse_lenient, search.parse_plain):
        assert find(title, parse=parse) == [title]


def test_a_question_on_the_pages_has_no_operators(make, find):
    make.item("Art or not art?")
    assert find("Art or not art?", parse=search.parse_page) == ["Art or not art?"]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("cafe walk", "[Café] [Walking] <b>tours</b> 東京の地図"),
        ('"cafe walks" walk*', "[Café Walking] <b>tours</b> 東京の地図"),
        ("tou* -cafe author:walk", "Café Walking <b>[tours]</b> 東京の地図"),
        ("地図", "Café Walking <b>tours</b> 東京の[地図]"),
    ],
)
def test_a_title_is_highlighted_where_it_matches(query, expected):
    title = "Café Walking <b>tours</b> 東京の地図"
    assert marked(search.highlighted(search.parse_page(query), title)) == expected


@given(st.text(), st.text())
def test_highlighting_keeps_the_text_whole(query, text):
    segments = search.highlighted(search.parse_lenient(f"{query} {text}"), text)
    assert "".join(segment.text for segment in segments) == text


def test_a_snippet_quotes_the_value_with_most_terms(make, guest):
    abstract = "Before. " * 40 + "The harbour was\ndredged." + " After." * 60
    item = make.item(
        "Harbour dredging", make.text("subject", "Harbours"), make.text("description", abstract)
    )
    (snippet,) = search.snippets(search.parse_page("harbour dredge"), guest, [item.pk]).values()
    assert marked(snippet) == f"…{'Before. ' * 7}The [harbour] was [dredged].{' After.' * 22}…"


def test_a_snippet_never_quotes_what_the_visitor_may_not_read(make, guest):
    hidden = make.item("Bequest", make.text("description.provenance", "A bequest"))
    private = make.item("Draft", make.text("description", "A bequest"), public=False)
    assert search.snippets(search.parse_page("bequest"), guest, [hidden.pk, private.pk]) == {}


def test_the_queries_for_snippets_do_not_grow_with_the_page(make, guest):
    ids = [make.item("Chart", make.text("description", "Soundings")).pk for _ in range(5)]
    query, counts = search.parse_page("sounding"), []
    for page in (ids, ids[:1], ids):
        with CaptureQueriesContext(connection) as queries:
            assert len(search.snippets(query, guest, page)) == len(page)
        counts.append(len(queries))
    assert counts[1] == counts[2]
