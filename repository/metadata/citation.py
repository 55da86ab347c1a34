"""Finds an item's creators and date, whichever system's conventions its values follow.

`dc` is `Vocabulary.dc`.
"""

from collections.abc import Sequence

from repository.metadata.markup import plain
from repository.metadata.texts import Text


def is_creator(text: Text, dc: dict[str, int]) -> bool:
    """Return whether a value names a creator. DSpace records authors as contributors."""
    is_author = text.element_id == dc["contributor"] and text.qualifier == "author"
    return is_author or text.element_id == dc["creator"]


def creators(texts: Sequence[Text], dc: dict[str, int]) -> list[str]:
    return [plain(text) for text in texts if is_creator(text, dc)]


def date(texts: Sequence[Text], dc: dict[str, int]) -> str:
    """Return the date of publication, ignoring others such as the date of accession."""
    dates = (t for t in texts if t.element_id == dc["date"] and t.qualifier in ("", "issued"))
    return next(map(plain, dates), "")
