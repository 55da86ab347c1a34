"""Derives the authors, subjects, types and languages under which an item is filed."""

from collections.abc import Iterable
from functools import lru_cache

import regex
from django.db.models import Q

from repository.metadata.languages import language_code
from repository.metadata.markup import plain
from repository.metadata.texts import Text
from repository.models.search import Heading
from repository.text import natural_key

Kind = Heading.Kind

COLUMNS = ("item_id", "kind", "key", "label")
MAX_LABEL_LENGTH = 300

#: Contributors count as authors, as they do in DSpace and in a search for `author:`.
_KINDS = {
    "creator": Kind.AUTHOR.value,
    "contributor": Kind.AUTHOR.value,
    "subject": Kind.SUBJECT.value,
    "type": Kind.TYPE.value,
    "language": Kind.LANGUAGE.value,
}
#: The natural key drops these, but they tell `C`, `C++` and `C#` apart.
_SYMBOLS = regex.compile(r"[\p{Symbol}#]")


@lru_cache(maxsize=4096)
def key_and_label(kind: int, text: str) -> tuple[str, str]:
    """Return the key that sorts a heading and unites its spellings, and the text to show.

    Spellings have one key if they differ only in case, accents or punctuation.
    """
    label = " ".join(text.split())[:MAX_LABEL_LENGTH]
    if kind == Kind.LANGUAGE:
        label = language_code(label)
    # Dublin Core's `StillImage` is Omeka's `Still Image`.
    name = label.replace(" ", "") if kind == Kind.TYPE else label
    return natural_key(name) + "".join(_SYMBOLS.findall(label)), label


def key_of(kind: int, text: str) -> str:
    return key_and_label(kind, text)[0]


def rows(item_id: int, shown: Iterable[Text], dc: dict[str, int]) -> list[tuple[object, ...]]:
    """Return the COLUMNS of each distinct heading among an item's values that are not hidden."""
    kinds = {dc[slug]: kind for slug, kind in _KINDS.items()}
    labels: dict[tuple[int, str], str] = {}
    for text in shown:
        if kind := kinds.get(text.element_id):
            key, label = key_and_label(kind, plain(text))
            labels.setdefault((kind, key), label)
    return [(item_id, kind, key, label) for (kind, key), label in labels.items() if key]


def with_heading(kind: int, text: str) -> Q:
    """Return a filter for the items that have this heading, in any of its spellings."""
    return Q(pk__in=Heading.objects.filter(kind=kind, key=key_of(kind, text)).values("item"))
