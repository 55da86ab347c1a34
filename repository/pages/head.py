"""Describes an item to crawlers and reference managers: meta tags, JSON-LD and signposts."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from django.http import HttpRequest
from django.urls import reverse
from django.utils.encoding import iri_to_uri
from django.utils.safestring import SafeString, mark_safe

from repository.access.actors import Actor
from repository.metadata import citation
from repository.metadata.crosswalks.dublin_core import term_of
from repository.metadata.crosswalks.values import values_of
from repository.metadata.identifiers import isbn
from repository.metadata.languages import language_tag
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Item
from repository.models.status import PUBLISHED
from repository.records.permalinks import canonical_url, file_url
from repository.text import bare_type

JSON_LD = "application/ld+json"
SCHEMA_ORG = "https://schema.org"
#: Proxies refuse a response whose headers are much larger.
MAX_LINK_HEADER = 3000

#: The first pattern that any `dc.type` contains gives the type in schema.org.
_TYPES = {
    "Thesis": r"thesis|dissertation",
    "ScholarlyArticle": r"article",
    "Book": r"\bbook\s*$",
    "Report": r"\breport\b",
    "Dataset": r"\bdata ?set\b",
}
_GRANTORS = ("thesis.degree.grantor", "thesis.grantor")
_MEDIA_TYPE = re.compile(r"[\w.+-]+/[\w.+-]+", re.ASCII)
#: With these escapes, no value can end the script element that holds it.
_SCRIPT_ESCAPES = {ord(each): f"\\u{ord(each):04x}" for each in "<>&"}


class Signpost(NamedTuple):
    rel: str
    url: str
    media_type: str = ""

    def __str__(self) -> str:
        """Format it for a `Link` header."""
        typed = f'; type="{self.media_type}"' if _MEDIA_TYPE.fullmatch(self.media_type) else ""
        return f'<{iri_to_uri(self.url)}>; rel="{self.rel}"{typed}'


class Head:
    """Whoever asks, it names no hidden value, and no file that a guest may not download."""

    def __init__(self, request: HttpRequest, guest: Actor, item: Item, texts: Sequence[Text]):
        vocabulary = vocabulary_of(item.institution_id)
        self.request, self.guest, self.item = request, guest, item
        self.dc, self.texts = vocabulary.dc, vocabulary.shown(texts)
        self.values = values_of(self.texts, vocabulary)
        self.canonical_url = canonical_url(request, item)
        self.handle_url = citation.handle_url(item, self.texts, self.dc)
        self.cited_url = self.handle_url or self.canonical_url

    @property
    def is_listed(self) -> bool:
        item = self.item
        return item.current and item.status in PUBLISHED and self.guest.policy.lists(item)

    def meta_tags(self) -> list[tuple[str, str]]:
        """Return the name and content of Google Scholar's tags, and of those of Dublin Core."""
        tags = [(f"citation_{name}", content) for name, content in self._scholar_tags()]
        for value in self.values:
            if term := term_of(value):
                tags.append((f"{'DCTERMS' if term.refinement else 'DC'}.{term.name}", value.text))
        return [(name, content) for name, content in tags if content]

    def _scholar_tags(self) -> Iterator[tuple[str, str]]:
        publisher, date = self._first("publisher"), self._date
        yield "title", self.item.title
        yield from (("author", name) for name in self._authors)
        yield "publication_date", date.replace("-", "/") if date.count("-") == 2 else date[:4]
        yield "publisher", publisher
        yield "language", self._first("language")
        yield from (("issn", v.text) for v in self.values if v.field == "dc.identifier.issn")
        yield from (("isbn", isbn(text) or "") for text in self._all("identifier"))
        yield "doi", citation.doi(self.texts, self.dc)
        yield "keywords", "; ".join(self._all("subject"))
        yield "abstract_html_url", self.canonical_url
        if self._type == "Thesis":
            grantors = (value.text for value in self.values if value.field in _GRANTORS)
            yield "dissertation_name", self.item.title
            yield "dissertation_institution", next(grantors, publisher)
        if "technical report" in (text.strip().lower() for text in self._all("type")):
            yield "technical_report_institution", publisher
        yield "pdf_url", self._pdf_url()

    def _pdf_url(self) -> str:
        """A closed primary PDF gives no address, lest a permission form pass for the work."""
        pdfs = [file for file in self._files if bare_type(file.media_type) == "application/pdf"]
        primary = [file for file in pdfs if file.bundle and file.bundle.primary_id == file.pk]
        urls = self._open_files
        return next((urls[file] for file in primary or pdfs if file in urls), "")

    def json_ld(self) -> dict[str, Any]:
        language = self._first("language")
        abstracts = (v.text for v in self.values if v.field == "dc.description.abstract")
        data = {
            "@context": SCHEMA_ORG,
            "@type": self._type,
            "name": self.item.title,
            "url": self.canonical_url,
            "identifier": self.cited_url,
            "author": [{"@type": "Person", "name": name} for name in self._authors],
            "datePublished": self._date,
            "description": next(abstracts, citation.first(self.texts, self.dc, "description")),
            "publisher": self._first("publisher"),
            "inLanguage": language_tag(language) or language,
            "keywords": self._all("subject"),
            "license": self._licence,
            "encoding": [
                {
                    "@type": "MediaObject",
                    "name": file.name,
                    "contentUrl": url,
                    "encodingFormat": bare_type(file.media_type),
                }
                for file, url in self._open_files.items()
            ],
        }
        return {name: value for name, value in data.items() if value}

    def json_ld_script(self) -> SafeString:
        return mark_safe(json.dumps(self.json_ld(), ensure_ascii=False).translate(_SCRIPT_ESCAPES))

    @cached_property
    def signposts(self) -> list[Signpost]:
        """Return the links of FAIR Signposting, level 1."""
        links = [Signpost("type", f"{SCHEMA_ORG}/{name}") for name in ("AboutPage", self._type)]
        if self.item.current:
            path = reverse("pages:export", args=[self.item.uuid, "jsonld"])
            links.append(Signpost("describedby", self.request.build_absolute_uri(path), JSON_LD))
        if self.handle_url:
            links.append(Signpost("cite-as", self.handle_url))
        if citation.WEB_ADDRESS.fullmatch(self._licence):
            links.append(Signpost("license", self._licence))
        files = self._open_files.items()
        return links + [Signpost("item", url, bare_type(file.media_type)) for file, url in files]

    def link_header(self) -> str:
        """Return as many of the signposts as fit. The page's head has them all."""
        header = ""
        for link in map(str, self.signposts):
            if len(longer := f"{header}, {link}" if header else link) < MAX_LINK_HEADER:
                header = longer
        return header

    def _all(self, element: str) -> list[str]:
        return list(dict.fromkeys(value.text for value in self.values if value.is_dc(element)))

    def _first(self, element: str) -> str:
        return next(iter(self._all(element)), "")

    @property
    def _authors(self) -> list[str]:
        return [value.text for value in self.values if value.is_author]

    @property
    def _licence(self) -> str:
        return citation.first(self.texts, self.dc, "rights.uri").strip()

    @cached_property
    def _date(self) -> str:
        """Return as much of the date of publication as is known, as in `2012-06`."""
        issued = citation.values(self.texts, self.dc, "date.issued")
        year, month_day = citation.date_key(issued or self.texts, self.dc)
        if year is None or month_day is None:
            return ""
        return "-".join([f"{year:04}", *(f"{part:02}" for part in divmod(month_day, 100) if part)])

    @cached_property
    def _type(self) -> str:
        types = "\n".join(self._all("type"))
        found = (name for name, words in _TYPES.items() if re.search(words, types, re.I | re.M))
        return next(found, "CreativeWork")

    @cached_property
    def _files(self) -> list[Bitstream]:
        content = Bitstream.objects.filter(item=self.item, is_content=True)
        return list(content.select_related("bundle").defer("properties").order_by("position", "id"))

    @cached_property
    def _open_files(self) -> dict[Bitstream, str]:
        """Return the address of each file that is held here and that a guest may download."""
        policy = self.guest.policy
        return {
            file: file_url(self.request, self.item, file)
            for file in self._files
            if file.blob_id and policy.may_download(self.item, file)
        }
