import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

from repository.metadata.replacing import replace_whole, replace_within, rewritten
from repository.metadata.texts import Text


@pytest.mark.parametrize(
    ("stored", "find", "new", "result"),
    [
        ('<a href="a">a</a>', "a", "b", '<a href="a">b</a>'),
        ('<p title="x > a">a</p>', "a", "<b>", '<p title="x > a">&lt;b&gt;</p>'),
        ("Salt &amp; camp", "amp", "ove", "Salt &amp; cove"),
        ("Salt &amp; pepper", "&", "and", "Salt and pepper"),
        ("<i>Caf&eacute;</i>&nbsp;", "é", "e", "<i>Cafe</i>&nbsp;"),
        ("<!-- a --><script>a<b</script>a", "a", "c", "<!-- a --><script>a<b</script>c"),
        ("1 < 2 a <b", "a", "c", "1 &lt; 2 c <b"),
        ("<b>Ti</b>de", "Tide", "Ebb", "<b>Ti</b>de"),
    ],
)
def test_only_the_text_of_html_is_replaced(stored, find, new, result):
    assert replace_within(Text(1, stored, html=True), find, new, match_case=True).text == result


@given(st.text("ab<>&/\"'= ;p", min_size=1, max_size=3), st.text("ab<>&/\"'= ;p", max_size=6))
def test_no_replacement_changes_the_elements_of_html(find, new):
    def elements(text):
        return [(each.tag, dict(each.attrib)) for each in html.fromstring(text.text).iter()]

    stored = Text(1, "<p title='a>b'>a &lt;b&gt; &amp; <a href=\"/p\">b/a</a>;</p>", html=True)
    assert elements(replace_within(stored, find, new, match_case=False)) == elements(stored)


def test_what_is_typed_is_never_a_pattern():
    text = Text(1, "A.c abc Cafe\u0301", "alternative", "fr", authority="n1")
    assert replace_within(text, "a.c", r"\1", match_case=True) is text
    assert replace_within(text, "a.c", r"\1", match_case=False) == Text(
        1, r"\1 abc Café", "alternative", "fr"
    )
    assert replace_within(text, "é", "e", match_case=True).text == "A.c abc Cafe"


def test_a_whole_value_is_replaced_by_plain_text():
    stored = Text(1, "<p>Lowe</p>", html=True)
    assert replace_whole(stored, [stored.text], "Low") == Text(1, "Low", html=True)
    assert replace_whole(stored, [stored.text], "Low & <Co>") == Text(1, "Low & <Co>")


def test_a_change_leaves_no_new_duplicate_and_removes_no_old_one():
    known, twice = Text(1, "Smith", authority="n1"), Text(2, "Tides")
    stored = [Text(1, "Smyth"), Text(1, "Smyth", language="cy"), known, twice, twice]
    assert rewritten(stored, lambda text: replace_whole(text, ["Smyth"], "Smith")) == [
        *(Text(1, "Smith", language="cy"), known, twice, twice)
    ]
