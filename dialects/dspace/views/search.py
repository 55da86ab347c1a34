"""These views serve search, harvest and statistics."""

from collections import defaultdict
from datetime import datetime
from itertools import chain
from typing import NamedTuple, NoReturn

from django.http import HttpResponseBase
from django.utils import timezone
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.common.params import HUGE
from dialects.dspace import filters
from dialects.dspace.pagination import Pagination, Segment, Source, read_values
from dialects.dspace.representations import Collections, Communities, Items
from dialects.dspace.representations.items import ItemsOrTombstones
from dialects.dspace.representations.kinds import AnyKind
from dialects.dspace.representations.writer import Values
from dialects.dspace.views.base import DSpaceView
from repository import search
from repository.db.sql import Fetch, Ids
from repository.errors import Invalid, NotFound
from repository.models import Collection, Community, Item, Status
from repository.models.items import ItemQuerySet
from repository.models.status import PUBLISHED
from repository.services.content import harvesting

#: A search returns this many hits by default.
SEARCH_PAGE = 10

_DSPACE_IDS = Fetch("id", lambda: Item.objects.values_list("id", "dspace_id"))


class Scope(NamedTuple):
    """A scope holds the keys of the communities and collections to search, and the items."""

    communities: list[int]
    collections: list[int]
    items: ItemQuerySet


class ScopedView(DSpaceView):
    """This list starts with a summary, and can be limited to a community or a collection."""

    prefix: str

    def archived(self) -> ItemQuerySet:
        return Item.objects.listed_to(self.actor, PUBLISHED)

    def scope(self, items: ItemQuerySet) -> Scope:
        community, collection = self.query.get("community"), self.query.get("collection")
        tree = self.context.tree
        if community and collection:
            raise Invalid("Give a community or a collection, not both.")
        try:
            if collection:
                return Scope(
                    [], [], items.listed_in([Collections.row(self.context, collection).id])
                )
            if community:
                pk = Communities.row(self.context, community).id
                below = list(tree.collections_below(pk))
                return Scope(tree.descendants(pk), below, items.listed_in(below))
        except NotFound as error:
            raise Invalid(error.message) from None
        return Scope(list(tree.communities), list(tree.visible), items)

    def results_response(
        self, segments: list[Segment], total: int, **more: object
    ) -> HttpResponseBase:
        summary: Values = {"id": 0, "name": "", "resultsCount": total, **more}
        summary |= self.entity_keys(f"/{self.prefix}/0", 0)
        found = self.entries(segments, lambda kind, dspace_id: f"/{self.prefix}/{dspace_id}")
        return self.list_response(self.prefix, chain([summary], found), empty=not segments)


class Search(ScopedView):
    prefix = "search"

    def get(self, request: Request, **path: str) -> HttpResponseBase:
        pagination, scope = self.pagination(SEARCH_PAGE), self.scope(self.archived())
        query = search.parse_lenient(self.query.get("query", ""))
        with search.time_limit():
            containers = self._containers(query, scope)
            ranking = search.Ranking(scope.items, query, self.actor, "dspace_id")
            segments, total = self._page(pagination, containers, ranking)
        hits = [(kind, dspace_id) for kind, dspace_ids in segments for dspace_id in dspace_ids]
        handles = self._handles(hits)
        return self.results_response(
            segments,
            total,
            resultIDs=[dspace_id for _, dspace_id in hits],
            resultTypes=[kind.type for kind, _ in hits],
            resultHandles=[handles.get(hit, "") for hit in hits],
        )

    def _page(
        self, pagination: Pagination, containers: list[Source], ranking: search.Ranking
    ) -> tuple[list[Segment], int]:
        """Return one page of the containers and then the items, and the number of them all."""
        before = sum(len(source.members) for source in containers)
        if pagination.order:
            count = ranking.hits.count()
            items = Source(Items, ranking.hits if count else [])
            return pagination.page(self.context, *containers, items), before + count
        last = HUGE if pagination.stop is None else pagination.stop
        start, stop = max(pagination.start - before, 0), max(last - before, 0)
        ids, count = ranking.page(start, stop - start)
        segments = pagination.page(self.context, *containers)
        dspace_ids = dict(map(tuple, _DSPACE_IDS(ids)))
        if found := [dspace_ids[pk] for pk in ids if pk in dspace_ids]:
            segments.append(Segment(Items, found))
        return segments, before + count

    def _containers(self, query: search.Query, scope: Scope) -> list[Source]:
        structure = self.context.tree.structure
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
        dspace_ids = defaultdict(list)
        for kind, dspace_id in hits:
            dspace_ids[kind].append(dspace_id)
        return {
            (segment.kind, dspace_id): handle
            for segment in map(Segment._make, dspace_ids.items())
            for dspace_id, [handle] in read_values(
                self.context, segment, [segment.kind.elements(self.profile)["handle"]]
            )
        }


class Harvest(ScopedView):
    prefix = "harvest"

    def get(self, request: Request, **path: str) -> HttpResponseBase:
        withdrawn = filters.flag(self.query, "withdrawn")
        visible = self._ever_visible() if withdrawn else self.archived()
        items = filters.within_period(self.scope(visible).items, self.query)
        source = Source(ItemsOrTombstones if withdrawn else Items, items.order_by("dspace_id"))
        return self.results_response(self.pagination().page(self.context, source), items.count())

    def _ever_visible(self) -> ItemQuerySet:
        return harvesting.harvestable(self.actor, PUBLISHED | {Status.SUSPENDED})


class NotAList(DSpaceView):
    """DSpace gave paths such as `/search/7` as references, but responded to them with an error."""

    def get(self, request: Request, **path: str) -> NoReturn:
        raise Problem(406, "This is only a list. Its entries are read under their own prefixes.")


class Statistics(DSpaceView):
    def get(self, request: Request, **path: str) -> HttpResponseBase:
        """List one report. DSpace had an entry for each report on its logs."""
        reports = [self.report()][self.pagination().start :]
        return self.list_response("stats", reports, empty=not reports)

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
    """This view serves the one report at its `entityURL`."""

    def get(self, request: Request, **path: str) -> HttpResponseBase:
        if path["id"] != "0":
            raise NotFound("There is no such report.")
        return self.object_response("stats", self.report())


def _day(when: datetime) -> str:
    return f"{when:%b} {when.day}, {when.year}"
