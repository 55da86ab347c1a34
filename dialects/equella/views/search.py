"""Searching for items: everything, one's own, and counts by value."""

from collections import Counter
from typing import NamedTuple

from django.db.models import Count, QuerySet
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.equella.filters import items as filters
from dialects.equella.pagination import PageRange, page, page_range
from dialects.equella.representations.items import Info, represent_items
from dialects.equella.schema import search as schema
from dialects.equella.views.base import EquellaView
from repository import search
from repository.access.privileges import DISCOVER_ITEM
from repository.errors import Invalid, NotFound
from repository.models import Item, Status
from repository.models.status import PUBLISHED, UNDELETED
from repository.paging import page_of


class OwnSearch(NamedTuple):
    name: str
    statuses: frozenset[str]
    #: The id of the search of which it is a part.
    within: str | None = None


OWN_SEARCHES = {
    "published": OwnSearch("Published", PUBLISHED),
    "draft": OwnSearch("Drafts", frozenset({Status.DRAFT})),
    "scrapbook": OwnSearch("Scrapbook", frozenset({Status.PERSONAL})),
    "modqueue": OwnSearch(
        "Moderation queue", frozenset({Status.MODERATING, Status.REVIEW, Status.REJECTED})
    ),
    "moderating": OwnSearch("In moderation", frozenset({Status.MODERATING}), "modqueue"),
    "review": OwnSearch("Under review", frozenset({Status.REVIEW}), "modqueue"),
    "rejected": OwnSearch("Rejected", frozenset({Status.REJECTED}), "modqueue"),
    "archived": OwnSearch("Archive", frozenset({Status.ARCHIVED})),
    "all": OwnSearch("All resources", UNDELETED),
}


class FindingView(EquellaView):
    """A view that answers with found items."""

    @property
    def info(self) -> Info:
        return Info.parse(self.request.query_params.getlist("info"), Info.BASIC)

    def discoverable(self, statuses: frozenset[str]) -> QuerySet[Item]:
        return Item.objects.visible_to(self.actor, DISCOVER_ITEM, statuses=statuses)

    def own(self, statuses: frozenset[str]) -> QuerySet[Item]:
        return self.discoverable(statuses).filter(filters.owned_by(self.actor.user_id, self.actor))

    def results(
        self, items: QuerySet[Item], part: PageRange, query: search.Query = search.EVERYTHING
    ) -> JsonObject:
        with search.time_limit():
            ids, total = page_of(filters.in_order(items, self.request, query), *part)
        return page(represent_items(ids, self.info, self.context), part.start, total)

    def answer(self, asked: filters.BasicFilter, part: PageRange) -> Response:
        with search.time_limit():
            return Response(self.results(asked.found(), part, asked.query))


class Search(FindingView):
    @schema.SEARCH
    def get(self, request: Request) -> Response:
        items = self.discoverable(filters.statuses_of(request))
        return self.answer(filters.SearchFilter(items, request, self.context), page_range(request))


class OwnSearches(FindingView):
    @schema.OWN_SEARCHES
    def get(self, request: Request) -> Response:
        counts = Counter(dict(self.own(UNDELETED).values_list("status").annotate(Count("pk"))))
        return Response(self.described(None, counts))

    def described(self, within: str | None, counts: Counter[str]) -> list[JsonObject]:
        return [
            {
                "name": each.name,
                "id": search_id,
                "count": sum(counts[status] for status in each.statuses),
                "links": self.context.url("api/search/myresources", search_id),
                "subSearches": self.described(search_id, counts) or None,
            }
            for search_id, each in OWN_SEARCHES.items()
            if each.within == within
        ]


class OwnItems(FindingView):
    @schema.OWN_ITEMS
    def get(self, request: Request, search_id: str) -> Response:
        if search_id not in OWN_SEARCHES:
            raise NotFound(f"There is no search called '{search_id}'.")
        asked = filters.BasicFilter(
            self.own(OWN_SEARCHES[search_id].statuses), request, self.context
        )
        start, length = page_range(request)
        return self.answer(asked, PageRange(start, length or 10))


class Facets(FindingView):
    @schema.FACETS
    def get(self, request: Request) -> Response:
        if not (paths := filters.listed(request, "nodes")):
            raise Invalid("The parameter 'nodes' is required.")
        items = self.discoverable(filters.statuses_of(request))
        with search.time_limit():
            facets = search.facets(filters.FacetFilter(items, request, self.context).found(), paths)
        terms = sorted((",".join(values), count) for values, count in facets)
        return Response({"results": [{"term": term, "count": count} for term, count in terms]})
