"""Values marked as HTML. They are stored as sent, so whatever shows one goes through here."""

from html import unescape

import nh3
from django.utils.safestring import SafeString, mark_safe

from repository.metadata.texts import Text

_TAGS = {
    *("p", "br", "div", "span", "blockquote", "pre", "address", "a", "q"),
    *("strong", "em", "b", "i", "u", "s", "small", "sub", "sup", "code"),
    *("ul", "ol", "li", "dl", "dt", "dd", "table", "thead", "tbody", "tfoot", "tr", "th", "td"),
}


def plain(text: Text) -> str:
    """The words of a value: HTML loses its tags and entities, and other text is untouched."""
    return unescape(nh3.clean(text.text, tags=set())) if text.html else text.text


def sanitised(html: str) -> SafeString:
    """HTML that is safe within a page. Headings go too, since they would upset its outline."""
    return mark_safe(nh3.clean(html, tags=_TAGS, attributes={"a": {"href", "title"}}))
