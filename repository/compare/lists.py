"""Compares two HTML pages by the items that they lead to, since their designs differ."""

import re
from collections.abc import Collection, Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote_plus

from lxml import etree

from repository.compare.differences import Difference, printable
from repository.compare.routes import is_harmless
from repository.compare.servers import Response, Server
from repository.operations.logs import without_secrets

ITEMS = "items"
FILTER = "filter"
UNREAD = "unread"
#: The servers page and order a list differently, so each is read whole, by default up to this.
MAX_PAGES = 10

_ITEM = re.compile(
    r"/(?:items/show/(?:id/)?[0-9]+|node/[0-9]+|item/[^/]+|items/[0-9a-f-]{36}/[0-9]+"
    r"|(?<!bitstream/)(?<!metadata/)(?P<handle>handle/[^/]+/[^/;]+))/?(?=(?:;.*)?\Z)"
)
#: Without a query, the old page of a container shows only a few of its items.
_CONTAINER = re.compile(r"/(?:handle/[^/]+/[^/]+|collections/show/(?:id/)?[0-9]+)/?\Z")
#: Omeka takes filters and a page's number from the path. With such a number its pager is stuck.
_IN_PATH = re.compile(r"/items/browse/[^?]")
_PAGE_IN_PATH = re.compile(r"(?<=/items/browse)/[0-9]+(?=/|\Z)|/page/[0-9]+(?=/|\Z)")
#: A home page shows a changing sample of items.
_HOME = re.compile(r"/?(?:(?:xmlui|jspui|dspace|home\.do|index\.php)/?)?")
#: These parameters order, page or style a list, or identify its reader. They do not narrow it.
_NOT_A_FILTER = re.compile(
    r"page|per_page|rpp|offset|start|sort\w*|order|rs|etal|group_by|view|show|mode|submit\w*"
    r"|locale-attribute|lang|key|token|utm_\w+|\w+clid|query_type|.*\[(?:type|joiner)\]"
    r"|conjunction[0-9]*|_",
    re.IGNORECASE,
)
_PAGING = re.compile(r"(?<![a-z])(?:next|prev|previous)(?![a-z])", re.IGNORECASE)
#: A site's menus and sidebars are on every page, and are no part of its list.
_AROUND = "ancestor::nav or ancestor::aside or ancestor::footer or ancestor::header[parent::body]"


class _List(NamedTuple):
    links: frozenset[str]
    #: This says why the list was not read to its end. It is blank if it was.
    stopped: str = ""

    @property
    def is_whole(self) -> bool:
        return not self.stopped


class Verdict(NamedTuple):
    difference: Difference | None = None
    #: This is false if a list was not read whole, and the operator has chosen to ignore that.
    is_certain: bool = True


class Lists:
    def __init__(self, old: Server, new: Server, ignored: Collection[str], pages: int) -> None:
        self.old, self.new, self.ignored, self.pages = old, new, ignored, pages
        self._item_at = cache(self._find_item)
        self._list_at = lru_cache(lambda server, target: _read(server, server.get(target), pages))

    def compare(self, target: str, old: Response, new: Response) -> Verdict:
        """Compare responses whose status and headers are equal."""
        if new.status != 200 or new.media_type != "text/html" or _is_item_page(new):
            return Verdict()
        filters = [name for name in _filters(target) if name not in self.ignored]
        if name := self._dropped_filter(target, filters, old, new):
            where = printable(f"dropped by the redirect to {new.target}")[1:-1]
            return Verdict(_of_filter(name, "asked for", where))
        path = target.partition("?")[0]
        is_item = (match := _ITEM.search(path)) and not match["handle"]
        if ITEMS in self.ignored or is_item or (_HOME.fullmatch(path) and not filters):
            return Verdict()
        before = _read(self.old, old, self.pages)
        if not (before.links or filters or _IN_PATH.search(path)):
            return Verdict()
        after = _read(self.new, new, self.pages)
        if not (before.is_whole or after.is_whole) and (
            name := self._ignored_filter(target, filters, before, after)
        ):
            return Verdict(_of_filter(name, "applied", "the list is the same without it"))
        is_sample = _CONTAINER.search(path) and not filters
        shown = before._replace(stopped="it is a sample") if is_sample else before
        if (difference := self._difference(shown, after)) or (before.is_whole and after.is_whole):
            return Verdict(difference)
        if UNREAD in self.ignored:
            return Verdict(is_certain=False)
        return Verdict(Difference(UNREAD, _extent(before), _extent(after)))

    def _dropped_filter(self, target: str, filters: list[str], old: Response, new: Response) -> str:
        """Return a filter without which the new server redirects to the very same page."""
        if FILTER in self.ignored:
            return ""
        for name in filters:
            if _drops(self.new, target, name, new) and not _drops(self.old, target, name, old):
                return name
        return ""

    def _ignored_filter(self, target: str, filters: list[str], old: _List, new: _List) -> str:
        """Return a filter that changes the start of a long list on the old server alone."""
        for name in () if FILTER in self.ignored else filters:
            wider = _without(target, name)
            if self._list_at(self.new, wider) == new and self._list_at(self.old, wider) != old:
                return name
        return ""

    def _difference(self, old: _List, new: _List) -> Difference | None:
        if old.links == new.links or not (old.is_whole or new.is_whole):
            return None
        before, after = ({*filter(None, map(self._item_at, each.links))} for each in (old, new))
        missing = before - after if new.is_whole else set()
        extra = after - before if old.is_whole else set()
        if not (missing or extra):
            return None
        return Difference(ITEMS, _summary(before, missing, old), _summary(after, extra, new))

    def _find_item(self, link: str) -> str:
        """Return one name for all the addresses of an item, or a blank for a container's handle."""
        response = self.new.get(link)
        page = _parsed(response) if response.status == 200 else None
        canonical = [] if page is None else page.xpath("//link[@rel='canonical']/@href")
        if not canonical:
            return link
        if "/handle/" in link and not _is_item_page(response):
            return ""
        return re.sub(r"\Ahttps?://[^/]*", "", canonical[0]).removeprefix(self.new.path).rstrip("/")


def _filters(target: str) -> list[str]:
    names = (name for name, value in parse_qsl(target.partition("?")[2]) if value.strip())
    return [name for name in dict.fromkeys(names) if not _NOT_A_FILTER.fullmatch(name)]


def _drops(server: Server, target: str, name: str, response: Response) -> bool:
    return response.target != target and (
        server.get(_without(target, name)).target == response.target
    )


def _without(target: str, name: str) -> str:
    path, _, query = target.partition("?")
    others = [pair for pair in query.split("&") if unquote_plus(pair.partition("=")[0]) != name]
    return f"{path}?{'&'.join(others)}" if others else path


def _of_filter(name: str, old: str, new: str) -> Difference:
    return Difference(f"{FILTER}.{printable(name)[1:-1]}", old, new)


def _is_item_page(response: Response) -> bool:
    return "schema.org/AboutPage" in response.headers.get("link", "")


def _parsed(response: Response) -> Any:
    is_html = response.media_type == "text/html"
    return etree.fromstring(response.body or b" ", etree.HTMLParser()) if is_html else None


def _read(server: Server, first: Response, most_pages: int) -> _List:
    """Collect the links to items from a page, and from the pages before and after it."""
    links: set[str] = set()
    path, mark, query = first.target.partition("?")
    if _IN_PATH.search(path) and _PAGE_IN_PATH.search(path):
        first = server.get(_PAGE_IN_PATH.sub("", path) + mark + query)
    pages, seen = [first], {first.target}
    for response in pages:
        for target, is_paging in _links(server, response):
            if not is_paging:
                links.add(target)
            elif target not in seen:
                if len(pages) == most_pages:
                    return _List(frozenset(links), f"it goes on beyond --pages {most_pages}")
                if (further := server.get(target)).status != 200:
                    return _List(frozenset(links), f"one of its pages answered {further.status}")
                seen.add(target)
                pages.append(further)
    return _List(frozenset(links))


def _links(server: Server, response: Response) -> Iterator[tuple[str, bool]]:
    """Yield the targets of a page's items, and then those of the pages next to it."""
    if (page := _parsed(response)) is None:
        return
    paging = []
    for anchor in page.iterfind(".//a[@href]"):
        target = server.own_target(response.target, anchor.get("href"))
        if not target or not is_harmless(target):
            continue
        path, _, query = target.partition("?")
        marks = [anchor.get("rel"), anchor.get("class"), anchor.getparent().get("class")]
        words = "".join(anchor.itertext()).strip(" \t\r\n\xa0<>«»").lower().removesuffix(" page")
        is_paging = _PAGING.search(" ".join(filter(None, marks))) or _PAGING.fullmatch(words)
        item = _ITEM.search(path)
        if is_paging and (query or not item):
            paging.append(target)
        elif item and target != response.target and not anchor.xpath(_AROUND):
            yield path[: item.end()], False
    yield from ((target, True) for target in paging)


def _extent(read: _List) -> str:
    return f"{len(read.links)} read, " + (f"and {read.stopped}" if read.stopped else "which is all")


def _summary(items: set[str], alone: set[str], read: _List) -> str:
    size = f"{'' if read.is_whole else 'at least '}{len(items)} listed"
    example = printable(without_secrets(min(alone)))[:100] if alone else ""
    return f"{size}, {len(alone)} only here, such as {example}" if alone else size
