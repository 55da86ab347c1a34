import pytest
from hypothesis import given
from hypothesis import strategies as st

from repository import search
from repository.access.entries import only_for
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.errors import Invalid
from repository.metadata.texts import setting
from repository.models import Collection, Comment, Community, Item
from repository.search import logic, queries
from repository.services.containers import communities
from repository.services.content import items

WALKS, MAPS, BIRDS, CAFE = "Alpine walking", "Coastal maps", "Bird song", "Café Müller"


@pytest.fixture
def shelf(make):
    text = make.text
    make.item(WALKS, text("creator", "Survey Office"), text("subject", "Snow"))
    make.item(MAPS, text("description.abstract", "Tide tables"), text("subject", "Surveys"))
    make.item(BIRDS, text("description", "Recordings of the coastal marsh"))
    make.item(CAFE, text("identifier", "ISBN 978-0-306-40615-7"), text("description", "東京の地図"))


def test_the_strict_syntax(shelf, find):
    for query, expected in {
        "WALK": [WALKS],
        "recording coastal": [BIRDS],
        "coastal walking": [],
        "alpine or bird": [WALKS, BIRDS],
        "coastal AND NOT song": [MAPS],
        "coastal -song": [MAPS],
        "+coastal not not song": [BIRDS],
        "-coastal -cafe": [WALKS],
        "snow OR coastal maps": [WALKS, MAPS],
        "(snow OR coastal) maps": [MAPS],
        "NOT (snow OR coastal)": [CAFE],
        '"tide table"': [MAPS],
        '"tables tide"': [],
        '"maps tide"': [],
        "tide-tables": [MAPS],
        "walki*": [WALKS],
        "b?rd": [BIRDS],
        "*stal": [BIRDS, MAPS],
        "c*al m*s": [MAPS],
        "coa*marsh": [],
        "marsh~ bird^2": [BIRDS],
        "the maps": [MAPS],
        "the": [BIRDS],
        "maps and": [MAPS],
        "CAFE mu\u0308ller": [CAFE],
        "地図": [CAFE],
        "図地": [],
        "!!! ...": [],
        "*": [WALKS, BIRDS, CAFE, MAPS],
        " ": [WALKS, BIRDS, CAFE, MAPS],
    }.items():
        assert sorted(find(query)) == expected, query


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ('"tide', "quotation mark"),
        ("(tide", "does not close"),
        ("tide)", "did not open"),
        ("(" * 101 + "tide" + ")" * 101, "nested more than 100"),
        (" ".join(f"w{n}" for n in range(101)), "more than 100 terms"),
        (" ".join(f"w{n}*" for n in range(11)), "wildcards"),
        ("w" * 10_001, "longer than"),
    ],
    ids=range(7),
)
def test_the_strict_syntax_says_what_is_wrong(query, reason):
    with pytest.raises(Invalid, match=reason):
        search.parse_strict(query)


def test_the_lenient_syntax(shelf, find):
    for query, expected in {
        "alpine bird": [WALKS, BIRDS],
        "alpine and bird": [WALKS, BIRDS],
        "coastal AND song": [BIRDS],
        "alpine coastal NOT song": [WALKS, MAPS],
        "coastal AND NOT song": [MAPS],
        "+coastal alpine": [BIRDS, MAPS],
        "NOT song": [],
        "title:coastal": [MAPS],
        "title:(coastal bird)": [BIRDS, MAPS],
        'author:"survey office"': [WALKS],
        "keyword:survey": [MAPS],
        "abstract:tid*": [MAPS],
        "abstract:marsh": [],
        "coastal AND search.resourcetype:2": [BIRDS, MAPS],
        "coastal AND search.resourcetype:3": [],
        "Birds: marsh": [BIRDS],
        '(alpine "bird': [WALKS, BIRDS],
        "*": [],
        "": [],
    }.items():
        assert sorted(find(query, parse=search.parse_lenient)) == expected, query


def test_plain_words_must_all_match_and_punctuation_only_separates_them(shelf, find):
    assert find('song,"coastal" -marsh(', parse=search.parse_plain) == [BIRDS]
    assert find("alpine OR bird", parse=search.parse_plain) == []
    with pytest.raises(Invalid, match="no word"):
        search.parse_plain(" ,? ")


def test_an_isbn_matches_however_it_is_spelt(shelf, find):
    for parse in (search.parse_strict, search.parse_lenient, search.parse_plain):
        for spelling in ("9780306406157", "978-0306406157", "urn:isbn:9780306406157"):
            assert find(spelling, parse=parse) == [CAFE]


def test_the_title_outranks_headings_and_those_outrank_the_rest(make, find):
    make.item("Described", make.text("description", "harbour harbour harbour"))
    make.item("Classed", make.text("subject", "Harbours"))
    make.item("A long account of how the harbour was dredged")
    make.item("Harbour")
    assert find("harbour") == [
        "Harbour",
        "A long account of how the harbour was dredged",
        "Classed",
        "Described",
    ]


def test_matching_more_of_the_words_ranks_higher(make, find):
    make.item("One", make.text("description", "basalt"))
    make.item("Both", make.text("description", "basalt and gneiss"))
    assert find("basalt gneiss", parse=search.parse_lenient) == ["Both", "One"]


def test_relevance_is_the_same_number_on_every_database(make):
    make.item("Tide table", make.text("subject", "Tides"))
    scored = Item.objects.annotate(score=search.relevance(search.parse_plain("tide")))
    assert scored.get().score == pytest.approx(1 + 6.8 + 2 + 3)


def test_markup_is_not_among_the_words(make, find):
    html = '<p class="lead">Salt<br>marsh <b>h</b>eron &amp; egret</p><script>alert</script>'
    make.item("Page", make.text("description", html, html=True))
    assert find('"salt marsh heron egret"') == ["Page"]
    assert find("lead OR amp OR alert") == []


def test_a_text_too_long_for_one_passage_is_found_as_a_whole(make, find):
    make.item("Ledger", make.text("description", " ".join(f"entry{n}" for n in range(15_000))))
    assert find('entry0 entry14999 "entry1999 entry2000"') == ["Ledger"]
    assert find("entry0 -entry14999") == []


def test_provenance_and_comments_match_only_for_those_who_may_edit(make, find):
    owner, stranger = make.account("contributor").actor, make.account().actor
    item = make.item("Diary", make.text("description.provenance", "Bequest"), by=owner)
    Comment.objects.create(item=item, text="Foxed pages")
    search.comments_changed(item)

    for query in ("bequest", "foxed", "diary beq*", "?equest"):
        assert find(query, owner) == ["Diary"]
        assert find(query, stranger) == find(query) == find(query, owner, notes=False) == []
    assert find("diary -bequest") == ["Diary"]


def test_an_edit_replaces_the_words(make, operator, find):
    item = make.item("Harbour")
    items.update(operator, item.pk, items.ItemChanges(texts=setting([make.text("title", "Quay")])))
    assert (find("harbour"), find("quay")) == ([], ["Quay"])


def test_another_institutions_words_are_not_found(make, find):
    make.tenant().item("Harbour")
    assert find("harbour") == []


def test_collections_and_communities_match_the_same_queries(make, operator):
    described = make.collection("Charts", short_description="Surveys of the coast")
    named = make.collection("Coastal surveys")
    make.collection("Theses")
    community = communities.create(operator, communities.CommunityChanges(name="Survey Office"))

    def found(model, text):
        return search.rank_containers(model.objects.all(), search.parse_lenient(text))

    assert found(Collection, "survey") == found(Collection, "surv*") == [named.pk, described.pk]
    assert found(Collection, "title:survey") == [named.pk]
    assert found(Collection, "survey NOT coastal") == [described.pk]
    assert found(Community, "survey AND search.resourcetype:4") == [community.pk]
    assert found(Collection, "survey AND search.resourcetype:4") == []


def test_the_deepest_and_the_longest_queries_run(shelf, make, find):
    member, query = make.account().actor, "w?lking"
    # With these, the filter for what the member may read takes its most deeply nested form.
    make.file(make.item("Draft", public=False), rules=only_for(VIEW_ATTACHMENTS, ["$OWNER"]))
    for level in range(logic.MAX_DEPTH // 2):
        query = f'"no such{level}" OR (-none{level} ({query}))'
    assert find(query, member) == [WALKS]
    with pytest.raises(Invalid, match="alternates"):
        search.parse_strict(f"snow ({query})")
    longest = " OR ".join(["snow", *(f"w{n}" for n in range(queries.MAX_TERMS - 1))])
    assert find(longest, member) == [WALKS]


PIECES = st.sampled_from(
    [*"()\"*?~^:+-!'\\%_@#é地\x00\ud800 ", " ", " OR ", " AND ", " NOT ", "title:", "map", "the"]
)


@given(text=st.lists(PIECES | st.text(max_size=3), max_size=12).map("".join))
def test_any_string_gives_results_or_a_refusal(one_item, find, text):
    assert set(find(text, parse=search.parse_lenient)) <= {MAPS}
    for parse in (search.parse_strict, search.parse_plain):
        try:
            assert set(find(text, parse=parse)) <= {MAPS}
        except Invalid as refusal:
            assert refusal.message


@pytest.fixture
def one_item(make):
    make.item(MAPS)
