"""These views serve `genre`, `subject` and `collection`."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.params import integer
from dialects.common.renderers import JsonObject
from dialects.nnels import (
    catalogue,
    descriptions,
    envelopes,
    errors,
    representations,
    resources,
    schema,
    taxonomies,
)
from dialects.nnels.catalogue import TitleTerm
from dialects.nnels.links import Links
from dialects.nnels.pagination import ItemPagination
from dialects.nnels.views.base import ResourceView, as_resource
from repository.models import Item
from repository.paging import page_of

MAX_TERMS_PER_PAGE = 10


def term_as_resource(
    term: TitleTerm, links: Links, attributes: JsonObject | None = None
) -> JsonObject:
    if attributes is None:
        attributes = representations.term(term, links)
    url = links.of(resources.BY_NAME[term.vocabulary], "1.0", term.id)
    return as_resource(term.vocabulary, term.id, url, attributes)


class TermView(ResourceView):
    """Each route gives this view its resource."""

    resource = resources.GENRE
    field_descriptions = descriptions.generic(schema.TERM["properties"])
    members_only = resource.versions
    max_page_size = MAX_TERMS_PER_PAGE

    @cached_property
    def taxonomy(self) -> taxonomies.Taxonomy:
        return taxonomies.named(self.actor, self.resource.name)


class TermList(TermView):
    @schema.term_list
    def get(self, request: Request) -> Response:
        pagination, links = self.pagination(), self.links
        rows, total = pagination.page_of(self.taxonomy.listed())
        data = [
            term_as_resource(term, links, self.select_fields(representations.term(term, links)))
            for term in (TitleTerm(self.resource.name, *row) for row in rows)
        ]
        return envelopes.respond(pagination.stepped_list(data, total), envelopes.JSON_API)


class TermDetail(TermView):
    @schema.term_detail
    def get(self, request: Request, id: str) -> Response:
        nnels_id = integer(id) or 0
        pagination = ItemPagination.of(self.url(nnels_id), request.query_params)
        if (found := self.taxonomy.find(nnels_id)) is None:
            raise errors.hidden() if self.taxonomy.exists(nnels_id) else errors.unknown_id(id)
        label, items = found
        term = TitleTerm(self.resource.name, nnels_id, label)
        fields = representations.term(term, self.links)
        if self.includes_field("items"):
            fields["items"] = self.members(items, pagination)
        attributes = self.select_fields(fields, id_from_path=True)
        body = {"data": term_as_resource(term, self.links, attributes)}
        return envelopes.respond(body, envelopes.JSON_API)

    def members(self, items: QuerySet[Item], pagination: ItemPagination) -> list[Any]:
        page = page_of(items.order_by("nnels_id"), pagination.start, pagination.size)
        titles = catalogue.titles(self.actor, page.ids)
        members = [representations.title_of_term(title, self.links) for title in titles]
        return [*members, *pagination.trailer(page.total)]
