"""Harvesters get the items that a guest's lists hold, and deleted records for former ones."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import QuerySet

from dialects.oai.naming import Naming, set_spec
from dialects.oai.pagination import Harvest
from repository.access.actors import Actor
from repository.metadata.texts import Text
from repository.models import HandleAlias
from repository.models.items import DATESTAMP, ItemQuerySet
from repository.models.status import PUBLISHED
from repository.records import items, texts
from repository.services.content import harvesting
from repository.structure import structure_of


class Set(NamedTuple):
    spec: str
    name: str
    collection_ids: list[int]


class Record(NamedTuple):
    item: items.ItemRecord
    identifier: str
    datestamp: datetime
    set_specs: list[str]
    #: This is None if the item is deleted, or no longer listed.
    texts: list[Text] | None


class Catalogue:
    def __init__(self, guest: Actor, naming: Naming) -> None:
        self.guest, self.naming = guest, naming

    @property
    def harvestable(self) -> ItemQuerySet:
        return harvesting.harvestable(self.guest, PUBLISHED)

    @cached_property
    def sets(self) -> list[Set]:
        structure, style = structure_of(self.guest.institution.pk), self.naming.style
        public, above = self.guest.policy.collection_ids(), {}
        if style.community:
            above = {
                pk: Set(set_spec(style.community(community)), community.name, [])
                for pk, community in structure.communities.items()
            }
        collections = []
        for pk in sorted(public):
            collection = structure.collections[pk]
            collections.append(Set(set_spec(style.collection(collection)), collection.name, [pk]))
            for community in structure.lineage(collection.community_ids) if above else ():
                above[community.id].collection_ids.append(pk)
        return [*above.values(), *collections]

    def selected(self, harvest: Harvest) -> QuerySet[Any]:
        found = self.harvestable
        if harvest.set:
            sets = {each.spec: each.collection_ids for each in self.sets}
            spec = harvest.set if harvest.set in sets else self._own_spec(harvest.set)
            found = found.listed_in(sets.get(spec, []))
        dated = found.annotate(datestamp=DATESTAMP)
        if harvest.start:
            dated = dated.filter(datestamp__gte=harvest.start)
        if harvest.end:
            dated = dated.filter(datestamp__lte=harvest.end)
        return dated

    def _own_spec(self, spec: str) -> str:
        """Translate the name that a set has by a further handle of its container."""
        structure = structure_of(self.guest.institution.pk)
        own = {each.uuid: each.handle for each in structure.collections.values()}
        own |= {each.uuid: each.handle for each in structure.communities.values()}
        kind, _, name = spec.partition("_")
        aliases = HandleAlias.objects.filter(institution=self.guest.institution)
        for handle, uuid in aliases.exclude(model="item").values_list("handle", "uuid"):
            if set_spec(handle) == name and uuid in own:
                return set_spec(f"{kind}_{own[uuid]}")
        return spec

    def next_keys(self, harvest: Harvest, limit: int) -> list[tuple[datetime, int]]:
        """Return the next keys by date, so that an item changed during a harvest comes again.

        Each query starts at a place in an index, so a deep page costs what the first does.
        """
        rows = self.selected(harvest).order_by("datestamp", "id").values_list("datestamp", "id")
        if harvest.after is None:
            return list(rows[:limit])
        when, last_id = harvest.after
        tied = list(rows.filter(datestamp=when, id__gt=last_id)[:limit])
        return [*tied, *rows.filter(datestamp__gt=when)[: limit - len(tied)]]

    def records(self, keys: Sequence[tuple[datetime, int]]) -> list[Record]:
        datestamps = {pk: when for when, pk in keys}
        ids = list(datestamps)
        loaded, other_collections = items.load(ids), items.further_collections_of(ids)
        policy = self.guest.policy
        public = {each.id for each in loaded if each.status in PUBLISHED and policy.lists(each)}
        values = texts.of_items(public)
        specs: dict[int | None, list[str]] = {}
        for each in self.sets:
            for collection_id in each.collection_ids:
                specs.setdefault(collection_id, []).append(each.spec)
        return [
            Record(
                item,
                self.naming.identifier(item),
                datestamps[item.id],
                sorted(
                    {
                        s
                        for pk in (item.collection_id, *other_collections[item.id])
                        for s in specs.get(pk, ())
                    }
                ),
                values[item.id] if item.id in public else None,
            )
            for item in loaded
        ]
