"""Writes a reference to an item: as a citation for people, and as BibTeX and RIS for programs."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import quote, urlencode

from repository.metadata import citation
from repository.metadata.identifiers import isbn
from repository.metadata.markup import plain
from repository.metadata.texts import Text


class Kind(NamedTuple):
    #: This is matched against the item's types.
    pattern: str
    bibtex: str
    ris: str
    #: BibTeX has several names for the publisher.
    publisher_field: str = "publisher"


_BOOK = Kind(r"\b(e-?|audio)?book\b", "book", "BOOK")
#: The first kind that matches is used.
_KINDS = (
    Kind(r"master", "mastersthesis", "THES", "school"),
    Kind(r"thesis|dissertation|thèse", "phdthesis", "THES", "school"),
    Kind(r"chapter|book ?(part|section)", "incollection", "CHAP"),
    Kind(r"conference|proceedings", "inproceedings", "CPAPER"),
    Kind(r"article", "article", "JOUR"),
    Kind(r"report|working ?paper", "techreport", "RPRT", "institution"),
    _BOOK,
    Kind(r"data ?set", "misc", "DATA"),
    Kind(r"\bmap\b", "misc", "MAP"),
    Kind(r"sound|audio|oral history", "misc", "SOUND"),
    Kind(r"moving ?image|video", "misc", "VIDEO"),
    Kind(r"image|photograph", "misc", "ART"),
)
_OTHER_KIND = Kind("", "misc", "GEN")
#: Zotero reads the type in COinS only by its own name for it.
_ZOTERO_TYPES = {
    "THES": "thesis",
    "CHAP": "bookSection",
    "CPAPER": "conferencePaper",
    "JOUR": "journalArticle",
    "RPRT": "report",
    "BOOK": "book",
    "MAP": "map",
    "SOUND": "audioRecording",
    "VIDEO": "videoRecording",
    "ART": "artwork",
}
_YEAR = re.compile(r"(?<![0-9])[0-9]{4}(?![0-9])")
#: APA's style names this many authors at most.
_MOST_AUTHORS = 20
_TEX_ESCAPES = str.maketrans(
    {
        **{each: f"\\{each}" for each in "&%$#_"},
        # BibTeX counts even escaped braces, so these are spelled out.
        "{": r"\textbraceleft{}",
        "}": r"\textbraceright{}",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
    }
)


@dataclass(frozen=True, kw_only=True)
class Reference:
    """What is needed to cite an item. Each text is plain and on one line."""

    kind: Kind
    title: str
    authors: list[str]
    year: str
    publisher: str
    #: This is the journal, book or series that the item is part of.
    part_of: str
    abstract: str
    keywords: list[str]
    language: str
    isbn: str
    doi: str
    url: str

    @property
    def link(self) -> str:
        return f"https://doi.org/{quote(self.doi, '/:;()')}" if self.doi else self.url

    @property
    def byline(self) -> str:
        """Return the authors as a citation lists them. Names are kept as they were catalogued."""
        if len(self.authors) > _MOST_AUTHORS:
            return f"{'; '.join(self.authors[: _MOST_AUTHORS - 1])}; … {self.authors[-1]}"
        return " & ".join(filter(None, ["; ".join(self.authors[:-1]), *self.authors[-1:]]))

    @property
    def coins(self) -> str:
        """Return the reference as an OpenURL in Dublin Core, for the title of a COinS span."""
        fields = {
            "ctx_ver": ["Z39.88-2004"],
            "rft_val_fmt": ["info:ofi/fmt:kev:mtx:dc"],
            "rft.type": [_ZOTERO_TYPES.get(self.kind.ris, "document")],
            "rft.title": [self.title],
            "rft.creator": self.authors,
            "rft.date": [self.year],
            "rft.publisher": [self.publisher],
            "rft.subject": self.keywords,
            "rft.language": [self.language],
            "rft.identifier": [self.url],
        }
        return urlencode([(name, text) for name, texts in fields.items() for text in texts if text])

    @property
    def key(self) -> str:
        """Return a short ASCII name, such as `carrivick2021reconstruction`."""
        author, title = _ascii_words("".join(self.authors[:1])), _ascii_words(self.title)
        long_words = [word for word in title if len(word) > 3]
        return "".join([*author[:1], self.year, *long_words[:1]])[:60] or "item"


def reference_to(title: str, texts: Sequence[Text], dc: dict[str, int], url: str) -> Reference:
    """Build a reference from the values that the public may see."""

    def first(*fields: str) -> str:
        return _one_line(citation.first(texts, dc, *fields))

    def every(slug: str) -> list[str]:
        return [_one_line(plain(text)) for text in texts if text.element_id == dc[slug]]

    types, year = " ".join(every("type")).lower(), _YEAR.search(citation.date(texts, dc))
    number = next(filter(None, map(isbn, every("identifier"))), "")
    kinds = (kind for kind in _KINDS if re.search(kind.pattern, types))
    return Reference(
        kind=next(kinds, _BOOK if number else _OTHER_KIND),
        title=_one_line(title),
        authors=list(dict.fromkeys(map(_one_line, citation.creators(texts, dc)))),
        year=year[0] if year else "",
        publisher=first("publisher"),
        part_of=first("relation.journal", "relation.ispartof", "relation.ispartofseries"),
        abstract=first("description.abstract", "description"),
        keywords=list(dict.fromkeys(every("subject"))),
        language=first("language.iso", "language"),
        isbn=number,
        doi=citation.doi(texts, dc),
        url=url,
    )


def bibtex(reference: Reference) -> str:
    kind = reference.kind
    part_of = {"article": "journal", "incollection": "booktitle", "inproceedings": "booktitle"}
    texts = {
        "year": reference.year,
        kind.publisher_field: reference.publisher,
        part_of.get(kind.bibtex, "series"): reference.part_of,
        "isbn": reference.isbn,
        "language": reference.language,
        "keywords": ", ".join(reference.keywords),
        "abstract": reference.abstract,
    }
    fields = {
        "author": " and ".join(map(_bibtex_name, reference.authors)),
        # The inner braces keep the title's capitals.
        "title": reference.title and f"{{{reference.title.translate(_TEX_ESCAPES)}}}",
        **{name: text.translate(_TEX_ESCAPES) for name, text in texts.items()},
        # TeX reads these two verbatim, so only a brace or a backslash could do harm.
        "doi": re.sub(r"[{}\\]", lambda match: quote(match[0]), reference.doi),
        "url": quote(reference.url, "%/:?#[]@!$&'()*+,;="),
    }
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@{kind.bibtex}{{{reference.key},\n{lines}}}\n"


def ris(reference: Reference) -> str:
    fields = [
        ("TY", reference.kind.ris),
        ("TI", reference.title),
        *(("AU", author) for author in reference.authors),
        ("PY", reference.year),
        ("PB", reference.publisher),
        ("T2", reference.part_of),
        ("AB", reference.abstract),
        *(("KW", keyword) for keyword in reference.keywords),
        ("LA", reference.language),
        ("SN", reference.isbn),
        ("DO", reference.doi),
        ("UR", reference.url),
    ]
    return "".join(f"{tag}  - {value}\r\n" for tag, value in fields if value) + "ER  - \r\n"


def _bibtex_name(name: str) -> str:
    """Put braces around any name but `Family, Given`, so that BibTeX does not take it apart."""
    is_inverted = name.count(",") == 1 and "and" not in name.lower().split()
    return name.translate(_TEX_ESCAPES) if is_inverted else f"{{{name.translate(_TEX_ESCAPES)}}}"


def _ascii_words(text: str) -> list[str]:
    unaccented = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.findall("[a-z]+", unaccented.lower())


def _one_line(text: str) -> str:
    return " ".join(text.split())
