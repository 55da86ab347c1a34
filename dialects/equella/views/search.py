"""These views search all items or the caller's own, and count items by value."""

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
from repository.paging import Page, page_of


class OwnSearch(NamedTuple):
    name: str
    statuses: frozenset[str]
    #: This is the id of the search that this one is a part of.
    parent_id: str | None = None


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


class SearchView(EquellaView):
    """This is the base of the views that respond with search results."""

    @property
    def info(self) -> Info:
        return Info.parse(self.request.query_params.getlist("info"), Info.BASIC)

    def discoverable(self, statuses: frozenset[str]) -> QuerySet[Item]:
        return Item.objects.visible_to(self.actor, DISCOVER_ITEM, statuses=statuses)

    def own(self, statuses: frozenset[str]) -> QuerySet[Item]:
        return self.discoverable(statuses).filter(filters.owned_by(self.actor.user_id, self.actor))

    def results(
        self, items: QuerySet[Item], paging: PageRange, query: search.Query = search.EVERYTHING
    ) -> JsonObject:
        with search.time_limit():
            found = page_of(filters.ordered(items, self.request.query_params, query), *paging)
        return self.represent(found, paging)

    def respond(self, filterset: filters.BasicFilter, paging: PageRange) -> Response:
        with search.time_limit():
            found = filterset.page(*paging)
        return Response(self.represent(found, paging))

    def represent(self, found: Page, paging: PageRange) -> JsonObject:
        return page(represent_items(found.ids, self.info, self.context), paging.start, found.total)


class Search(SearchView):
    @schema.SEARCH
    def get(self, request: Request) -> Response:
        items = self.discoverable(filters.statuses_of(request.query_params))
        return self.respond(
            filters.SearchFilter(items, request.query_params, self.context),
            page_range(request.query_params),
        )


class OwnSearches(SearchView):
    @schema.OWN_SEARCHES
    def get(self, request: Request) -> Response:
        counts = Counter(dict(self.own(UNDELETED).values_list("status").annotate(Count("pk"))))
        return Response(self.summaries(None, counts))

    def summaries(self, parent_id: str | None, counts: Counter[str]) -> list[JsonObject]:
        return [
            {
                "name": each.name,
                "id": search_id,
                "count": sum(counts[status] for status in each.statuses),
                "links": self.context.url("api/search/myresources", search_id),
                "subSearches": self.summaries(search_id, counts) or None,
            }
            for search_id, each in OWN_SEARCHES.items()
            if each.parent_id == parent_id
        ]


class OwnItems(SearchView):
    @schema.OWN_ITEMS
    def get(self, request: Request, search_id: str) -> Response:
        if search_id not in OWN_SEARCHES:
            raise NotFound(f"There is no search called '{search_id}'.")
        filterset = filters.BasicFilter(
            self.own(OWN_SEARCHES[search_id].statuses), request.query_params, self.context
        )
        start, length = page_range(request.query_params)
        return self.respond(filterset, PageRange(start, length or 10))


class Facets(SearchView):
    @schema.FACETS
    def get(self, request: Request) -> Response:
        items = self.discoverable(filters.statuses_of(request.query_params))
        return facets_response(filters.FacetFilter(items, request.query_params, self.context))


def facets_response(filterset: filters.FacetFilter) -> Response:
    if not (paths := filters.list_param(filterset.data, "nodes")):
        raise Invalid("The parameter 'nodes' is required.")
    with search.time_limit():
        facets = search.facets(filterset.matching_items(), paths)
    terms = sorted((",".join(values), count) for values, count in facets)
    return Response({"results": [{"term": term, "count": count} for term, count in terms]})
