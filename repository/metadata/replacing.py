"""Finds and replaces whole values, or the text within them."""

import re
from collections.abc import Callable, Collection, Sequence
from html import escape, unescape

from repository.metadata.texts import Text
from repository.text import composed

#: This matches a comment, a script or style with its content, or a tag. Each may lack its end.
_MARKUP = re.compile(
    r"""<!--.*?(?:-->|\Z)
    | <(script|style)\b.*?(?:</\1\s*>|\Z)
    | <[a-z/!?](?:=\s*+"[^"]*+"|=\s*+'[^']*+'|[^>])*+>?""",
    re.DOTALL | re.IGNORECASE | re.VERBOSE,
)


def rewritten(stored: Sequence[Text], change: Callable[[Text], Text]) -> list[Text]:
    """Change each value, and drop those that the change leaves blank or makes into duplicates."""
    pairs = [(old, change(old)) for old in stored]
    seen = {identity(old) for old, new in pairs if old == new}
    kept = []
    for old, new in pairs:
        if old == new or (new.text.strip() and identity(new) not in seen):
            kept.append(new)
            seen.add(identity(new))
    return kept


def identity(text: Text) -> tuple[int, str, str, str]:
    """Return what two values have in common if one is a duplicate of the other."""
    return text.element_id, text.qualifier, text.language, composed(text.text)


def replace_whole(text: Text, old: Collection[str], new: str) -> Text:
    """Give a value the plain text `new` if it is one of `old`, which must be in composed form."""
    if composed(text.text) not in old or text.text == new:
        return text
    return text.reworded(new)._replace(html=text.html and escape(new, quote=False) == new)


def replace_within(text: Text, find: str, new: str, *, match_case: bool) -> Text:
    """Replace plain text within a value. In HTML, only the text between the tags is changed."""
    pattern = re.compile(re.escape(composed(find)), 0 if match_case else re.IGNORECASE)

    def in_plain(words: str) -> str:
        replaced, count = pattern.subn(lambda match: new, composed(words))
        return replaced if count else words

    def between_tags(html: str) -> str:
        replaced = in_plain(words := unescape(html))
        return html if replaced == words else escape(replaced, quote=False)

    if not text.html:
        return text.reworded(in_plain(text.text))
    parts: list[str] = []
    start = 0
    for markup in _MARKUP.finditer(text.text):
        parts += between_tags(text.text[start : markup.start()]), markup[0]
        start = markup.end()
    return text.reworded("".join([*parts, between_tags(text.text[start:])]))
