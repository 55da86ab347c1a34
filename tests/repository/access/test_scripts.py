import pytest

from repository.access import scripts
from repository.errors import Invalid
from repository.metadata import xml

ROOT = xml.parse(
    "<xml><item lang='fr'><kind>map</kind><kind>sealed</kind>"
    "<year>1900</year><place>O'Hare \\ Café</place></item></xml>"
)


def script(*conditions):
    blocks = "else ".join(f"if( {each} ) \n{{ \n    bRet = true; \n}} \n" for each in conditions)
    return f"var bRet = false; \n{blocks}return bRet; \n"


def verdict(text):
    return scripts.evaluate(text, root=ROOT, status="live", has_role="staff".__eq__)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("xml.contains('/item/kind', 'sealed')", True),
        ("xml.contains('/item/kind', 'seal')", False),
        ("xml.get('/item/kind') == 'sealed'", False),
        ("xml.get('/item/absent') == ''", True),
        ("xml.get('/item/@lang') != 'fr'", False),
        ("xml.get('/item/year') < '2'", True),
        ("xml.get('/item/year') >= '1900'", True),
        ("xml.get('/item/place') == 'O\\'Hare \\\\ Cafe\u0301'", True),
        ("status == 'live'", True),
        ("user.hasRole('staff') && user.doesntHaveRole('student')", True),
        ("workflowstep == '' && moderationallowed == false", True),
        ("status == 'live' || status == 'draft' && status == 'review'", True),
        ("(status == 'live' || status == 'draft') && status == 'review'", False),
    ],
)
def test_a_condition_is_judged_against_the_item(condition, expected):
    assert verdict(script(condition)) is expected


def test_any_block_may_make_the_script_true():
    assert verdict(script("status == 'draft'", "status == 'live'")) is True
    assert verdict(script("status == 'draft'", "status == 'review'")) is False


@pytest.mark.parametrize(
    "text",
    [
        "",
        "return Math.random() > 0.5;",
        script("status == 'live'") + "java.lang.System.exit(0);",
        script("status < 'live'"),
        script("status == 'a' || (status == 'b' && (" * 200 + "status == 'c'" + "))" * 200),
    ],
    ids=["blank", "javascript", "trailing", "ordered status", "too deep"],
)
def test_anything_else_is_refused_and_has_no_verdict(text):
    assert verdict(text) is None
    with pytest.raises(Invalid, match="not supported"):
        scripts.validate(text)
