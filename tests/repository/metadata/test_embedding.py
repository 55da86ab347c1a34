import pytest
from lxml import html

from repository.metadata.markup import sanitised

HOSTS = ["video.example"]


def parsed(stored, **options):
    return html.fragment_fromstring(str(sanitised(stored, HOSTS, **options)), create_parent="div")


@pytest.mark.parametrize("tag", ["img", "iframe"])
@pytest.mark.parametrize(
    "url",
    [
        "https://other.example/a",
        "//other.example/a",
        "///other.example/a",
        "\\\\other.example/a",
        "/\t/other.example/a",
        "http:other.example",
        "https://relative/a",
        "https://video.example@other.example/",
        "https://video.example.other.example/",
        "javascript:x()",
        "data:text/html,x",
        "http://[",
        "",
    ],
)
def test_nothing_is_embedded_from_another_host(tag, url):
    fragment = parsed(f'<{tag} src="{url}" srcdoc="x" srcset="//other.example/b" onload="x()">')
    assert fragment.xpath("//img | //iframe | //a[starts-with(@href, 'javascript')]") == []


def test_a_relative_picture_is_kept_and_always_has_alt_text():
    assert sanitised('<img src="/files/a.png?b=1&amp;c=2">') == (
        '<img alt="" src="/files/a.png?b=1&amp;c=2">'
    )


def test_headings_never_compete_with_the_pages_own():
    assert sanitised("<h1 class='x'>Hours</h1>Daily") == "<p><strong>Hours</strong></p>Daily"
    assert sanitised("<h1>A</h1><h3>B</h3>", headings=True) == "<h2>A</h2><h3>B</h3>"
