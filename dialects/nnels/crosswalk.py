"""This module maps Dublin Core values to NNELS's fields."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from hashlib import blake2b
from pathlib import PurePosixPath
from typing import NamedTuple

from repository.metadata import citation
from repository.metadata.identifiers import isbn
from repository.metadata.markup import plain
from repository.metadata.texts import Text
from repository.text import composed

GENRE, SUBJECT = "genre", "subject"
#: Each vocabulary takes the values of one element. A blank qualifier stands for any.
VOCABULARIES = {GENRE: ("type", "genre"), SUBJECT: ("subject", "")}
PRODUCED = "Produced (available)"

#: Each code has two other spellings. A regional form such as `en-CA` also matches.
LANGUAGES = {"eng": ("en", "english"), "fre": ("fr", "french")}
_DATE_QUALIFIERS = {
    "": "Issued",
    "issued": "Issued",
    "created": "Created",
    "copyright": "Copyrighted",
}

_DAISY = ("Audio", "Full Text", "Full Text and Audio")
_FORMAT_LABELS = {
    label.lower(): label
    for label in (
        *(f"DAISY {edition} - {content}" for edition in ("202", "3") for content in _DAISY),
        *("EPUB 2", "EPUB 3", "EPUB 3 - Full Text and Audio", "MP3", "DOC", "RTF", "PDF", "AZW3"),
        *("BRF - Electronic Braille", "Print Braille", "Hardcopy Braille"),
    )
}
_BY_EXTENSION = {"EPUB": "EPUB 3", "DOCX": "DOC", "BRF": "BRF - Electronic Braille", "": "Other"}
_RUNNING_TIME = re.compile("[0-9]{2,}:[0-9]{2}:[0-9]{2}")


class TermName(NamedTuple):
    """This is a genre or a subject as an item stores it."""

    vocabulary: str
    text: str
    html: bool = False

    @property
    def label(self) -> str:
        return composed(plain(Text(0, self.text, html=True)) if self.html else self.text)

    @property
    def key(self) -> str:
        digest = blake2b(f"{self.vocabulary} {self.label}".encode(), digest_size=16)
        return digest.hexdigest()[:16]  # Older keys were whole, and a migration has cut them.

    @property
    def columns(self) -> dict[str, str]:
        """Return the columns of the `Term` that stands for this name."""
        return {
            "vocabulary": self.vocabulary,
            "text": self.text,
            "label": self.label,
            "key": self.key,
        }


def term_names(
    texts: Iterable[Text], dc: dict[str, int], vocabularies: Iterable[str] = VOCABULARIES
) -> Iterator[TermName]:
    """Yield the genres and subjects among these values, in their order."""
    by_element = {dc.get(VOCABULARIES[name][0]): name for name in vocabularies}
    for text in texts:
        name = by_element.get(text.element_id)
        if name and VOCABULARIES[name][1] in ("", text.qualifier):
            yield TermName(name, text.text, text.html)


class Metadata:
    """This reads NNELS's fields from the metadata of one item or file."""

    def __init__(self, texts: list[Text], dc: dict[str, int]) -> None:
        self._texts, self._dc = texts, dc
        self._by_element: defaultdict[int, list[Text]] = defaultdict(list)
        for text in texts:
            self._by_element[text.element_id].append(text)

    def values(self, element: str, qualifier: str | None = None) -> list[str]:
        texts = self._by_element[self._dc[element]]
        return [plain(text) for text in texts if qualifier in (None, text.qualifier)]

    @property
    def abstract(self) -> str | None:
        return first([*self.values("description", "abstract"), *self.values("description", "")])

    @property
    def creators(self) -> list[str]:
        return citation.creators(self._texts, self._dc)

    @property
    def languages(self) -> list[str]:
        return [_language_code(each) for each in self.values("language")]

    @property
    def isbns(self) -> list[str]:
        return list(filter(None, map(isbn, self.values("identifier"))))

    @property
    def dates(self) -> list[tuple[str, str]]:
        """Return each date of publication, with NNELS's qualifier."""
        return [
            (plain(text), _DATE_QUALIFIERS[text.qualifier])
            for text in self._by_element[self._dc["date"]]
            if text.qualifier in _DATE_QUALIFIERS
        ]

    @property
    def availability(self) -> str:
        return first(self.values("rights", "availability")) or PRODUCED

    @property
    def running_time(self) -> str | None:
        return first(filter(_RUNNING_TIME.fullmatch, self.values("format", "extent")))

    def format_label(self, file_name: str) -> str:
        """Return `format.label`, or a Format that is an NNELS label, or one for the extension."""
        if label := first(self.values("format", "label")):
            return label
        declared = (_FORMAT_LABELS.get(each.strip().lower()) for each in self.values("format"))
        extension = PurePosixPath(file_name).suffix.removeprefix(".").upper()
        return first(filter(None, declared)) or _BY_EXTENSION.get(extension, extension)


def first(values: Iterable[str]) -> str | None:
    return next(iter(values), None)


def _language_code(stored: str) -> str:
    value = stored.lower()
    for code, (short, name) in LANGUAGES.items():
        if value in (short, name) or value.startswith(f"{short}-"):
            return code
    return stored
