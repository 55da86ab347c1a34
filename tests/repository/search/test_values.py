from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repository import search
from repository.errors import Invalid
from repository.metadata.identifiers import isbn
from repository.models import Item, Schema
from repository.search import clauses, logic
from repository.services.content import items
from repository.structure import UNFILED

LONG = "A subject heading so long that only its start can be held in the index: "
FIELD = {"_field": True}
NODES = {
    "name": FIELD,
    "subject": FIELD,
    "issued": FIELD,
    "pages": FIELD,
    "page-count": FIELD,
    "creator": {"@role": {"_field": True, "_nested": True}},
    "shelf": {},
    "notes": {"_indexed": True},
}


@pytest.fixture
def shelf(make):
    schema = Schema.objects.create(
        institution=make.institution, name_path="/item/name", definition={"xml": {"item": NODES}}
    )
    collection = make.collection(schema_id=schema.pk)
    for name, nodes in {
        "Atlas": "<subject>maps</subject><subject>coast</subject><subject>maps</subject>"
        "<issued>1999-12-31</issued><pages>07</pages><shelf>basement</shelf>",
        "Birds": f"<subject>Maps</subject><subject>{LONG}one</subject><pages>40</pages>"
        "<issued>2020-05-01T10:00</issued><creator role='editor'/><notes>Foxed</notes>",
        "Cafe": "<subject>O'Hare 100% [e\u0301]</subject><issued/><pages>many</pages>",
        "Diary": "<page-count>3</page-count>",
    }.items():
        document = f"<xml><item><name>{name}</name>{nodes}</item></xml>"
        changes = items.ItemChanges(collection_id=collection.pk, document=document, public=True)
        items.create(make.operator, changes)
    return collection


@pytest.fixture
def where(institution, titles):
    """The initials of the items that pass a clause, in which `~` stands for /xml/item/."""
    return lambda clause: "".join(
        title[0] for title in titles(search.where(clause.replace("~", "/xml/item/"), institution))
    )


def test_comparisons(shelf, where):
    for clause, expected in {
        "": "ABCD",
        "~subject = 'maps'": "A",
        "WHERE ~subject IS 'Maps'": "B",
        "~subject = 'map'": "",
        "~subject = 'O''Hare 100% [é]'": "C",
        f"~subject = '{LONG}one'": "B",
        f"~subject = '{LONG}two'": "",
        f"~subject = '{LONG[:48]}'": "",
        "~subject in ('coast', 'Maps')": "AB",
        "~subject not in ('coast', 'Maps')": "CD",
        "~subject <> 'maps'": "BCD",
        "~subject is not 'maps'": "BCD",
        "~subject = 'maps' and ~subject = 'coast'": "A",
        "~pages = 7": "",
        "~pages in (07, 40)": "AB",
        "~page-count = 3": "D",
        "~creator/@role = 'editor'": "B",
        "~shelf = 'basement'": "",
        "~subject like 'ma%'": "A",
        "~subject like '*aps'": "AB",
        "~subject like '?ap%'": "AB",
        "~subject like 'map?'": "",
        "~subject like 'm_p%'": "",
        "~subject like '%[é]'": "C",
        f"~subject like '{LONG}o%'": "B",
        f"~subject like '{LONG}t%'": "",
        "~subject not like 'ma%'": "BCD",
        "~issued < '2000-01-01'": "A",
        "~issued <= '1999-12-31T00:00:00Z'": "A",
        "~issued > '2020-05-01'": "B",
        "~pages > 7": "B",
        "~pages <= 7.5": "A",
        "~issued exists": "ABC",
        "~issued is null": "CD",
        "~issued is not null": "AB",
        "~subject = 'Maps' or ~subject = 'maps' and ~pages = 07": "AB",
        "(~subject = 'Maps' or ~subject = 'maps') and ~pages = 07": "A",
        "~subject = 'maps' or not ~subject exists": "AD",
        "not not not (~pages > 7 or ~issued is null)": "A",
    }.items():
        assert where(clause) == expected, clause


def test_built_in_paths_need_no_schema(shelf, make, where):
    owner = make.account("contributor")
    item = make.item("Extra", by=owner.actor, public=False)
    make.file(item)
    make.institution.time_zone = "Australia/Hobart"
    moment = datetime(2024, 3, 4, 14, 7, 9, 120, UTC)  # It is the 5th there.
    Item.objects.filter(pk=item.pk).update(created=moment, edited=moment)
    for clause, expected in {
        f"~@id = '{item.uuid}'": "E",
        "~@version = 1 and ~@version < 2 and ~@version like '1%'": "ABCDE",
        f"~@itemdefid = '{shelf.uuid}'": "ABCD",
        f"~@itemdefid <> '{shelf.uuid}'": "E",
        f"~@itemdefid = '{UNFILED.uuid}'": "E",
        "~@itemstatus = 'draft'": "E",
        "~@itemstatus > 3": "",
        f"~owner in ('{owner.user.uuid}')": "E",
        "~attachments/attachment/mimetype like 'text/%'": "E",
        "not ~attachments/attachment/mimetype exists": "ABCD",
        "~datecreated >= '2024-03-05' and ~datecreated < '2024-03-06'": "E",
        "~datemodified = '2024-03-05T01:07:09'": "E",
        "~datemodified like '2024-03%'": "E",
        "~datemodified > '0001-01-01' and ~datemodified < '9999-12-31'": "ABCDE",
        "~moderation/liveapprovaldate is null": "E",
    }.items():
        assert where(clause) == expected, clause


def test_items_of_other_dialects_have_dublin_core_paths(make, where):
    make.item("Tides", make.text("subject.lcsh", "Meer"), make.text("description.provenance", "x"))
    assert where("/xml/dc/subject = 'Meer' and /xml/dc/subject/@qualifier = 'lcsh'") == "T"
    assert where("/xml/dc/description exists") == ""


def test_indexed_nodes_are_among_the_words(shelf, find):
    assert (find("foxed"), find("basement")) == (["Birds"], [])


@pytest.mark.parametrize(
    ("clause", "message"),
    [
        ("/xml/a = 'open", 'position 10: "\'open" was not expected'),
        ("/xml/a near 'x'", "position 8"),
        ("item/name = 'x'", "position 1"),
        ("/xml/a = 'x' and", "ends too soon, at position 17"),
        ("/xml/a < 'soon'", "position 10: only a date"),
        ("/xml/a < '2021-02-30'", "there is no day 2021-02-30"),
        ("/xml/a like ('a', 'b')", "position 14: like needs one pattern"),
        ("(" * 101 + "/xml/a exists" + ")" * 101, "nested more than 100"),
        (" or ".join(["/xml/a exists"] * 301), "more than 300 comparisons"),
    ],
    ids=range(9),
)
def test_a_mistake_is_named_with_its_position(clause, message):
    with pytest.raises(Invalid, match=message):
        clauses.parse_where(clause)


def test_the_deepest_and_the_longest_clauses_run(shelf, where):
    clause = "~datemodified like '2%' and ~subject like '%coast'"
    for level in range(logic.MAX_DEPTH // 2 - 1):
        clause = f"~pages <> 1{level} and (~pages = 2{level} or {clause})"
    assert where("(" * 80 + f"~pages = 99 or {clause}" + ")" * 80) == "A"
    assert where(" or ".join(f"~pages = {n}" for n in range(clauses.MAX_COMPARISONS))) == "B"


PIECES = st.sampled_from(
    [
        *"()',=<>%*?\\\x00\ud800é7-",
        *(f" {word} " for word in ["and", "or", "not", "is", "like", "in", "null", "exists"]),
        *["~subject", "~@version", "~datecreated", "'maps'", "'2020-01-01'", "9" * 31],
    ]
)
COMPARISONS = st.tuples(
    st.sampled_from(["~subject", "~@version", "~@itemdefid", "~datecreated"]),
    st.sampled_from(["=", "<>", "<", ">=", "like", "not in"]),
    st.sampled_from(["null", "-7.5", "9" * 30, "'0001-01-01'", "('a', 1)"])
    | st.text(max_size=4).map("'{}%'".format),
).map(" ".join)


@given(clause=COMPARISONS | st.lists(PIECES | COMPARISONS, max_size=7).map("".join))
def test_any_clause_gives_results_or_a_refusal(shelf, where, clause):
    try:
        assert set(where(clause)) <= set("ABCD")
    except Invalid as refusal:
        assert "position" in refusal.message


def test_facets_count_items_and_empty_values_too(shelf):
    assert search.facets(Item.objects.exclude(title="Cafe"), ["/item/subject"]) == [
        ((f"{LONG}one",), 1),
        (("Maps",), 1),
        (("coast",), 1),
        (("maps",), 1),
    ]
    assert search.facets(Item.objects.all(), ["/item/issued", "item/pages"]) == [
        (("", "many"), 1),
        (("1999-12-31", "07"), 1),
        (("2020-05-01T10:00", "40"), 1),
    ]


def test_an_item_is_looked_up_by_any_spelling_of_its_isbn(make, titles):
    make.item("Optics", make.text("identifier.isbn", "0-8044-2957-x"))
    make.item("Review", make.text("description", "080442957X"))
    assert titles(search.with_isbn("ISBN: 080442957X")) == ["Optics"]
    assert titles(search.with_isbn("0804429571")) == []


@pytest.mark.parametrize(
    ("text", "bare"),
    [
        ("urn:ISBN:978 0 306 40615 7", "9780306406157"),
        ("isbn 0-306-40615-2", "0306406152"),
        ("9780306406158", None),
        ("030640615²", None),
        ("0306406152 (paper)", None),
    ],
)
def test_an_isbn_needs_the_right_check_digit(text, bare):
    assert isbn(text) == bare
