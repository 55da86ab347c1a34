"""These views serve `api/search2`, the search of EQUELLA's newer web interface."""

import json

from django.http import QueryDict, StreamingHttpResponse
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.equella.filters.items import ordered
from dialects.equella.filters.search2 import Search2Filter
from dialects.equella.pagination import page, page_range
from dialects.equella.representations.search2 import highlight, represent_results
from dialects.equella.representations.search_export import export
from dialects.equella.schema import search2 as schema
from dialects.equella.views.base import EquellaView
from dialects.equella.views.search import facets_response
from repository import search
from repository.access.privileges import EXPORT_SEARCH_RESULT
from repository.errors import Invalid
from repository.paging import batches


class Search(EquellaView):
    @schema.SEARCH
    def get(self, request: Request) -> Response:
        return self.respond(request.query_params)

    @schema.SEARCH_BY_BODY
    def post(self, request: Request) -> Response:
        return self.respond(_as_params(request.data if request.stream else {}))

    def respond(self, params: QueryDict) -> Response:
        filterset, paging = Search2Filter(params, self.context), page_range(params)
        with search.time_limit():
            ids, total = filterset.page(*paging)
        with_attachments = params.get("includeAttachments", "").lower() != "false"
        results = represent_results(ids, self.context, with_attachments=with_attachments)
        words = highlight(params.get("query", ""))
        return Response({**page(results, paging.start, total), "highlight": words})


class Facets(EquellaView):
    @schema.FACETS
    def get(self, request: Request) -> Response:
        return facets_response(Search2Filter(request.query_params, self.context))


class Export(EquellaView):
    @schema.EXPORT
    def get(self, request: Request) -> StreamingHttpResponse:
        filterset = Search2Filter(request.query_params, self.context)
        if len(filterset.collections) != 1:
            raise Invalid("Download limited to one collection.")
        (collection,) = filterset.collections
        self.actor.policy.require_on(EXPORT_SEARCH_RESULT, collection)
        with search.time_limit():
            items = ordered(filterset.matching_items(), filterset.data, filterset.query)
            ids = list(batches(items))
        return StreamingHttpResponse(
            export(ids, collection, self.context) if request.method == "GET" else (),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": "attachment; filename=search.csv"},
        )


def _as_params(body: object) -> QueryDict:
    """Convert a JSON body to the query that it stands for."""
    if not isinstance(body, dict):
        raise Invalid("The body must be an object.")
    params = QueryDict(mutable=True)
    for name, value in body.items():
        for each in value if isinstance(value, list) else [value]:
            if each is not None:
                params.appendlist(name, each if isinstance(each, str) else json.dumps(each))
    return params
