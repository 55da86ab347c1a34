"""Serves robots.txt and the sitemaps.

Django's sitemap framework pages by offset and holds a whole part in memory. Here a part is a few
ranges of keys, so the last one costs what the first does, and it is streamed.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC
from itertools import chain
from typing import Any, NamedTuple
from urllib.parse import quote

from django.db.models import Count, F, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.html import escape

from repository.access.actors import Actor
from repository.errors import NotFound
from repository.models import Collection, Community, Institution, Item
from repository.models.status import PUBLISHED
from repository.mounts import mount_table, site_of
from repository.pages.errors import page
from repository.records.permalinks import Permalinks, roots_of_pages
from repository.registry import dialects
from repository.services.containers.placeholders import placeholder_ids

#: The sitemap protocol allows this many addresses in one part.
PART_SIZE = 50_000
#: One query reads the records within a range of this many keys.
RANGE_SIZE = 2_000

_NAMESPACE = "http://www.sitemaps.org/schemas/sitemap/0.9"
_ADDRESS_COLUMNS = ("uuid", "handle", "provisional")
_COLLECTION_COLUMNS = (*_ADDRESS_COLUMNS, "omeka_id", "from_archive")
_ITEM_COLUMNS = (*_COLLECTION_COLUMNS, "version", "modified")


class _Range(NamedTuple):
    records: QuerySet[Any]
    start: int
    permalinks: Permalinks


class _Entry(NamedTuple):
    url: str
    modified: str = ""


@page
def robots(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Keep crawlers out of searches, which are endless and costly."""
    paths = ["/admin/"]
    for _, root, mount in roots_of_pages(request.get_host().lower()):
        of_dialect = dialects()[mount.dialect].search_paths if mount else ()
        paths += (quote(root) + path for path in ("search/", "search?", *of_dialect))
    lines = ["User-agent: *", *(f"Disallow: {path}" for path in dict.fromkeys(paths))]
    lines += ["", f"Sitemap: {request.build_absolute_uri('/sitemap.xml')}", ""]
    return HttpResponse("\n".join(lines), "text/plain; charset=utf-8")


@page
def sitemap(request: HttpRequest, actor: Actor, number: int | None = None) -> HttpResponseBase:
    return sitemap_response(request, number)


def sitemap_response(
    request: HttpRequest, number: int | None, *, as_html: bool = False
) -> HttpResponseBase:
    """Return the part with this number, counted from 0. Without a number, return the index."""
    root, institutions = _scope(request)
    parts = _parts(request, institutions)
    batches: Iterable[list[_Entry]]
    if number is None:
        address = f"{request.build_absolute_uri(request.path)}?map=" if as_html else ""
        urls = (f"{address}{n}" if as_html else f"{root}sitemap-{n}.xml" for n in range(len(parts)))
        batches = [list(map(_Entry, urls))]
    elif 0 <= number < len(parts):
        batches = map(_entries, parts[number])
    else:
        raise NotFound
    if as_html:
        return StreamingHttpResponse(_html(batches), "text/html; charset=utf-8")
    names = ("sitemapindex", "sitemap") if number is None else ("urlset", "url")
    return StreamingHttpResponse(_xml(batches, *names), "application/xml; charset=utf-8")


def _scope(request: HttpRequest) -> tuple[str, list[Institution]]:
    """Return the address below which the parts are served, and whose pages they list.

    A host's sitemap covers each institution that has its name. A tenant that is only mounted at a
    path has a sitemap of its own there.
    """
    site, roots = site_of(request), roots_of_pages(request.get_host().lower())
    ids = sorted({pk for pk, path, mount in roots if path == "/" or (mount and mount.host)})
    if site.institution.pk not in ids:
        return f"{site.url}/", [site.institution]
    return request.build_absolute_uri("/"), [mount_table().institutions[pk] for pk in ids]


def _parts(request: HttpRequest, institutions: list[Institution]) -> list[list[_Range]]:
    """Pack the ranges of keys that hold any of this host's pages into parts."""
    parts: list[list[_Range]] = []
    size = 0
    for institution in institutions:
        permalinks = Permalinks(request, institution.pk)
        for records in _public_records(Actor(institution)):
            for index, count in sorted(_sizes(records, permalinks).items()):
                if not parts or size + count > PART_SIZE:
                    parts.append([])
                    size = 0
                parts[-1].append(_Range(records, index * RANGE_SIZE, permalinks))
                size += count
    return parts


def _sizes(records: QuerySet[Any], permalinks: Permalinks) -> Counter[int]:
    """Count the records in each range of keys whose canonical pages are on this host."""
    # These columns say where a record came from, and so decide the host. No index has them.
    deciding = ("provisional", "from_archive") if permalinks.has_other_hosts else ()
    columns = [name for name in deciding if hasattr(records.model, name)]
    groups = records.values(*columns, index=F("pk") / RANGE_SIZE).annotate(size=Count("*"))
    sizes: Counter[int] = Counter()
    for group in groups.order_by():
        sample = records.model(**{name: group[name] for name in columns})
        if not columns or permalinks.is_here(permalinks.page(sample)):
            sizes[group["index"]] += group["size"]
    return sizes


def _public_records(guest: Actor) -> list[QuerySet[Any]]:
    communities = Community.objects.filter(institution=guest.institution).exclude(name=F("handle"))
    collections = Collection.objects.visible_to(guest).filter(system=False)
    collections = collections.exclude(pk__in=placeholder_ids(guest.institution.pk))
    return [
        communities.only(*_ADDRESS_COLUMNS),
        collections.only(*_COLLECTION_COLUMNS),
        Item.objects.listed_to(guest, PUBLISHED).only(*_ITEM_COLUMNS),
    ]


def _entries(keys: _Range) -> list[_Entry]:
    entries = []
    records = keys.records.filter(pk__range=(keys.start, keys.start + RANGE_SIZE - 1))
    for record in records.order_by("pk"):
        if keys.permalinks.is_here(url := keys.permalinks.page(record)):
            when = record.modified.astimezone(UTC) if isinstance(record, Item) else None
            entries.append(_Entry(url, when.isoformat(timespec="seconds") if when else ""))
    return entries


def _xml(batches: Iterable[list[_Entry]], root: str, tag: str) -> Iterator[str]:
    def element(entry: _Entry) -> str:
        modified = entry.modified and f"<lastmod>{entry.modified}</lastmod>"
        return f"<{tag}><loc>{escape(entry.url)}</loc>{modified}</{tag}>\n"

    start = f'<?xml version="1.0" encoding="UTF-8"?>\n<{root} xmlns="{_NAMESPACE}">\n'
    return chain([start], ("".join(map(element, batch)) for batch in batches), [f"</{root}>\n"])


def _html(batches: Iterable[list[_Entry]]) -> Iterator[str]:
    yield '<!doctype html>\n<html lang="en"><head><title>Sitemap</title></head><body><ul>\n'
    for batch in batches:
        urls = (escape(entry.url) for entry in batch)
        yield "".join(f'<li><a href="{url}">{url}</a></li>\n' for url in urls)
    yield "</ul></body></html>\n"
