"""Search, harvest and statistics."""

from collections import defaultdict
from datetime import datetime
from itertools import chain
from typing import NamedTuple, NoReturn

from django.http import HttpResponseBase
from django.utils import timezone
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.dspace import filters
from dialects.dspace.pagination import Run, Source, read
from dialects.dspace.representations import Collections, Communities, Items
from dialects.dspace.representations.items import ItemsOrTombstones
from dialects.dspace.representations.kinds import AnyKind, Members
from dialects.dspace.representations.writer import Values
from dialects.dspace.views.base import DSpaceView
from repository import search
from repository.db.sql import Ids
from repository.errors import Invalid, NotFound
from repository.models import Collection, Community, Item, Status
from repository.models.items import ItemQuerySet
from repository.models.status import PUBLISHED
from repository.services.content import harvesting

#: How many hits a search gives when the request does not say.
SEARCH_PAGE = 10


class Scope(NamedTuple):
    """The keys of the communities and collections that may be found, and the items."""

    communities: list[int]
    collections: list[int]
    items: ItemQuerySet


class ScopedView(DSpaceView):
    """A list that starts with a summary, and can be kept to a community or to a collection."""

    prefix: str

    def archived(self) -> ItemQuerySet:
        return Item.objects.listed_to(self.actor, PUBLISHED)

    def scope(self, items: ItemQuerySet) -> Scope:
        community, collection = self.query.get("community"), self.query.get("collection")
        outline = self.reader.outline
        if community and collection:
            raise Invalid("Give a community or a collection, not both.")
        try:
            if collection:
                return Scope([], [], items.listed_in([Collections.row(self.reader, collection).id]))
            if community:
                pk = Communities.row(self.reader, community).id
                below = list(outline.collections_below(pk))
                return Scope(outline.descendants(pk), below, items.listed_in(below))
        except NotFound as error:
            raise Invalid(error.message) from None
        return Scope(list(outline.communities), list(outline.visible), items)

    def answer_found(self, runs: list[Run], total: int, **more: object) -> HttpResponseBase:
        summary: Values = {"id": 0, "name": "", "resultsCount": total, **more}
        summary |= self.entity_keys(f"/{self.prefix}/0", 0)
        found = self.entries(runs, lambda kind, number: f"/{self.prefix}/{number}")
        return self.answer_list(self.prefix, chain([summary], found), empty=not runs)


class Search(ScopedView):
    prefix = "search"

    def get(self, request: Request, **path: str) -> HttpResponseBase:
        paging, scope = self.paging(SEARCH_PAGE), self.scope(self.archived())
        query = search.parse_lenient(self.query.get("query", ""))
        with search.time_limit():
            containers = self._containers(query, scope)
            items = scope.items.filter(search.matching(query, self.actor))
            count = items.count()
            ranked = items.alias(relevance=search.relevance(query))
            best_first: Members = ranked.order_by("-relevance", "dspace_id") if count else []
            runs = paging.page(self.reader, *containers, Source(Items, best_first))
        hits = [(kind, number) for kind, numbers in runs for number in numbers]
        handles = self._handles(hits)
        return self.answer_found(
            runs,
            count + sum(len(source.members) for source in containers),
            resultIDs=[number for _, number in hits],
            resultTypes=[kind.type for kind, _ in hits],
            resultHandles=[handles.get(hit, "") for hit in hits],
        )

    def _containers(self, query: search.Query, scope: Scope) -> list[Source]:
        structure = self.reader.outline.structure
        communities = Community.objects.filter(pk__among=Ids(scope.communities))
        collections = Collection.objects.filter(pk__among=Ids(scope.collections))
        return [
            Source(kind, [known[pk].dspace_id for pk in ranked])
            for kind, known, ranked in (
                (Communities, structure.communities, search.rank_containers(communities, query)),
                (Collections, structure.collections, search.rank_containers(collections, query)),
            )
        ]

    def _handles(self, hits: list[tuple[AnyKind, int]]) -> dict[tuple[AnyKind, int], str]:
        numbers = defaultdict(list)
        for kind, number in hits:
            numbers[kind].append(number)
        return {
            (run.kind, number): handle
            for run in map(Run._make, numbers.items())
            for number, [handle] in read(
                self.reader, run, [run.kind.elements(self.profile)["handle"]]
            )
        }


class Harvest(ScopedView):
    prefix = "harvest"

    def get(self, request: Request, **path: str) -> HttpResponseBase:
        withdrawn = filters.flag(self.query, "withdrawn")
        shown = self._ever_shown() if withdrawn else self.archived()
        items = filters.within_period(self.scope(shown).items, self.query)
        source = Source(ItemsOrTombstones if withdrawn else Items, items.order_by("dspace_id"))
        return self.answer_found(self.paging().page(self.reader, source), items.count())

    def _ever_shown(self) -> ItemQuerySet:
        return harvesting.harvestable(self.actor, PUBLISHED | {Status.SUSPENDED})


class NotAList(DSpaceView):
    """The original routed `/search/7`, which it also gave as a reference, and then refused it."""

    def get(self, request: Request, **path: str) -> NoReturn:
        raise Problem(406, "This is only a list. Its entries are read under their own prefixes.")


class Statistics(DSpaceView):
    def get(self, request: Request, **path: str) -> HttpResponseBase:
        """The original had an entry for each report on its logs. This has one."""
        reports = [self.report()][self.paging().start :]
        return self.answer_list("stats", reports, empty=not reports)

    def report(self) -> Values:
        institution = self.site.institution
        archived = Item.objects.listed_to(self.actor, PUBLISHED).count()
        return {
            "type": "general",
            "basicInfo": {"name": institution.title, "server": self.request.get_host()},
            "dateInfo": {"start": _day(institution.created), "end": _day(timezone.now())},
            "statistics": {"Archive Information": {"All Items": {"value": archived}}},
            **self.entity_keys("/stats/0", 0),
        }


class Report(Statistics):
    """The one report, where its `entityURL` says that it is."""

    def get(self, request: Request, **path: str) -> HttpResponseBase:
        if path["id"] != "0":
            raise NotFound("There is no such report.")
        return self.answer_object("stats", self.report())


def _day(when: datetime) -> str:
    return f"{when:%b} {when.day}, {when.year}"
