"""These views serve the caller's own bookshelf."""

from collections.abc import Sequence
from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.errors import Problem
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
)
from dialects.nnels.models import BookshelfEntry
from dialects.nnels.parsers import BodyParser
from dialects.nnels.serializers import parse_entity_id
from dialects.nnels.services import bookshelves
from dialects.nnels.views.base import ResourceView, as_resource
from repository.errors import Duplicate, NotFound


class BookshelfView(ResourceView):
    resource = resources.BOOKSHELF
    field_descriptions = descriptions.generic(schema.BOOKSHELF_ENTRY["properties"])
    members_only = resource.versions
    parser_classes = [BodyParser]

    def represent(
        self, entries: Sequence[BookshelfEntry], *, id_from_path: bool = False
    ) -> list[JsonObject]:
        items = catalogue.items_for(self.actor).filter(uuid__in=[e.item_uuid for e in entries])
        found = catalogue.titles(self.actor, list(items.values_list("pk", flat=True)))
        titles = {title.item.uuid: title for title in found}
        return [
            as_resource(
                "bookshelf_item",
                entry.nnels_id,
                self.url(entry.nnels_id),
                self.select_fields(
                    representations.bookshelf_entry(entry.nnels_id, title, self.links),
                    id_from_path=id_from_path,
                ),
            )
            for entry in entries
            if (title := titles.get(entry.item_uuid))
        ]

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response["Cache-Control"] = "no-store"
        return super().finalize_response(request, response, *args, **kwargs)


class Bookshelf(BookshelfView):
    @schema.bookshelf_list
    def get(self, request: Request) -> Response:
        pagination = self.pagination()
        page, total = pagination.page_of(bookshelves.entries_of(self.actor))
        body = pagination.stepped_list(self.represent(page), total)
        return envelopes.respond(body, envelopes.JSON_API)

    @schema.bookshelf_add
    def post(self, request: Request) -> Response:
        title_id = parse_entity_id(request.data)
        try:
            entry = bookshelves.add(self.actor, integer(title_id) or 0)
        except NotFound:
            raise errors.unknown_id(title_id) from None
        except Duplicate as error:
            raise Problem(422, error.message) from None
        body = {"data": self.represent([entry]), "meta": {"count": 1}}
        return envelopes.respond(body, envelopes.JSON_API)


class BookshelfEntryDetail(BookshelfView):
    @schema.bookshelf_detail
    def get(self, request: Request, id: str) -> Response:
        entries = bookshelves.entries_of(self.actor).filter(nnels_id=integer(id) or 0)
        if found := self.represent(list(entries), id_from_path=True):
            return envelopes.respond({"data": found[0]}, envelopes.JSON_API)
        raise errors.unknown_id(id)

    @schema.bookshelf_remove
    def delete(self, request: Request, id: str) -> Response:
        try:
            bookshelves.remove(self.actor, integer(id) or 0)
        except NotFound:
            raise errors.unknown_id(id) from None
        return Response(status=204)
