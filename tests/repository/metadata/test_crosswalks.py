import pytest

from repository.metadata.crosswalks import dublin_core, mods
from repository.metadata.crosswalks.values import Value


@pytest.mark.parametrize(
    ("value", "term"),
    [
        (Value("title", "x", "Alternative"), ("title", "alternative")),
        (Value("alternative_title", "x"), ("title", "alternative")),
        (Value("alternative", "x", schema="dcterms"), ("title", "alternative")),
        (Value("date_issued", "x"), ("date", "issued")),
        (Value("date", "x", "accessioned"), ("date", "dateAccepted")),
        (Value("contributor", "x", "author"), ("creator", "")),
        (Value("subject", "x", "issued"), ("subject", "")),
        (Value("rights_holder", "x"), ("", "rightsHolder")),
        (Value("title", "x", schema="local"), None),
    ],
)
def test_each_system_s_spelling_leads_to_the_same_term(value, term):
    assert dublin_core.term_of(value) == term


def test_there_are_55_terms():
    assert len({term.name for term in dublin_core.TERMS}) == 55


def test_mods_tells_roles_and_dates_apart():
    record = mods.record(
        [
            Value("creator", "Example, Ada"),
            Value("contributor", "Sample, Bo", "advisor"),
            Value("date", "2012", "issued"),
            Value("date", "2010", "created"),
        ]
    )
    assert [each.text for each in record.iter("{*}roleTerm")] == ["author", "advisor"]
    (origin,) = record.iter("{*}originInfo")
    assert (origin.findtext("{*}dateIssued"), origin.findtext("{*}dateOther")) == ("2012", "2010")
