"""This module writes Omeka's RSS and Atom feeds."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.db.models import Max, Min, Q
from django.http import HttpRequest, HttpResponseBase
from django.template.loader import render_to_string
from django.utils.feedgenerator import Enclosure, rfc2822_date
from django.utils.html import escape

from dialects.omeka.browsing import Browse
from dialects.omeka.file_urls import file_urls
from repository.access.actors import Actor
from repository.metadata.markup import plain
from repository.metadata.texts import main_value
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Item
from repository.models.status import PUBLISHED
from repository.mounts import site_of
from repository.pages import details
from repository.pages.feeds import Atom, Element, Entry, Rss2, entries
from repository.records.items import tags_of

_GENERATOR = Element("generator", "Omeka")
_Files = list[tuple[Bitstream, dict[str, str | None]]]


def item_url(request: HttpRequest, omeka_id: int) -> str:
    return f"{site_of(request).url}/items/show/{omeka_id}"


def rss(browse: Browse) -> HttpResponseBase:
    """Write no `guid`. Omeka wrote none, so readers would take every item for a new one."""
    request, site = browse.request, browse.actor.institution
    feed = Rss2(**_about_site(request), link=request.build_absolute_uri())
    for entry, files, fields in _described(request, browse.actor, browse.page.ids):
        feed.add_item(
            **fields,
            description=_html(browse.actor, entry, files),
            pubdate=entry.item.created,
            enclosures=[
                _enclosure(f, urls["fullsize"] or urls["original"]) for f, urls in files[:1]
            ],
        )
    editor = site.contact_email and f"{site.contact_email} ({site.title})"
    feed.feed["elements"] = [
        Element("pubDate", rfc2822_date(feed.latest_post_date())),
        *([Element("managingEditor", editor)] if editor else []),
        _GENERATOR,
        Element("docs", "https://www.rssboard.org/rss-specification"),
    ]
    return feed.response(request)


def atom_of_list(browse: Browse) -> HttpResponseBase:
    return _atom(browse.request, browse.actor, browse.page.ids, browse.links)


def atom_of_item(request: HttpRequest, actor: Actor, item: Item) -> HttpResponseBase:
    neighbours = Item.objects.listed_to(actor, PUBLISHED).aggregate(
        first=Min("omeka_id"),
        previous=Max("omeka_id", filter=Q(omeka_id__lt=item.omeka_id)),
        next=Min("omeka_id", filter=Q(omeka_id__gt=item.omeka_id)),
        last=Max("omeka_id"),
    )
    links = {rel: f"{item_url(request, id)}?output=atom" for rel, id in neighbours.items() if id}
    return _atom(request, actor, [item.pk], links)


def _atom(
    request: HttpRequest, actor: Actor, ids: Sequence[int], links: Mapping[str, str]
) -> HttpResponseBase:
    site, url = actor.institution, request.build_absolute_uri()
    pages = [
        Element("link", None, {"rel": rel, "type": "application/atom+xml", "href": href})
        for rel, href in links.items()
    ]
    feed = Atom(
        **_about_site(request),
        link=f"{site_of(request).url}/",
        feed_url=url,
        feed_guid=url,
        subtitle=site.description or None,
        author_name=site.author or site.title,
        elements=[_GENERATOR, *pages],
    )
    tags, description_id = tags_of(ids), vocabulary_of(site.pk).dc["description"]
    for entry, files, fields in _described(request, actor, ids):
        summary = main_value(entry.texts, description_id)
        feed.add_item(
            **fields,
            unique_id=fields["link"],
            description=summary and escape(plain(summary)),
            updateddate=entry.item.modified,
            enclosures=[_enclosure(file, urls["original"]) for file, urls in files],
            categories=[tag.name for tag in tags[entry.item.id]],
            elements=[Element("content", _html(actor, entry, []), {"type": "html"})],
        )
    return feed.response(request)


def _about_site(request: HttpRequest) -> dict[str, Any]:
    site = site_of(request).institution
    return {"title": site.title, "feed_copyright": site.copyright or None}


def _described(
    request: HttpRequest, actor: Actor, ids: Sequence[int]
) -> Iterator[tuple[Entry, _Files, dict[str, str]]]:
    """Yield each item with its open files and their URLs, and with its title and link."""
    found, root = entries(actor, ids), site_of(request).url
    stored = Bitstream.objects.select_related("blob", "item").defer("item__document")
    by_id = stored.in_bulk([file.id for entry in found for file in entry.files])
    for entry in found:
        files = [by_id[file.id] for file in entry.files if file.id in by_id]
        title, link = entry.item.title or "Untitled", item_url(request, entry.item.omeka_id)
        yield entry, [(f, file_urls(f, root, actor)) for f in files], {"title": title, "link": link}


def _enclosure(file: Bitstream, url: str | None) -> Enclosure:
    return Enclosure(str(url), str(file.size), file.media_type)


def _html(actor: Actor, entry: Entry, files: _Files) -> str:
    fields = details.fields(entry.texts, vocabulary_of(actor.institution.pk))
    return render_to_string("omeka/_feed_entry.html", {"fields": fields, "files": files})
