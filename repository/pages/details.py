"""Arranges an item's values for its page: first for readers, and then as the full record."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.utils.html import escape, format_html, linebreaks
from django.utils.safestring import SafeString, mark_safe

from repository.metadata import citation, documents
from repository.metadata.languages import language_tag
from repository.metadata.markup import plain, sanitised
from repository.metadata.texts import Text, main_value
from repository.metadata.vocabulary import Vocabulary
from repository.models import Item
from repository.pages import labels

#: These fields are a repository's own bookkeeping, so only the full record has them.
_BOOKKEEPING = ("date.accessioned", "date.available", "date.updated", "format.mimetype")
#: Old versions of DSpace recorded each file's size as an extent.
_FILE_SIZE = re.compile(r"[0-9]+ bytes")
#: An address in a sentence ends before any closing mark.
_ADDRESS_IN_TEXT = re.compile(r"""(https?://[^\s<>"]*[^\s<>".,;:!?'’”)\]])""", re.IGNORECASE)


class Value(NamedTuple):
    html: SafeString
    #: The language tag lets a screen reader change its voice. It is blank if unknown.
    language: str


Fields = list[tuple[str, list[Value]]]


class Description(NamedTuple):
    """An item's values as readers see them. Each value is in one place only."""

    title_language: str
    authors: list[str]
    date: str
    kind: str
    abstracts: list[Value]
    subjects: list[str]
    others: Fields


def describe(
    item: Item, texts: Sequence[Text], vocabulary: Vocabulary, hosts: Sequence[str]
) -> Description:
    """Sort the public values into the parts of the page. HTML may embed from `hosts`."""
    dc = vocabulary.dc
    title, abstracts = main_value(texts, dc["title"]), citation.abstracts(texts, dc)
    date, kind = citation.date(texts, dc), citation.first(texts, dc, "type")
    shown = {title, *abstracts}.union(*(citation.values(texts, dc, f) for f in _BOOKKEEPING))
    permalink = citation.handle_url(item, texts, dc)
    elsewhere = {(dc["date"], date), (dc["type"], kind), (dc["identifier"], permalink)}
    others = [
        (labels.field_label(vocabulary.elements[text.element_id], text.qualifier), text)
        for text in texts
        if text not in shown
        and (text.element_id, text.text) not in elsewhere
        and not (text.element_id == dc["format"] and _FILE_SIZE.fullmatch(text.text))
        and text.element_id != dc["subject"]
        and not citation.is_creator(text, dc)
    ]
    others += [
        (value.label, Text(0, value.text, html=value.html))
        for value in documents.unmapped_values(item)
        if value.label
    ]
    item_type = vocabulary.item_types[item.item_type_id].name if item.item_type_id else ""
    return Description(
        title_language=language_tag(title.language) if title else "",
        authors=_distinct(citation.creators(texts, dc)),
        date=date,
        kind=kind or item_type,
        abstracts=[_value(text, hosts) for text in dict.fromkeys(abstracts)],
        subjects=_distinct(plain(text) for text in texts if text.element_id == dc["subject"]),
        others=_grouped(dict.fromkeys((name, _readable(t, dc)) for name, t in others), hosts),
    )


def fields(texts: Sequence[Text], vocabulary: Vocabulary, hosts: Sequence[str] = ()) -> Fields:
    """Return every value as it is stored, under its element's own name."""

    def name_of(text: Text) -> str:
        name = vocabulary.elements[text.element_id].name
        return f"{name} ({text.qualifier})" if text.qualifier else name

    return _grouped(((name_of(text), text) for text in texts), hosts)


def _grouped(labelled: Iterable[tuple[str, Text]], hosts: Sequence[str]) -> Fields:
    """Group the values by label, in the order in which each label first appears."""
    grouped = defaultdict(list)
    for label, text in labelled:
        grouped[label].append(_value(text, hosts))
    return list(grouped.items())


def _readable(text: Text, dc: dict[str, int]) -> Text:
    """Put a date or a language code into the words of the page's language."""
    reword = {dc["date"]: labels.readable_date, dc["language"]: labels.language_name}
    words = reword.get(text.element_id, str)(text.text)
    return text if words == text.text else Text(text.element_id, words)


def _value(text: Text, hosts: Sequence[str]) -> Value:
    if text.html:
        html = sanitised(text.text, hosts)
    elif citation.WEB_ADDRESS.fullmatch(text.text):
        html = _link(text.text)
    else:
        parts = enumerate(_ADDRESS_IN_TEXT.split(text.text))
        html = mark_safe(linebreaks("".join(_link(p) if n % 2 else escape(p) for n, p in parts)))
    return Value(html, language_tag(text.language))


def _link(url: str) -> SafeString:
    return format_html('<a href="{0}" rel="nofollow">{0}</a>', url)


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(text.strip() for text in texts))
