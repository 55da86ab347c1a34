from rest_framework.request import Request
from rest_framework.response import Response

from dialects.nnels import (
    catalogue,
    descriptions,
    envelopes,
    representations,
    resources,
    schema,
)
from dialects.nnels.catalogue import Title
from dialects.nnels.pagination import Pagination
from dialects.nnels.views.base import ResourceView, as_resource
from repository import search


class SearchView(ResourceView):
    def find(self, words: str, pagination: Pagination) -> tuple[list[tuple[Title, float]], int]:
        """Return one page of titles with their relevance, and the total number of matches."""
        query = search.parse_plain(words)
        found = catalogue.listed_items(self.actor).filter(
            search.matching(query, self.actor, notes=False)
        )
        ranked = found.annotate(relevance=search.relevance(query)).order_by(
            "-relevance", "nnels_id"
        )
        with search.time_limit():
            total = found.count()
            page = (
                ranked[pagination.start :][: pagination.size]
                if pagination.start < total
                else ranked.none()
            )
            scores = dict(page.values_list("pk", "relevance"))
        titles = catalogue.titles(self.actor, list(scores), in_full=True)
        return [(title, scores[title.item.id]) for title in titles], total


class BasicSearch(SearchView):
    resource = resources.BASIC_SEARCH
    field_descriptions = descriptions.generic(schema.HIT["properties"])

    @schema.basic_search
    def get(self, request: Request, words: str = "") -> Response:
        pagination = self.pagination(words)
        found, total = self.find(words, pagination)
        hits = [self.select_fields(representations.hit(*each, self.links)) for each in found]
        return envelopes.respond(pagination.plain_list([hits], total), envelopes.PLAIN)


class LaterSearch(SearchView):
    resource = resources.LATER_SEARCH
    field_descriptions = descriptions.generic(schema.LATER_HIT["properties"])

    @schema.later_search
    def get(self, request: Request, words: str = "") -> Response:
        pagination = self.pagination(words)
        found, total = self.find(words, pagination)
        hits = [
            as_resource(
                self.resource.name,
                title.item.nnels_id,
                self.links.of(resources.REPOSITORY_ITEMS, "1.2", title.item.nnels_id),
                self.select_fields(representations.later_hit(title, relevance, self.links)),
            )
            for title, relevance in found
        ]
        body = pagination.plain_list(hits, total)
        del body["self"]
        return envelopes.respond(body, envelopes.JSON_API)
