"""Defines metadata values, and the edits by which a write changes a record's list of them.

An edit is a function from the stored list to the new one. The service applies it inside the
transaction, so two writers cannot undo each other, and what an edit does not mention stays.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple


class Text(NamedTuple):
    """One metadata value: an immutable, in-memory form of an `ElementText` row."""

    element_id: int
    text: str
    qualifier: str = ""
    language: str = ""
    html: bool = False
    authority: str = ""
    confidence: int | None = None

    def reworded(self, text: str) -> "Text":
        """Return this value with other text. If the text differs, the authority key is dropped."""
        return (
            self if text == self.text else self._replace(text=text, authority="", confidence=None)
        )


TextEdit = Callable[[Sequence[Text]], Sequence[Text]]


def setting(texts: Iterable[Text]) -> TextEdit:
    """Return an edit that replaces every value. Use it only if the caller saw them all in full."""
    return lambda stored: list(texts)


def appending(texts: Iterable[Text]) -> TextEdit:
    return lambda stored: [*stored, *texts]


def removing(unwanted: Callable[[Text], bool]) -> TextEdit:
    return lambda stored: [text for text in stored if not unwanted(text)]


def merging(sent: Sequence[Text], *, unseen: Callable[[Text], bool]) -> TextEdit:
    """Return an edit that replaces values for a caller who sees only elements and their text.

    Each sent value keeps the qualifier, language and authority of the stored value that it matches:
    one of the same element with equal text, or else the next unmatched one. `unseen` values stay in
    their places, and sending one again neither duplicates nor reveals it.
    """

    def merge(stored: Sequence[Text]) -> list[Text]:
        shown = [text for text in stored if not unseen(text)]
        withheld = {text[:2] for text in stored}.difference(text[:2] for text in shown)
        accepted = [text for text in sent if text[:2] not in withheld]
        merged = [
            old.reworded(new.text)._replace(html=new.html) if old else new
            for new, old in zip(accepted, pair(accepted, shown), strict=True)
        ]
        for position, text in enumerate(stored):
            if unseen(text):
                merged.insert(position, text)
        return merged

    return merge


def pair(sent: Sequence[Text], shown: Sequence[Text]) -> list[Text | None]:
    """Return, for each sent value, the shown value that it replaces, or None."""
    equal: defaultdict[tuple[int, str], list[int]] = defaultdict(list)
    for index, text in reversed(list(enumerate(shown))):
        equal[text.element_id, text.text].append(index)
    exact = [_take(equal[text.element_id, text.text]) for text in sent]

    spare: defaultdict[int, list[int]] = defaultdict(list)
    for index in sorted(set(range(len(shown))).difference(exact), reverse=True):
        spare[shown[index].element_id].append(index)
    chosen = [
        _take(spare[text.element_id]) if match is None else match
        for text, match in zip(sent, exact, strict=True)
    ]
    return [None if index is None else shown[index] for index in chosen]


def _take(indexes: list[int]) -> int | None:
    return indexes.pop() if indexes else None


def main_value(texts: Iterable[Text], element_id: int) -> Text | None:
    """Return an element's first unqualified value, or else its first value."""
    values = [text for text in texts if text.element_id == element_id]
    return min(values, key=lambda text: bool(text.qualifier), default=None)
