"""Builds a page of results with its facets, for the search page and for containers."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.db.models import F
from django.http import QueryDict
from django.utils.text import Truncator
from django.utils.translation import gettext, gettext_lazy

from repository import paging, search
from repository.access.actors import Actor
from repository.errors import Invalid
from repository.metadata.vocabulary import vocabulary_of
from repository.models.items import ACCESSIONED
from repository.pages.facets import facets_of
from repository.pages.filters import Selection, added_filters, select
from repository.pages.listing import Card, cards
from repository.pages.searches import RARE_SORTS, Filter, Search
from repository.search import counting, old_index
from repository.search.tokens import Field

PAGE_SIZE = 24
TITLE_LENGTH = 200
MAX_CREATORS = 5

#: Items without the value come last in either direction.
_ORDERS: dict[str, tuple[Any, ...]] = {
    "title": (F("title_order").asc(nulls_last=True), "omeka_id"),
    "-title": (F("title_order").desc(nulls_last=True), "-omeka_id"),
    "-date": (F("year").desc(nulls_last=True), "-month_day", "-omeka_id"),
    "date": (F("year").asc(nulls_last=True), "month_day", "omeka_id"),
    "-added": ("-created", "-omeka_id"),
    "added": ("created", "omeka_id"),
    "-accessioned": (ACCESSIONED.desc(), "-omeka_id"),
    "accessioned": (ACCESSIONED.asc(), "omeka_id"),
    "-modified": ("-edited", "-id"),
    "modified": ("edited", "id"),
}
_SORT_LABELS = {
    "relevance": gettext_lazy("Best match"),
    "title": gettext_lazy("Title, A to Z"),
    "-title": gettext_lazy("Title, Z to A"),
    "-date": gettext_lazy("Newest"),
    "date": gettext_lazy("Oldest"),
    "-added": gettext_lazy("Recently added"),
    "added": gettext_lazy("First added"),
    "-accessioned": gettext_lazy("Latest accession"),
    "accessioned": gettext_lazy("Earliest accession"),
    "-modified": gettext_lazy("Recently changed"),
    "modified": gettext_lazy("Longest unchanged"),
}


class Link(NamedTuple):
    text: str
    url: str
    is_current: bool = False


class Hit(NamedTuple):
    card: Card
    title: list[search.Segment]
    creators: list[search.Segment]
    snippet: list[search.Segment]


class _Ids(NamedTuple):
    #: These are the items at the start of the list, for the facets to count.
    first: list[int]
    on_page: list[int]
    total: int
    #: If this is false, the list has at least `total` items.
    is_exact: bool


class Outcome(NamedTuple):
    """The context for `pages/find/_results.html`, and the status of the page that includes it."""

    context: dict[str, Any]
    status: int


def results(
    actor: Actor, path: str, parameters: QueryDict, scope: Filter | None = None, sort: str = "title"
) -> Outcome:
    """Run the search that the parameters give. `sort` is the order when there are no words."""
    asked = Search(path, parameters.get("q", "").replace("\0", ""))
    try:
        asked = Search.parse(path, parameters, added_filters(actor))
        with search.time_limit():
            context = _context(actor, asked, scope, sort)
    except Invalid as error:
        # The parser's messages are in English, and the catalogue has their translations.
        return Outcome({"asked": Search(path, asked.words), "problem": gettext(error.message)}, 400)
    return Outcome(context, 200 if context["hits"] or asked.page == 1 else 404)


def _context(actor: Actor, asked: Search, scope: Filter | None, usual_sort: str) -> dict[str, Any]:
    found = select(actor, asked, scope)
    sort = asked.sort or "relevance"
    if sort == "relevance" and not asked.words:
        sort = usual_sort
    first, shown, total, is_exact = _read(actor, found, sort, asked.page)
    is_bounded = len(first) < total or not is_exact
    counted = first[: counting.SAMPLE_SIZE] if is_bounded else first
    counts = counting.count_values(counted, vocabulary_of(actor.institution.pk))
    view = asked.view or ("grid" if 2 * counts.with_pictures > counts.total else "list")
    return {
        "asked": asked,
        "chips": found.chips,
        "mistake": found.mistake,
        "unfiltered_url": asked.url(filters=()),
        "total": total,
        "is_exact": is_exact,
        "counted": counts.total,
        "is_bounded": is_bounded,
        "facets": facets_of(actor, asked, scope, counts),
        "without_years": replace(
            asked, filters=tuple(f for f in asked.filters if f.name != "year")
        ),
        "hits": _hits(actor, found.query, shown),
        "view": view,
        "views": [
            Link(label, asked.url(view=name, page=asked.page), name == view)
            for name, label in (("list", gettext("List")), ("grid", gettext("Grid")))
        ],
        "sorts": [
            Link(str(label), asked.url(sort=name), name == sort)
            for name, label in _SORT_LABELS.items()
            if (asked.words or name != "relevance") and (name == sort or name not in RARE_SORTS)
        ],
        "is_incomplete": old_index.lacks_facets(),
        **_pages(asked, ceil(total / PAGE_SIZE)),
    }


def _read(actor: Actor, found: Selection, sort: str, page: int) -> _Ids:
    """Find the page's items. A very common word's are counted only when a late page needs it."""
    start, stop, most = (page - 1) * PAGE_SIZE, page * PAGE_SIZE, counting.MAX_COUNTED
    if sort == "relevance":
        ranking = _ranking(actor, found)
        if (best := ranking.head[:most]) and stop < most:
            return _Ids(best, best[start:stop], most, is_exact=False)
        if best:
            return _Ids(best, *ranking.page(start, PAGE_SIZE), is_exact=True)
        items = ranking.hits
    else:
        items = found.items.order_by(*_ORDERS[sort])
    ids = items.values_list("pk", flat=True)
    head = list(ids[: paging.SHORT_LIST])
    total = len(head) if len(head) < paging.SHORT_LIST else items.count()
    stop = min(stop, total)
    shown = head[start:stop] if stop <= len(head) else paging.cut(ids, start, stop)
    return _Ids(head[:most], shown, total, is_exact=True)


def stretch(actor: Actor, found: Selection, sort: str, start: int, length: int) -> paging.Page:
    """Return the ids of some of the results, in the order of the pages, and their exact total."""
    if sort == "relevance":
        return _ranking(actor, found).page(start, length)
    return paging.page_of(found.items.order_by(*_ORDERS[sort]), start, length)


def _ranking(actor: Actor, found: Selection) -> search.Ranking:
    return search.Ranking(found.filtered, found.query, actor, "omeka_id")


def _hits(actor: Actor, query: search.Query, ids: Sequence[int]) -> list[Hit]:
    snippets = search.snippets(query, actor, ids)
    return [_hit(query, card, snippets.get(card.item.id, [])) for card in cards(actor, ids)]


def _hit(query: search.Query, card: Card, snippet: list[search.Segment]) -> Hit:
    """Mark the matches in a row. A snippet that only repeats one of its authors is left out."""
    named = card.creators[:MAX_CREATORS]
    byline = "; ".join(named) + ("; …" if len(card.creators) > MAX_CREATORS else "")
    is_repeated = "".join(segment.text for segment in snippet) in named
    creators = search.highlighted(query, byline, Field.AUTHOR)
    return Hit(card, _title(query, card.item.title), creators, [] if is_repeated else snippet)


def _title(query: search.Query, title: str) -> list[search.Segment]:
    if not title:
        return [search.Segment(gettext("Untitled"))]
    short = title if len(title) <= TITLE_LENGTH else Truncator(title).chars(TITLE_LENGTH)
    return search.highlighted(query, short)


def _pages(asked: Search, last: int) -> dict[str, Any]:
    """Return links to the pages at both ends and around this one. A gap has no URL."""
    page = asked.page
    numbers = Paginator(range(last), 1).get_elided_page_range(
        min(page, last) or 1, on_each_side=2, on_ends=1
    )
    return {
        "pages": [
            Link(str(each), asked.url(page=each) if isinstance(each, int) else "", each == page)
            for each in numbers
        ],
        "previous_url": asked.url(page=min(page - 1, last)) if page > 1 else "",
        "next_url": asked.url(page=page + 1) if page < last else "",
    }
