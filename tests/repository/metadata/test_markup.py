import pytest

from repository.metadata.markup import plain
from repository.metadata.texts import Text


@pytest.mark.parametrize(
    ("html", "words"),
    [
        ("<p>High</p><p>water</p>", "High water"),
        ("<h1>High</h1>\n<ul><li>water<br>mark</li></ul>", "High water mark"),
        ("H<sub>2</sub>O, <em>salt</em>y", "H2O, salty"),
        ('<p title="a > b">1 &lt; 2 &amp; 3 > 2</p>', "1 < 2 & 3 > 2"),
        ("<script>alert(1)</script>Tides", "Tides"),
    ],
)
def test_html_becomes_its_words(html, words):
    assert plain(Text(1, html, html=True)) == words


def test_other_text_is_untouched():
    assert plain(Text(1, " <p>High</p> &amp; ")) == " <p>High</p> &amp; "
