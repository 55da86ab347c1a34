"""The six verbs, at one address."""

from functools import cached_property

from django.db.models import Min
from django.http import HttpResponse, QueryDict
from django.urls import reverse
from django.utils import timezone
from rest_framework.request import Request

from dialects.common.parsers import read_limited
from dialects.common.views import DialectView
from dialects.oai import filters, schema
from dialects.oai import representations as xml
from dialects.oai.errors import Refusal
from dialects.oai.filters import Harvest
from dialects.oai.holdings import Holdings, Record
from dialects.oai.naming import Naming
from repository.metadata.vocabulary import vocabulary_of
from repository.metadata.xml import Node

PAGE_SIZE = 100


class Provider(DialectView):
    @schema.by_get
    def get(self, request: Request) -> HttpResponse:
        return self.answer(request.query_params)

    @schema.by_post
    def post(self, request: Request) -> HttpResponse:
        return self.answer(QueryDict(read_limited(request.stream)))

    @cached_property
    def holdings(self) -> Holdings:
        return Holdings(self.actor.public, Naming(self.site))

    @property
    def base_url(self) -> str:
        return self.site.url + self.request.path_info.removesuffix("/")

    def answer(self, query: QueryDict) -> HttpResponse:
        arguments: dict[str, str] = {}
        try:
            arguments = filters.checked(query)
            body = xml.node(arguments["verb"], self.perform(arguments))
        except Refusal as refusal:
            body = xml.node("error", refusal.message, code=refusal.code)
            if refusal.code == "badArgument":
                arguments = {}
        return HttpResponse(xml.document(self.base_url, arguments, body), "text/xml; charset=utf-8")

    def perform(self, arguments: dict[str, str]) -> list[Node]:
        match arguments["verb"]:
            case "Identify":
                earliest = self.holdings.harvestable.aggregate(at=Min("modified"))["at"]
                since = min(earliest or timezone.now(), self.site.institution.created)
                return xml.identity(self.site.institution, self.base_url, since)
            case "ListMetadataFormats":
                if "identifier" in arguments:
                    self.find(arguments["identifier"])
                return [xml.metadata_format()]
            case "GetRecord":
                filters.require_format(arguments["metadataPrefix"])
                return [self.in_full(self.find(arguments["identifier"]))]
            case "ListSets":
                return self.list_sets(Harvest.of(arguments))
            case _:
                return self.list_items(Harvest.of(arguments))

    def find(self, identifier: str) -> Record:
        matching = self.holdings.harvestable.filter(self.holdings.naming.look_up(identifier))
        for record in self.holdings.records(list(matching.values_list("id", flat=True))):
            return record
        raise Refusal("idDoesNotExist", "No public item has that identifier.")

    def in_full(self, record: Record) -> Node:
        page = self.request.build_absolute_uri(reverse("pages:item", args=[record.item.uuid]))
        return xml.full_record(record, vocabulary_of(self.site.institution.pk), page)

    def list_sets(self, harvest: Harvest) -> list[Node]:
        sets = self.holdings.sets
        page = sets[harvest.cursor :][:PAGE_SIZE]
        if not page:
            code = "badResumptionToken" if sets else "noSetHierarchy"
            raise Refusal(code, "There are no more sets.")
        more = harvest.cursor + len(page) < len(sets)
        token = harvest.token(len(page), len(sets)) if more else ""
        return [*map(xml.item_set, page), *_ending(harvest, token, len(sets))]

    def list_items(self, harvest: Harvest) -> list[Node]:
        if harvest.set and not self.holdings.sets:
            raise Refusal("noSetHierarchy", "There are no sets.")
        places = self.holdings.next_places(harvest, PAGE_SIZE + 1)
        records = self.holdings.records([pk for _, pk in places[:PAGE_SIZE]])
        if not records:
            raise Refusal("noRecordsMatch", "No record matches.")
        counted = harvest.size or self.holdings.selected(harvest).count()
        size, token = max(counted, harvest.cursor + len(places)), ""
        if len(places) > PAGE_SIZE:
            moment, pk = places[PAGE_SIZE - 1]
            token = harvest.token(len(records), size, after=(moment.isoformat(), pk))
        represent = self.in_full if harvest.verb == "ListRecords" else xml.header
        return [*map(represent, records), *_ending(harvest, token, size)]


def _ending(harvest: Harvest, token: str, size: int) -> list[Node]:
    """A list of several pages ends each with a token, and the last with an empty one."""
    return [xml.resumption(token, harvest.cursor, size)] if token or harvest.cursor else []
