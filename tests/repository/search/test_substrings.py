import pytest

from repository import search
from repository.errors import Invalid
from repository.models import Tagging
from repository.search import TextTest, limits

MILL, CAFE, NOTE = "The mill by the river", "Café 100% pure_gold", "Windmills"


@pytest.fixture(autouse=True)
def shelf(make):
    make.item(MILL, make.text("subject", "Flour"), make.text("subject", "Water power"))
    make.item(CAFE, make.text("description", '<em>"Quoted"</em>', html=True), tags=["coffee"])
    make.item(NOTE, make.text("description.provenance", "Bequest"))


def test_a_substring_lies_within_one_text(titles):
    for needle, expected in {
        "MILL": [MILL, NOTE],
        "by the riv": [MILL],
        "mill by the ocean": [],
        "river flour": [],
        "riverflour": [],
        "cafe\u0301": [CAFE],
        "fe": [CAFE],
        "%": [CAFE],
        "e_g": [CAFE],
        "m_ll": [],
        '<em>"quo': [CAFE],
        "\\": [],
        "bequest": [],
        "x" * 60_000: [],
    }.items():
        assert titles(search.containing(needle)) == expected, needle[:20]


def test_further_items_can_join_the_hits(titles):
    tagged = Tagging.objects.filter(tag__name="coffee").values("item_id")
    assert titles(search.containing("wind", or_among=tagged)) == [CAFE, NOTE]
    assert titles(search.containing("wind", or_among=tagged.filter(pk__in=[]))) == [NOTE]


def test_the_texts_of_one_element(make, titles):
    def found(element, test, value=""):
        return titles(search.with_text(make.text(element, "").element_id, test, value))

    assert found("title", TextTest.CONTAINS, "mill") == [MILL, NOTE]
    assert found("title", TextTest.CONTAINS, "flour") == []
    assert found("subject", TextTest.EQUALS, "FLOUR") == [MILL]
    assert found("subject", TextTest.EQUALS, "water") == []
    assert found("title", TextTest.STARTS_WITH, "cafe") == [CAFE]
    assert found("title", TextTest.STARTS_WITH, "mill") == []
    assert found("title", TextTest.ENDS_WITH, "s") == [NOTE]
    assert found("title", TextTest.MATCHES, r"^CAFÉ [[:digit:]]+|river$") == [CAFE, MILL]
    assert found("title", TextTest.MATCHES, "^z") == []
    assert found("description", TextTest.PRESENT) == [CAFE]
    assert found("description", TextTest.MATCHES, "bequest") == []


def test_a_negated_test_takes_in_items_without_the_element(make, titles):
    subject = make.text("subject", "").element_id
    assert titles(~search.with_text(subject, TextTest.CONTAINS, "flour")) == [CAFE, NOTE]
    assert titles(~search.with_text(subject, TextTest.MATCHES, "^z")) == [CAFE, MILL, NOTE]


@pytest.mark.parametrize("expression", ["(", r"(a)\1", "((a{1000}){1000}){1000}"])
def test_a_bad_or_enormous_expression_is_refused(make, expression):
    with pytest.raises(Invalid, match="regular expression is not valid"):
        search.with_text(make.text("title", "").element_id, TextTest.MATCHES, expression)


def test_an_expression_that_would_backtrack_for_ever_is_answered(make, titles):
    make.item("a" * 5000 + "!")
    title = make.text("title", "").element_id
    assert titles(search.with_text(title, TextTest.MATCHES, "^(a|aa+)+$")) == []


def test_a_scan_stops_when_its_time_is_up(make, monkeypatch):
    monkeypatch.setattr(limits, "SECONDS", -1)
    with pytest.raises(Invalid, match="takes too long"):
        search.with_text(make.text("title", "").element_id, TextTest.MATCHES, "mill")
