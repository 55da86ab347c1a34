"""Values marked as HTML. They are stored as sent, so whatever shows one goes through here."""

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
#: Those that part words, though no space may stand beside them.
_BLOCKS = {
    *("p", "br", "hr", "div", "blockquote", "pre", "address", "li", "dt", "dd", "th", "td"),
    *("h1", "h2", "h3", "h4", "h5", "h6"),
}
_TAG = re.compile(r"<[^>]*>")


def plain(text: Text) -> str:
    """The words of a value: HTML loses its tags and entities, and other text is untouched."""
    if not text.html:
        return text.text
    blocks = _TAG.split(nh3.clean(text.text, tags=_BLOCKS, attributes={"*": set()}))
    return unescape(" ".join(filter(None, map(str.strip, blocks))))


def sanitised(html: str) -> SafeString:
    """HTML that is safe within a page. Headings go too, since they would upset its outline."""
    return mark_safe(nh3.clean(html, tags=_TAGS, attributes={"a": {"href", "title"}}))
