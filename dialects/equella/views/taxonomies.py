"""These views serve the terms of taxonomies, and the data of those terms."""

from dataclasses import replace
from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.errors import Problem
from dialects.equella.pagination import page
from dialects.equella.representations.terms import represent_term
from dialects.equella.schema import taxonomies as schema
from dialects.equella.serializers.browse import NewTermInput, TermData, TermInput
from dialects.equella.serializers.params import flag, number
from dialects.equella.views.base import EquellaView, location_response
from repository import search
from repository.errors import Invalid
from repository.models.taxonomy import TaxonomyTerm
from repository.services.metadata import taxonomies
from repository.services.metadata.taxonomies import BadTerm, KeyTaken, ReadOnly, Restriction

SEARCH_LIMIT = 20
#: Clients take 406 to mean that the term exists.
STATUSES: dict[type, int] = {BadTerm: 406, ReadOnly: 405, KeyTaken: 409}


class TermView(EquellaView):
    def answer_problem(self, problem: Problem) -> Any:
        status = STATUSES.get(type(problem.cause), problem.status)
        return super().answer_problem(replace(problem, status=status))

    def term(self, taxonomy: str, uuid: str) -> TaxonomyTerm:
        return taxonomies.term_of(taxonomies.readable(self.actor, taxonomy), uuid)

    def url(self, taxonomy: str, *segments: str) -> str:
        return self.context.url("api/taxonomy", taxonomy, "term", *segments)


class Terms(TermView):
    @schema.LIST
    def get(self, request: Request, taxonomy: str) -> Response:
        path = request.query_params.get("path", "")
        terms = taxonomies.children_at(taxonomies.readable(self.actor, taxonomy), path)
        return Response([represent_term(term) for term in terms.select_related("parent")])

    @schema.ADD
    def post(self, request: Request, taxonomy: str) -> Response:
        term = taxonomies.add_term(self.actor, taxonomy, self.validated_body(NewTermInput))
        return location_response(self.url(taxonomy, term.uuid), 201)


class Term(TermView):
    @schema.VIEW
    def get(self, request: Request, taxonomy: str, uuid: str) -> Response:
        return Response(represent_term(self.term(taxonomy, uuid)))

    @schema.MOVE
    def put(self, request: Request, taxonomy: str, uuid: str) -> Response:
        taxonomies.move_term(self.actor, taxonomy, uuid, self.validated_body(TermInput))
        return location_response(self.url(taxonomy, uuid))

    @schema.DELETE
    def delete(self, request: Request, taxonomy: str, uuid: str) -> Response:
        taxonomies.delete_term(self.actor, taxonomy, uuid)
        return Response()


class Data(TermView):
    @schema.VIEW_DATA
    def get(self, request: Request, taxonomy: str, uuid: str) -> Response:
        return Response(self.term(taxonomy, uuid).data)

    @schema.MERGE_DATA
    def put(self, request: Request, taxonomy: str, uuid: str) -> Response:
        data = TermData().run_validation(request.data)
        taxonomies.put_data(self.actor, taxonomy, uuid, data, replace=len(data) != 1)
        return location_response(self.url(taxonomy, uuid, "data"), 201)


class Datum(TermView):
    @schema.VIEW_DATUM
    def get(self, request: Request, taxonomy: str, uuid: str, key: str) -> Response:
        return Response({key: taxonomies.datum_of(self.term(taxonomy, uuid), key)})

    @schema.DELETE_DATUM
    def delete(self, request: Request, taxonomy: str, uuid: str, key: str) -> Response:
        taxonomies.delete_datum(self.actor, taxonomy, uuid, key)
        return Response()


class DatumValue(TermView):
    @schema.SET_DATUM
    def put(self, request: Request, taxonomy: str, uuid: str, key: str, value: str) -> Response:
        is_new = taxonomies.put_data(self.actor, taxonomy, uuid, {key: value})
        return location_response(self.url(taxonomy, uuid, "data", key), 201 if is_new else 200)


class SortChildren(TermView):
    @schema.SORT_CHILDREN
    def post(self, request: Request, taxonomy: str) -> Response:
        taxonomies.sort_terms(self.actor, taxonomy, request.query_params.get("path", ""))
        return Response()


class SortAll(TermView):
    @schema.SORT_ALL
    def post(self, request: Request, taxonomy: str) -> Response:
        taxonomies.sort_terms(self.actor, taxonomy)
        return Response()


class TermSearch(TermView):
    @schema.SEARCH
    def get(self, request: Request, taxonomy: str) -> Response:
        terms = taxonomies.find(
            taxonomies.readable(self.actor, taxonomy),
            _pattern(request),
            whole_path=flag(request, "searchfullterm"),
            restriction=_restriction(request),
        ).select_related("parent")
        limit = number(request.query_params, "limit", SEARCH_LIMIT)
        with search.time_limit():
            results = [represent_term(term) for term in (terms[:limit] if limit > 0 else terms)]
            return Response(page(results, available=terms.count()))


def _pattern(request: Request) -> str:
    """Return the search pattern. The guide's `query` matches part of a term, and `q` all of it."""
    params = request.query_params
    if "query" in params and not params.get("q"):
        return f"*{params['query']}*"
    if "q" not in params:
        raise Invalid("The parameter 'q' or 'query' is required.")
    return params.get("q", "")


def _restriction(request: Request) -> Restriction:
    name = request.query_params.get("restriction") or Restriction.UNRESTRICTED
    if name.upper() not in Restriction.__members__:
        raise Invalid(f"The parameter 'restriction' must be one of {', '.join(Restriction)}.")
    return Restriction(name.upper())
