"""This module turns the rows of Omeka's advanced search into one filter on items."""

from collections.abc import Mapping, Sequence

from django.db.models import Case, Q, When

from dialects.omeka import errors
from dialects.omeka.query import MAX_TERMS, as_id
from repository import search
from repository.errors import Invalid
from repository.metadata.vocabulary import Vocabulary
from repository.search import TextTest

#: Each row is a join or two, and PostgreSQL takes seconds to plan a hundred joins.
JOINED_ROWS = 8

#: Each type has a test, and a flag that says whether some value must pass it or none may.
TYPES = {
    "contains": (TextTest.CONTAINS, True),
    "does not contain": (TextTest.CONTAINS, False),
    "is exactly": (TextTest.EQUALS, True),
    "is not exactly": (TextTest.EQUALS, False),
    "is empty": (TextTest.PRESENT, False),
    "is not empty": (TextTest.PRESENT, True),
    "starts with": (TextTest.STARTS_WITH, True),
    "ends with": (TextTest.ENDS_WITH, True),
    "matches": (TextTest.MATCHES, True),
    "does not match": (TextTest.MATCHES, False),
}


def condition(rows: Sequence[Mapping[str, str]], vocabulary: Vocabulary) -> Q:
    """Build the filter. A row's `joiner` links it to the row before, and AND binds tighter."""
    filled = [row for row in rows if row.get("element_id") and row.get("type")]
    if len(filled) > MAX_TERMS or any(row["type"] not in TYPES for row in filled):
        raise errors.invalid_parameter("advanced")
    alternatives: list[Q] = []
    for row in filled:
        if not alternatives or row.get("joiner") == "or":
            alternatives.append(Q())
        alternatives[-1] &= _row_condition(row, vocabulary)
    matching = Q(*alternatives, _connector=Q.OR)
    if len(filled) <= JOINED_ROWS:
        return matching
    # Inside a CASE each row stays a subquery, which is planned by itself.
    return Q(Case(When(matching, then=True), default=False))


def _row_condition(row: Mapping[str, str], vocabulary: Vocabulary) -> Q:
    test, must_match = TYPES[row["type"]]
    element = vocabulary.by_omeka_id.get(as_id(row["element_id"]))
    try:
        found = search.with_text(element.id, test, row.get("terms", "")) if element else Q(pk=None)
    except Invalid as error:
        raise errors.invalid_parameter("advanced") from error
    return found if must_match else ~found
