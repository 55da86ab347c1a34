"""These views serve `repo_items`, and `repositoryItems`, which is its later name."""

from typing import ClassVar

from django.db.models import Q
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.params import integer
from dialects.common.renderers import JsonObject
from dialects.nnels import (
    catalogue,
    descriptions,
    envelopes,
    errors,
    filters,
    representations,
    resources,
    schema,
)
from dialects.nnels.catalogue import Title
from dialects.nnels.crosswalk import VOCABULARIES
from dialects.nnels.serializers import parse_ids
from dialects.nnels.views.base import ResourceView, as_resource, select_visible
from dialects.nnels.views.files import file_as_resource
from dialects.nnels.views.terms import term_as_resource
from repository import search
from repository.errors import Invalid
from repository.models import Item
from repository.models.status import UNDELETED
from repository.paging import page_of
from repository.text import sort_key


class ItemView(ResourceView):
    resource = resources.REPO_ITEMS
    field_descriptions = descriptions.REPO_ITEM
    files_version = "1.0"
    #: The terms of these vocabularies are relationships, as files are.
    vocabularies: ClassVar[tuple[str, ...]] = ()

    def titles(self, ids: list[int]) -> list[Title]:
        return catalogue.titles(self.actor, ids)

    def fields_of(self, title: Title) -> JsonObject:
        return representations.repo_item(title, self.links)

    def as_record(self, title: Title, id_from_path: bool) -> JsonObject:
        fields = {**self.fields_of(title), "self": self.url(title.item.nnels_id)}
        return self.select_fields(fields, id_from_path=id_from_path)

    def as_resource(self, title: Title, id_from_path: bool) -> JsonObject:
        nnels_id, fields = title.item.nnels_id, self.fields_of(title)
        files = [(resources.FILE_RESOURCES.name, each.file.nnels_id) for each in title.files]
        related = {"file": files} | {
            name: [(name, term.id) for term in title.terms_of(name)] for name in self.vocabularies
        }
        # A relationship with no members is an attribute instead.
        fields |= {name: None for name, members in related.items() if not members}
        attributes = self.select_fields(fields, id_from_path=id_from_path)
        relationships = {
            name: {"data": [{"type": kind, "id": str(number)} for kind, number in members]}
            for name, members in related.items()
            if members and self.includes_field(name)
        }
        url = self.url(nnels_id)
        return as_resource(self.resource.name, nnels_id, url, attributes, **relationships)

    def respond_with_included(self, body: JsonObject, titles: list[Title]) -> Response:
        wanted = {name.strip() for name in self.request.query_params.get("include", "").split(",")}
        files = [each for title in titles for each in title.files] if "file" in wanted else []
        vocabularies = wanted.intersection(self.vocabularies)
        terms = (
            term for title in titles for term in title.terms if term.vocabulary in vocabularies
        )
        if included := [
            *(file_as_resource(each, self.links, self.files_version) for each in files),
            *(term_as_resource(term, self.links) for term in dict.fromkeys(terms)),
        ]:
            body["included"] = included
        return envelopes.respond(body, envelopes.JSON_API)


class ItemList(ItemView):
    @schema.item_list
    def get(self, request: Request) -> Response:
        pagination, query = self.pagination(), request.query_params
        items = filters.filtered(
            catalogue.listed_items(self.actor), query, self.site.institution.pk
        )
        page = page_of(filters.ordered(items, query), pagination.start, pagination.size)
        titles = self.titles(page.ids)
        if self.uses_guide_profile:
            body = pagination.plain_list(
                [self.as_record(each, False) for each in titles], page.total
            )
            return envelopes.respond(
                {**body, "links": pagination.links(page.total)}, envelopes.PLAIN
            )
        body = pagination.resource_list(
            [self.as_resource(each, False) for each in titles], page.total
        )
        return self.respond_with_included(body, titles)


class ItemDetail(ItemView):
    @schema.item_detail
    def get(self, request: Request, ids: str) -> Response:
        field = request.query_params.get("loadByFieldName")
        if "/" in ids and not field:
            raise errors.unknown_path()
        found = self.by_field(field, ids) if field else self.by_id(parse_ids(ids))
        titles, id_from_path = self.titles(found), not field
        if not titles and (field or "," not in ids):
            raise errors.hidden()
        url = self.url(titles[0].item.nnels_id if field else ids)
        if self.uses_guide_profile:
            records = [self.as_record(title, id_from_path) for title in titles]
            return envelopes.respond(envelopes.plain(records, url), envelopes.PLAIN)
        data = [self.as_resource(title, id_from_path) for title in titles]
        if field or "," not in ids:
            return self.respond_with_included({"data": data[0], "links": {"self": url}}, titles)
        body = {"data": data, "meta": {"count": len(data)}, "links": {"self": url}}
        return self.respond_with_included(body, titles)

    def by_id(self, nnels_ids: list[int]) -> list[int]:
        visible = catalogue.items_for(self.actor).filter(nnels_id__in=nnels_ids)
        existing = Item.objects.filter(
            institution=self.site.institution, nnels_id__in=nnels_ids, status__in=UNDELETED
        )
        return select_visible(
            nnels_ids,
            dict(visible.values_list("nnels_id", "pk")),
            existing.values_list("nnels_id", flat=True),
        )

    def by_field(self, field: str, value: str) -> list[int]:
        match field:
            case "uuid":
                uuid = value.removeprefix("uuid=")
                condition = Q(uuid__in={uuid, uuid.lower()})
            case "isbn":
                condition = search.with_isbn(value)
            case "id":
                condition = Q(nnels_id=integer(value) or 0)
            case "label" | "title":
                condition = Q(title_key=sort_key(value))
            case _:
                raise Invalid(f'Cannot load an entity using the field "{field}"')
        # An id is an address. Any other field makes this a search.
        among = catalogue.items_for if field in ("id", "uuid") else catalogue.listed_items
        matches = among(self.actor).filter(condition).order_by("nnels_id")
        if lowest := list(matches.values_list("pk", flat=True)[:1]):
            return lowest
        raise errors.unknown_value(value, field)


class LaterItemView(ItemView):
    resource = resources.REPOSITORY_ITEMS
    field_descriptions = descriptions.generic(schema.REPOSITORY_ITEM["properties"])
    members_only = resource.versions
    files_version = "1.1"
    vocabularies = tuple(VOCABULARIES)
    uses_guide_profile = False

    def titles(self, ids: list[int]) -> list[Title]:
        return catalogue.titles(self.actor, ids, in_full=True)

    def fields_of(self, title: Title) -> JsonObject:
        return representations.repository_item(title, self.api_version)


@schema.later_items
class LaterItemList(LaterItemView, ItemList):
    pass


@schema.later_items
class LaterItemDetail(LaterItemView, ItemDetail):
    pass
