"""One view serves all six verbs."""

from collections.abc import Sequence
from functools import cached_property

from django.db.models import Min
from django.http import Http404, HttpResponse, QueryDict
from django.utils import timezone
from rest_framework.request import Request

from dialects.common.parsers import read_limited
from dialects.common.views import DialectView
from dialects.oai import contexts, formats, schema, serializers
from dialects.oai import representations as xml
from dialects.oai.catalogue import AnyHeader, Catalogue, Header, next_keys
from dialects.oai.errors import ProtocolError
from dialects.oai.formats.records import Format, Page
from dialects.oai.naming import Naming
from dialects.oai.pagination import Harvest
from dialects.oai.sets import Set
from repository.metadata.crosswalks.values import values_of
from repository.metadata.vocabulary import vocabulary_of
from repository.metadata.xml import Node
from repository.records import texts
from repository.records.permalinks import OldAddresses
from repository.services.content import harvesting

PAGE_SIZE = 100


class Provider(DialectView):
    @schema.by_get
    def get(self, request: Request, context: str = "") -> HttpResponse:
        return self.respond(request.query_params)

    @schema.by_post
    def post(self, request: Request, context: str = "") -> HttpResponse:
        return self.respond(QueryDict(read_limited(request.stream)))

    @property
    def context(self) -> str:
        return str(self.kwargs.get("context", ""))

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.actor.public, Naming(self.site), self.context)

    @property
    def base_url(self) -> str:
        return self.site.url + self.request.path_info.removesuffix("/")

    def respond(self, query: QueryDict) -> HttpResponse:
        if self.context and self.site.profile not in contexts.PROFILES:
            raise Http404
        # A harvester will ask from this date, so it must not be later than anything is read.
        began = timezone.now()
        arguments: dict[str, str] = {}
        try:
            arguments = serializers.validate_arguments(query)
            body = xml.node(arguments["verb"], self.perform(arguments))
        except ProtocolError as error:
            body = xml.node("error", error.message, code=error.code)
            if error.code == "badArgument":
                arguments = {}
        content = xml.document(self.base_url, arguments, body, began)
        return HttpResponse(content, "text/xml; charset=utf-8")

    def perform(self, arguments: dict[str, str]) -> list[Node]:
        match arguments["verb"]:
            case "Identify":
                return self.identify()
            case "ListMetadataFormats":
                if "identifier" in arguments:
                    self.find(arguments["identifier"])
                offered = formats.offered(self.site.profile, self.context)
                return [xml.metadata_format(*each) for each in offered.items()]
            case "GetRecord":
                chosen = self.require_format(arguments["metadataPrefix"])
                return self.records([self.find(arguments["identifier"])], chosen)
            case "ListSets":
                return self.list_sets(Harvest.of(arguments, self.context))
            case _:
                return self.list_items(Harvest.of(arguments, self.context))

    def identify(self) -> list[Node]:
        earliest = self.catalogue.harvestable.aggregate(at=Min("modified"))["at"]
        since = min(earliest or timezone.now(), self.site.institution.created)
        parts = xml.identity(self.site.institution, self.base_url, since)
        if self.site.profile == "omeka":
            parts += xml.identifier_scheme(self.catalogue.naming.domain)
        return parts

    def require_format(self, prefix: str) -> Format:
        offered = formats.offered(self.site.profile, self.context)
        if prefix not in offered:
            raise ProtocolError("cannotDisseminateFormat", f"The formats are {', '.join(offered)}.")
        return offered[prefix]

    def find(self, identifier: str) -> AnyHeader:
        if header := self.catalogue.find(identifier):
            return header
        raise ProtocolError("idDoesNotExist", "No public item has that identifier.")

    def records(self, headers: Sequence[AnyHeader], chosen: Format) -> list[Node]:
        addresses = OldAddresses(self.request, self.catalogue.naming.style.dialect)
        live = [each for each in headers if isinstance(each, Header) and not each.is_deleted]
        page = Page(self.actor.public, live, addresses, self.context)
        metadata = {each.identifier: chosen.write(each, page) for each in live}
        return [
            xml.record(each, None if each.is_deleted else metadata[each.identifier])
            for each in headers
        ]

    def list_sets(self, harvest: Harvest) -> list[Node]:
        sets = self.catalogue.public_sets()
        page = sets[harvest.cursor :][:PAGE_SIZE]
        if not page:
            code = "badResumptionToken" if sets else "noSetHierarchy"
            raise ProtocolError(code, "There are no more sets.")
        more = harvest.cursor + len(page) < len(sets)
        token = harvest.token(len(page), len(sets)) if more else ""
        return [*self.described(page), *_resumption_token(harvest, token, len(sets))]

    def described(self, sets: Sequence[Set]) -> list[Node]:
        """Write the sets. Omeka also gave a collection's values, but for its title."""
        ids = [each.collection_id or 0 for each in sets if self.site.profile == "omeka"]
        stored, vocabulary = (
            texts.shown_of_collections(ids),
            vocabulary_of(self.site.institution.pk),
        )
        nodes = []
        for each in sets:
            values = values_of(stored[each.collection_id or 0], vocabulary, html=True)
            nodes.append(xml.item_set(each, [v for v in values if not v.is_dc("title")]))
        return nodes

    def list_items(self, harvest: Harvest) -> list[Node]:
        chosen = self.require_format(harvest.prefix)
        harvesting.before_harvest(self.site.institution)
        selection = self.catalogue.select(harvest)
        keys = next_keys(selection, harvest.after, PAGE_SIZE + 1)
        headers = self.catalogue.headers(keys[:PAGE_SIZE], selection.inside)
        if not headers:
            if harvest.set and not self.catalogue.public_sets():
                raise ProtocolError("noSetHierarchy", "There are no sets.")
            raise ProtocolError("noRecordsMatch", "No record matches.")
        size, token = max(harvest.size or selection.size(), harvest.cursor + len(keys)), ""
        if len(keys) > PAGE_SIZE:
            when, pk = keys[PAGE_SIZE - 1]
            token = harvest.token(len(headers), size, after=(when.isoformat(), pk))
        has_records = harvest.verb == "ListRecords"
        body = self.records(headers, chosen) if has_records else map(xml.header, headers)
        return [*body, *_resumption_token(harvest, token, size)]


def _resumption_token(harvest: Harvest, token: str, size: int) -> list[Node]:
    """Return a page's resumptionToken, which is empty on the last page and absent on a lone one."""
    return [xml.resumption(token, harvest.cursor, size)] if token or harvest.cursor else []
