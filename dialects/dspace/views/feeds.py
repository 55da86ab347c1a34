"""These views serve DSpace's feeds and OpenSearch. They list what a guest may, whoever asks."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from html import escape
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.feedgenerator import rfc3339_date

from dialects.dspace import searches
from dialects.dspace.views.metadata import xml_response
from repository.access.actors import Actor
from repository.errors import NotFound
from repository.metadata import citation
from repository.metadata.crosswalks.dublin_core import DCTERMS
from repository.metadata.crosswalks.values import add, root
from repository.metadata.markup import plain
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item
from repository.mounts import site_of
from repository.pages import feeds
from repository.pages.errors import page
from repository.pages.feeds import Element
from repository.pages.redirects import given, page_holding, unsupported
from repository.pages.searches import Search
from repository.records.permalinks import canonical_url, cited_url

OPEN_SEARCH = "http://a9.com/-/spec/opensearch/1.1/"
LENGTH, MAX_LENGTH = 20, 100

_FORMATS: dict[str, type[feeds.Feed]] = {
    "rss_1.0": feeds.Rss1,
    "rss_2.0": feeds.Rss2,
    "atom_1.0": feeds.Atom,
}
_SEARCH_FORMATS: dict[str, type[feeds.Feed]] = {"atom": feeds.Atom, "rss": feeds.Rss2}


@page
def recent(request: HttpRequest, actor: Actor, format: str, handle: str) -> HttpResponseBase:
    if format not in _FORMATS:
        raise NotFound
    asked, about = Search("", sort="-accessioned"), {}
    if handle != "site":
        container = searches.container_at(actor.public, handle)
        asked = Search("", filters=(searches.within(container),), sort=asked.sort)
        about = {"title": str(container), "link": canonical_url(request, container)}
    ids, _total = feeds.found(actor.public, asked, 0, LENGTH)
    return _response(request, actor, _FORMATS[format], ids, **about)


def open_search(request: HttpRequest, actor: Actor) -> str | HttpResponseBase:
    query = request.GET
    name, start = given(query, "format") or "atom", searches.number(query, "start") or 1
    if name == "html":
        asked = searches.searched(query, searches.scope_of(actor, query))
        return asked.url(page=page_holding(start - 1))
    if name not in _SEARCH_FORMATS:
        raise unsupported("format", name)
    asked = searches.searched(query, searches.scope_of(actor.public, query))
    length = min(searches.number(query, "rpp") or LENGTH, MAX_LENGTH)
    ids, total = feeds.found(actor.public, asked, start - 1, length)
    terms = {"role": "request", "searchTerms": given(query, "query"), "startIndex": str(start)}
    elements = [
        Element("opensearch:totalResults", str(total)),
        Element("opensearch:startIndex", str(start)),
        Element("opensearch:itemsPerPage", str(length)),
        Element("opensearch:Query", None, terms),
    ]
    link = request.build_absolute_uri(asked.url())
    return _response(request, actor, _SEARCH_FORMATS[name], ids, link=link, elements=elements)


def open_search_description(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    searches.scope_of(actor.public, request.GET)  # An unknown scope is not found.
    template = f"{site_of(request).url}/open-search/?query={{searchTerms}}"
    if scope := given(request.GET, "scope"):
        template += f"&{urlencode({'scope': scope}, safe='/')}"
    document = root(OPEN_SEARCH, "OpenSearchDescription")
    add(document, "ShortName", actor.institution.title[:16])
    add(document, "Description", actor.institution.title)
    add(document, "InputEncoding", "UTF-8")
    add(document, "Url", type="text/html", template=f"{template}&format=html")
    for name in _SEARCH_FORMATS:
        paged = f"{template}&start={{startIndex?}}&rpp={{count?}}&format={name}"
        add(document, "Url", type=f"application/{name}+xml", template=paged)
    return xml_response(document, "application/opensearchdescription+xml")


def _response(
    request: HttpRequest, actor: Actor, kind: type[feeds.Feed], ids: Sequence[int], **about: Any
) -> HttpResponseBase:
    institution = actor.institution
    home = request.build_absolute_uri(reverse("pages:home"))
    about = {"title": institution.title, "link": home, **about}
    feed = kind(
        **about,
        description=about["title"],
        feed_url=request.build_absolute_uri(),
        author_name=institution.title,
        namespaces={"opensearch": OPEN_SEARCH, "dcterms": DCTERMS},
    )
    dc = vocabulary_of(institution.pk).dc
    rows = Item.objects.defer("document").in_bulk(ids)
    for entry in feeds.entries(actor.public, ids):
        url = cited_url(request, rows[entry.item.id], entry.texts)
        fields = _fields(entry, dc, is_atom=kind is feeds.Atom)
        feed.add_item(link=url, unique_id=url, **fields)
    return feed.response(request)


def _fields(entry: feeds.Entry, dc: dict[str, int], *, is_atom: bool) -> dict[str, Any]:
    item, texts = entry.item, entry.texts
    paragraphs = (citation.values(texts, dc, f) for f in ("description.abstract", "description"))
    summary = "\n\n".join(plain(text) for each in paragraphs for text in each)
    fields: dict[str, Any] = {
        "title": item.title or "Untitled",
        "authors": citation.creators(texts, dc),
        "pubdate": _midnight(*citation.date_key(texts, dc)),
        "updateddate": item.modified,
    }
    if is_atom:
        return fields | {"elements": [Element("summary", summary)] if summary else []}
    # RSS does not tell the two dates apart, and its readers take a description for HTML.
    dates = {"dcterms:issued": fields["pubdate"], "dcterms:modified": item.modified}
    elements = [Element(name, rfc3339_date(date)) for name, date in dates.items() if date]
    return fields | {"description": escape(summary, quote=False), "elements": elements}


def _midnight(year: int | None, month_day: int | None) -> datetime | None:
    """Return the start of a year, month or day. A day that its month lacks runs into the next."""
    month, day = divmod(month_day or 0, 100)
    return datetime(year, month or 1, 1, tzinfo=UTC) + timedelta((day or 1) - 1) if year else None
