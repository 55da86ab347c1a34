"""One view serves all six verbs."""

from functools import cached_property

from django.db.models import Min
from django.http import HttpResponse, QueryDict
from django.urls import reverse
from django.utils import timezone
from rest_framework.request import Request

from dialects.common.parsers import read_limited
from dialects.common.views import DialectView
from dialects.oai import representations as xml
from dialects.oai import schema, serializers
from dialects.oai.catalogue import Catalogue, Record
from dialects.oai.errors import ProtocolError
from dialects.oai.naming import Naming
from dialects.oai.pagination import Harvest
from repository.metadata.vocabulary import vocabulary_of
from repository.metadata.xml import Node
from repository.models.items import DATESTAMP

PAGE_SIZE = 100


class Provider(DialectView):
    @schema.by_get
    def get(self, request: Request) -> HttpResponse:
        return self.respond(request.query_params)

    @schema.by_post
    def post(self, request: Request) -> HttpResponse:
        return self.respond(QueryDict(read_limited(request.stream)))

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.actor.public, Naming(self.site))

    @property
    def base_url(self) -> str:
        return self.site.url + self.request.path_info.removesuffix("/")

    def respond(self, query: QueryDict) -> HttpResponse:
        arguments: dict[str, str] = {}
        try:
            arguments = serializers.validate_arguments(query)
            body = xml.node(arguments["verb"], self.perform(arguments))
        except ProtocolError as error:
            body = xml.node("error", error.message, code=error.code)
            if error.code == "badArgument":
                arguments = {}
        return HttpResponse(xml.document(self.base_url, arguments, body), "text/xml; charset=utf-8")

    def perform(self, arguments: dict[str, str]) -> list[Node]:
        match arguments["verb"]:
            case "Identify":
                earliest = self.catalogue.harvestable.aggregate(at=Min("modified"))["at"]
                since = min(earliest or timezone.now(), self.site.institution.created)
                return xml.identity(self.site.institution, self.base_url, since)
            case "ListMetadataFormats":
                if "identifier" in arguments:
                    self.find(arguments["identifier"])
                return [xml.metadata_format()]
            case "GetRecord":
                serializers.require_format(arguments["metadataPrefix"])
                return [self.full_record(self.find(arguments["identifier"]))]
            case "ListSets":
                return self.list_sets(Harvest.of(arguments))
            case _:
                return self.list_items(Harvest.of(arguments))

    def find(self, identifier: str) -> Record:
        matching = self.catalogue.harvestable.filter(self.catalogue.naming.look_up(identifier))
        for record in self.catalogue.records(list(matching.values_list(DATESTAMP, "id"))):
            return record
        raise ProtocolError("idDoesNotExist", "No public item has that identifier.")

    def full_record(self, record: Record) -> Node:
        page = self.request.build_absolute_uri(reverse("pages:item", args=[record.item.uuid]))
        return xml.full_record(record, vocabulary_of(self.site.institution.pk), page)

    def list_sets(self, harvest: Harvest) -> list[Node]:
        sets = self.catalogue.sets
        page = sets[harvest.cursor :][:PAGE_SIZE]
        if not page:
            code = "badResumptionToken" if sets else "noSetHierarchy"
            raise ProtocolError(code, "There are no more sets.")
        more = harvest.cursor + len(page) < len(sets)
        token = harvest.token(len(page), len(sets)) if more else ""
        return [*map(xml.item_set, page), *_resumption_token(harvest, token, len(sets))]

    def list_items(self, harvest: Harvest) -> list[Node]:
        if harvest.set and not self.catalogue.sets:
            raise ProtocolError("noSetHierarchy", "There are no sets.")
        keys = self.catalogue.next_keys(harvest, PAGE_SIZE + 1)
        records = self.catalogue.records(keys[:PAGE_SIZE])
        if not records:
            raise ProtocolError("noRecordsMatch", "No record matches.")
        counted = harvest.size or self.catalogue.selected(harvest).count()
        size, token = max(counted, harvest.cursor + len(keys)), ""
        if len(keys) > PAGE_SIZE:
            when, pk = keys[PAGE_SIZE - 1]
            token = harvest.token(len(records), size, after=(when.isoformat(), pk))
        represent = self.full_record if harvest.verb == "ListRecords" else xml.header
        return [*map(represent, records), *_resumption_token(harvest, token, size)]


def _resumption_token(harvest: Harvest, token: str, size: int) -> list[Node]:
    """Return a page's resumptionToken, which is empty on the last page and absent on a lone one."""
    return [xml.resumption(token, harvest.cursor, size)] if token or harvest.cursor else []
