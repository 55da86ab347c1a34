"""Makes HTML values safe to show. They are stored as sent, so all output goes through here."""

import re
from html import unescape

import nh3
from django.utils.safestring import SafeString, mark_safe

from repository.metadata.texts import Text

_TAGS = {
    *("p", "br", "div", "span", "blockquote", "pre", "address", "a", "q"),
    *("strong", "em", "b", "i", "u", "s", "small", "sub", "sup", "code"),
    *("ul", "ol", "li", "dl", "dt", "dd", "table", "thead", "tbody", "tfoot", "tr", "th", "td"),
}
#: These tags separate words, even with no space beside them.
_BLOCKS = {
    *("p", "br", "hr", "div", "blockquote", "pre", "address", "li", "dt", "dd", "th", "td"),
    *("h1", "h2", "h3", "h4", "h5", "h6"),
}
_TAG = re.compile(r"<[^>]*>")


def plain(text: Text) -> str:
    """Return a value as plain text. HTML loses its tags and entities; other text is unchanged."""
    if not text.html:
        return text.text
    blocks = _TAG.split(nh3.clean(text.text, tags=_BLOCKS, attributes={"*": set()}))
    return unescape(" ".join(filter(None, map(str.strip, blocks))))


def sanitised(html: str) -> SafeString:
    """Return HTML that is safe in a page. Headings are removed too, to keep the page's outline."""
    return mark_safe(nh3.clean(html, tags=_TAGS, attributes={"a": {"href", "title"}}))
