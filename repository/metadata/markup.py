"""Makes HTML values safe to show. They are stored as sent, so all output goes through here."""

import re
from collections.abc import Collection
from html import escape, unescape

import nh3
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt

from repository.metadata.texts import Text

_TAGS = {
    *("p", "br", "div", "span", "blockquote", "pre", "address", "a", "q"),
    *("strong", "em", "b", "i", "u", "s", "small", "sub", "sup", "code"),
    *("ul", "ol", "li", "dl", "dt", "dd", "table", "thead", "tbody", "tfoot", "tr", "th", "td"),
    *("img", "iframe", "figure", "figcaption", "caption", "hr", "abbr", "cite"),
}
_HEADINGS = {"h1", "h2", "h3", "h4", "h5", "h6"}
_ATTRIBUTES = {
    "*": {"lang", "dir", "title"},
    "a": {"href"},
    "img": {"src", "alt", "width", "height"},
    "iframe": {"src", "allowfullscreen"},
    "td": {"colspan", "rowspan"},
    "th": {"colspan", "rowspan", "scope"},
}
#: These tags separate words, even with no space beside them.
_BLOCKS = {
    *("p", "br", "hr", "div", "blockquote", "pre", "address", "li", "dt", "dd", "th", "td"),
    *_HEADINGS,
}
_TAG = re.compile(r"<[^>]*>")
_ATTRIBUTE = re.compile(r'([a-z]+)="([^"]*)"')
_ABSOLUTE_URL = re.compile(r"(?:https?:)?//(?P<host>[^/?#]*)", re.IGNORECASE)
#: Browsers read a backslash as a slash and skip tabs, so a path with those could name a host.
_PATH = re.compile(r"(?! |[^/]*:)[^\\\x00-\x1f]+")
_TO_MEND = re.compile(
    r'<(?P<end>/?)h(?P<level>[1-6])(?: [a-z]+="[^"]*")*>'
    r'|<(?P<tag>img|iframe)(?P<attributes>(?: [a-z]+="[^"]*")*)>(?:[^<]*</iframe>)?'
)
#: A framed player may run, but it may not navigate the page that shows it.
_SANDBOX = "allow-scripts allow-same-origin allow-popups allow-presentation"
# Imported HTML is often indented, and must not be taken for a block of code.
_MARKDOWN = MarkdownIt("commonmark", {"breaks": True}).disable("code")


def plain(text: Text) -> str:
    """Return a value as plain text. HTML loses its tags and entities; other text is unchanged."""
    return without_tags(text.text) if text.html else text.text


def without_tags(html: str) -> str:
    blocks = _TAG.split(nh3.clean(html, tags=_BLOCKS, attributes={"*": set()}))
    return unescape(" ".join(filter(None, map(str.strip, blocks))))


def from_markdown(text: str) -> str:
    """Convert Markdown to HTML. Any HTML in the text is kept, so sanitise the result."""
    return str(_MARKDOWN.render(text))


def sanitised(html: str, hosts: Collection[str] = (), *, headings: bool = False) -> SafeString:
    """Return HTML that is safe in a page.

    A picture or frame from any host but `hosts` becomes a link. To keep the page's outline,
    headings become bold paragraphs, or with `headings` they are kept from the second level down.
    """

    def mend(match: re.Match[str]) -> str:
        if match["level"]:
            if headings:
                return f"<{match['end']}h{max(int(match['level']), 2)}>"
            return "</strong></p>" if match["end"] else "<p><strong>"
        attributes = _ATTRIBUTE.findall(match["attributes"])
        return _embedded(match["tag"], {name: unescape(text) for name, text in attributes}, hosts)

    def check(tag: str, name: str, value: str) -> str | None:
        return value if name != "src" or _may_embed(tag, value, hosts) else None

    # The first pass gives regular markup to rewrite. The second has the last word on safety.
    tags = _TAGS | _HEADINGS
    mended = _TO_MEND.sub(mend, nh3.clean(html, tags=tags, attributes=_ATTRIBUTES))
    return mark_safe(
        nh3.clean(
            mended,
            tags=tags,
            attributes=_ATTRIBUTES,
            attribute_filter=check,
            set_tag_attribute_values={"iframe": {"sandbox": _SANDBOX, "loading": "lazy"}},
        )
    )


def _embedded(tag: str, attributes: dict[str, str], hosts: Collection[str]) -> str:
    """Return a picture or frame that has a name for screen readers, or else a link to it."""
    url = attributes.get("src", "")
    label = attributes.get("alt") or attributes.get("title") or url
    if not _may_embed(tag, url, hosts):
        return f'<a href="{escape(url)}">{escape(label)}</a>' if url else escape(label)
    named = {"alt": ""} | attributes if tag == "img" else attributes | {"title": label}
    opening = " ".join([tag, *(f'{name}="{escape(value)}"' for name, value in named.items())])
    return f"<{opening}>" if tag == "img" else f"<{opening}></iframe>"


def _may_embed(tag: str, url: str, hosts: Collection[str]) -> bool:
    """Return whether a URL is on one of these hosts. A picture's may also be a path."""
    if absolute := _ABSOLUTE_URL.match(url):
        return absolute["host"].lower() in hosts
    return tag == "img" and bool(_PATH.fullmatch(url))
