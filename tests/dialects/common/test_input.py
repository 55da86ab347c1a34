import io

import pytest
from django.core.exceptions import ValidationError

from dialects.common.errors import problem_from
from dialects.common.params import HUGE, integer
from dialects.common.parsers import parse_json, read_limited
from repository.errors import Invalid, TooLarge


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12", 12),
        (" -007 ", -7),
        ("9" * 5000, HUGE),
        ("0" * 30 + "7", 7),
        ("000", 0),
        pytest.param("0" * 10**6 + "x", None, id="a million zeros are read once"),
        ("²", None),
        ("1.0", None),
        ("", None),
        (True, None),
    ],
)
def test_integers(text, number):
    assert integer(text) == number


def test_json_loses_only_what_no_database_can_hold():
    assert parse_json(r'{"a\u0000": ["\ud800x\u0003", "\ud83d\ude00"]}') == {"a": ["x\x03", "😀"]}


@pytest.mark.parametrize(
    "text", ["", "{", "NaN", "1e999", b"\xff", "[" * 101 + "]" * 101, "[" * 10**5]
)
def test_bad_json_is_refused(text):
    with pytest.raises(Invalid):
        parse_json(text)


def test_a_body_may_be_exactly_as_large_as_the_limit(settings):
    settings.DRAGOMAN_MAX_BODY_BYTES = 3
    assert read_limited(io.BytesIO(b"abc")) == b"abc"
    with pytest.raises(TooLarge):
        read_limited(io.BytesIO(b"abcd"))


def test_a_models_own_validation_is_a_refusal():
    problem = problem_from(ValidationError({"latitude": "At most 90."}))
    assert (problem.status, problem.fields) == (400, {"latitude": "At most 90."})
