"""This module maps Dublin Core values to NNELS's fields."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePosixPath

from repository.metadata import citation
from repository.metadata.identifiers import isbn
from repository.metadata.markup import plain
from repository.metadata.texts import Text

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

    def format_label(self, file_name: str) -> str:
        """Return a Format value that is an NNELS label, or else a label for the extension."""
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
