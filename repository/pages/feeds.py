"""Writes feeds with Django's generators. Each dialect chooses what its entries say.

Beside Django's own arguments, a feed takes `elements` and `namespaces`, and an item takes `authors`
and `elements`. A `description` is HTML, so escape plain text for it.
"""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple
from xml.sax.xmlreader import AttributesImpl

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import feedgenerator
from django.utils.cache import get_conditional_response, patch_cache_control, set_response_etag
from django.utils.xmlutils import SimplerXMLGenerator

from repository import paging, search
from repository.access.actors import Actor
from repository.metadata.texts import Text
from repository.metadata.xml import writable
from repository.pages.filters import select
from repository.pages.results import stretch
from repository.pages.searches import Search
from repository.records import files, items, texts

_DC = "http://purl.org/dc/elements/1.1/"


class Entry(NamedTuple):
    """What a feed may say of one item."""

    item: items.ItemRecord
    #: Hidden values are left out, whoever reads the feed.
    texts: list[Text]
    #: These are the content files that are stored here and that the reader may download.
    files: list[files.FileRecord]


class Element(NamedTuple):
    """A further child of a feed or of an item, such as a link to the next page."""

    name: str
    text: str | None = None
    attributes: dict[str, str] | None = None


def found(reader: Actor, asked: Search, start: int, length: int) -> paging.Page:
    """Return the ids of a stretch of a search's results, and their total."""
    with search.time_limit():
        sort = asked.sort or ("relevance" if asked.words else "-added")
        return stretch(reader, select(reader, asked), sort, start, length)


def entries(reader: Actor, ids: Sequence[int]) -> list[Entry]:
    """Load the items in the order given. The ids come from `listed_to`."""
    values, held, policy = texts.of_items(ids), files.of_items(ids), reader.policy
    return [
        Entry(
            item,
            values[item.id],
            [file for file in held[item.id] if file.blob_id and policy.may_download(item, file)],
        )
        for item in items.load(ids)
    ]


class Feed(feedgenerator.SyndicationFeed):
    """The base of the three formats. It drops the characters that XML forbids."""

    content_type: str

    def __init__(self, **fields: Any) -> None:
        super().__init__(**_cleaned({"description": "", "namespaces": {}, **fields}))

    def add_item(self, **fields: Any) -> None:  # type: ignore[override]
        super().add_item(**_cleaned({"description": None, "authors": [], **fields}))

    def latest_post_date(self) -> datetime:
        """Give an empty feed a fixed date, since the time now would change its ETag."""
        return super().latest_post_date() if self.items else datetime.fromtimestamp(0, UTC)

    def namespaces(self) -> dict[str, str]:
        return {f"xmlns:{prefix}": uri for prefix, uri in self.feed["namespaces"].items()}

    def response(self, request: HttpRequest) -> HttpResponseBase:
        """Return the feed with an ETag, or 304 if the reader has it already."""
        response = HttpResponse(writable(self.writeString("utf-8")), self.content_type)
        set_response_etag(response)
        patch_cache_control(response, no_cache=True)
        return get_conditional_response(request, response["ETag"], response=response) or response


class Atom(Feed, feedgenerator.Atom1Feed):
    def root_attributes(self) -> dict[str, str]:
        return super().root_attributes() | self.namespaces()

    def add_root_elements(self, handler: SimplerXMLGenerator) -> None:
        super().add_root_elements(handler)
        _write(handler, self.feed.get("elements", ()))

    def add_item_elements(self, handler: SimplerXMLGenerator, item: dict[str, Any]) -> None:
        super().add_item_elements(handler, item)
        for name in item["authors"]:
            _start(handler, "author")
            handler.addQuickElement("name", name)
            handler.endElement("author")
        _write(handler, item.get("elements", ()))


class Rss2(Feed, feedgenerator.Rss201rev2Feed):
    def rss_attributes(self) -> dict[str, str]:
        return super().rss_attributes() | {"xmlns:dc": _DC} | self.namespaces()

    def add_root_elements(self, handler: SimplerXMLGenerator) -> None:
        super().add_root_elements(handler)
        _write(handler, self.feed.get("elements", ()))

    def add_item_elements(self, handler: SimplerXMLGenerator, item: dict[str, Any]) -> None:
        # Django refuses a second enclosure, but the old systems wrote one for each file.
        super().add_item_elements(handler, item | {"enclosures": []})
        for file in item["enclosures"]:
            attributes = {"url": file.url, "length": file.length, "type": file.mime_type}
            handler.addQuickElement("enclosure", None, attributes)
        _write(handler, [*_creators(item), *item.get("elements", ())])


class Rss1(Feed):
    """RSS 1.0 is RDF, and Django has no generator for it."""

    content_type = "application/rdf+xml; charset=utf-8"

    def write(self, outfile: Any, encoding: str) -> None:
        handler = SimplerXMLGenerator(outfile, encoding, short_empty_elements=True)
        handler.startDocument()
        rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
        names = {"xmlns": "http://purl.org/rss/1.0/", "xmlns:rdf": rdf, "xmlns:dc": _DC}
        _start(handler, "rdf:RDF", names | self.namespaces())
        _start(handler, "channel", {"rdf:about": self.feed["feed_url"] or self.feed["link"]})
        _write(handler, [*_summary(self.feed), *self.feed.get("elements", ())])
        _start(handler, "items")
        _start(handler, "rdf:Seq")
        for item in self.items:
            handler.addQuickElement("rdf:li", None, {"rdf:resource": item["link"]})
        for name in ("rdf:Seq", "items", "channel"):
            handler.endElement(name)
        for item in self.items:
            _start(handler, "item", {"rdf:about": item["link"]})
            _write(handler, [*_summary(item), *_creators(item)])
            if item["pubdate"]:
                handler.addQuickElement("dc:date", feedgenerator.rfc3339_date(item["pubdate"]))
            _write(handler, item.get("elements", ()))
            handler.endElement("item")
        handler.endElement("rdf:RDF")


def _summary(fields: dict[str, Any]) -> list[Element]:
    return [Element(name, fields[name]) for name in ("title", "link", "description")]


def _creators(item: dict[str, Any]) -> list[Element]:
    return [Element("dc:creator", name) for name in item["authors"]]


def _start(
    handler: SimplerXMLGenerator, name: str, attributes: dict[str, str] | None = None
) -> None:
    handler.startElement(name, AttributesImpl(attributes or {}))


def _write(handler: SimplerXMLGenerator, elements: Iterable[Element]) -> None:
    for name, text, attributes in elements:
        handler.addQuickElement(name, text and writable(text), attributes)


def _cleaned(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _cleaned(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_cleaned(each) for each in value]
    return writable(value) if isinstance(value, str) else value
