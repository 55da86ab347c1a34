"""Harvesters get the items that a guest's lists hold, and deleted records for former ones."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from dialects.oai import contexts
from dialects.oai.naming import Naming
from dialects.oai.pagination import Harvest
from dialects.oai.sets import Set, Sets
from repository.access.actors import Actor
from repository.models import Item
from repository.models.harvesting import FormerIdentifier
from repository.models.items import DATESTAMP, ItemQuerySet, listed_in
from repository.models.status import PUBLISHED
from repository.records import items
from repository.services import former_identifiers
from repository.services.content import harvest_sets, harvesting

#: A key is a datestamp with the id of an item, or with the negated id of a former identifier.
Key = tuple[datetime, int]


class Header(NamedTuple):
    item: items.ItemRecord
    identifier: str
    datestamp: datetime
    set_specs: list[str]
    is_deleted: bool


class FormerHeader(NamedTuple):
    """This is the deleted record of an identifier that its item has lost."""

    identifier: str
    datestamp: datetime
    set_specs: Sequence[str] = ()
    is_deleted: bool = True


AnyHeader = Header | FormerHeader


class Selection(NamedTuple):
    #: These are a list's items and its former identifiers, annotated with `datestamp` and `key`.
    sources: list[QuerySet[Any]]
    #: A listed item that fails this filter has left the list, and is sent as deleted.
    inside: Q

    def size(self) -> int:
        return sum(rows.count() for rows in self.sources)


class Catalogue:
    def __init__(self, guest: Actor, naming: Naming, context: str) -> None:
        self.guest, self.naming, self.sets = guest, naming, Sets(guest, naming)
        self.context = contexts.context(context, guest) if context else contexts.Context(Q(), {})

    @property
    def harvestable(self) -> ItemQuerySet:
        every_version = self.naming.style.has_versions
        return harvesting.harvestable(self.guest, PUBLISHED, every_version=every_version)

    def public_sets(self) -> list[Set]:
        own = (Set(spec, name) for spec, (name, _) in self.context.sets.items())
        return [*own, *self.sets.public()]

    def find(self, identifier: str) -> AnyHeader | None:
        for lost in self._lost(self.harvestable):
            named = self.naming.look_up(identifier, former=True)
            if keys := list(lost.filter(named).order_by("-date").values_list("date", "key")[:1]):
                return self.headers(keys)[0]
        named = self.naming.look_up(identifier)
        matching = self.harvestable.filter(named, self._or_deleted(self.context.items))
        return next(iter(self.headers(list(matching.values_list(DATESTAMP, "id")))), None)

    def select(self, harvest: Harvest) -> Selection:
        """Select a list's items.

        A harvester that asks `from` may hold an item that has since left the set or the context, so
        it gets a deleted record. A full harvest gets none, since the item lives on elsewhere.
        """
        found, scope, in_set, had_name = self.harvestable, self.context.items, Q(), Q()
        if not harvest.set:
            scope &= self.sets.in_saved("")
        elif harvest.set in self.context.sets:
            scope &= self.context.sets[harvest.set][1]
        elif container := self.sets.find(harvest.set):
            in_set = listed_in(container[1])
            uuids = {
                container[0],
                *(self.sets.former_holders(harvest.set) if harvest.start else ()),
            }
            former = harvest_sets.former_members(self.guest.institution, uuids)
            members = Item.objects.filter(in_set).values("pk")
            ever = Item.objects.filter(pk__in=members.union(former.values("pk"), all=True))
            had_name = Q(
                Exists(ever.filter(uuid=OuterRef("uuid"), institution=OuterRef("institution")))
            )
            former = former if harvest.start else former.filter(self._deleted)
            found = found.filter(pk__in=members.union(former.values("pk"), all=True))
        elif self.sets.is_saved(harvest.set):
            scope &= self.sets.in_saved(harvest.set)
        else:
            return Selection([], Q())
        # An identifier that has passed to an item outside the list has left the list, too.
        lost = self._lost(found if harvest.start else self.harvestable)
        rows = found if harvest.start else found.filter(self._or_deleted(scope))
        sources = [
            rows.annotate(datestamp=DATESTAMP, key=F("id")),
            *(each.filter(had_name).annotate(datestamp=F("date")) for each in lost),
        ]
        limits = {"datestamp__gte": harvest.start, "datestamp__lte": harvest.end}
        period = {lookup: moment for lookup, moment in limits.items() if moment}
        inside = scope & in_set if harvest.start else Q()
        return Selection([each.filter(**period) for each in sources], inside)

    def _lost(self, holders: QuerySet[Item]) -> list[QuerySet[Any]]:
        """Return the former identifiers that none of these items has, if the profile has any."""
        if not (kind := self.naming.style.kind):
            return []
        lost = former_identifiers.not_held_by(holders, self.guest.institution, kind)
        return [lost.annotate(key=-F("id"))]

    @property
    def _deleted(self) -> Q:
        return ~self.guest.policy.listed_items(PUBLISHED)

    def _or_deleted(self, condition: Q) -> Q:
        return condition | self._deleted if condition else condition

    def headers(self, keys: Sequence[Key], inside: Q | None = None) -> list[AnyHeader]:
        lost = FormerIdentifier.objects.in_bulk([-key for _, key in keys if key < 0])
        found: dict[int, AnyHeader] = {
            -pk: FormerHeader(self.naming.identifier(each), each.date) for pk, each in lost.items()
        }
        of_items = self._item_headers([each for each in keys if each[1] > 0], inside)
        found |= {each.item.id: each for each in of_items}
        return [found[key] for _, key in keys if key in found]

    def _item_headers(self, keys: Sequence[Key], inside: Q | None) -> list[Header]:
        datestamps, policy = {pk: when for when, pk in keys}, self.guest.policy
        loaded = items.load(list(datestamps))
        listed = {each.id for each in loaded if each.status in PUBLISHED and policy.lists(each)}
        live = _passing(listed, inside or Q())
        specs = self._set_specs(loaded, listed)
        for spec, (_, narrower) in self.context.sets.items():
            for pk in _passing(live, narrower) | (datestamps.keys() - listed):
                specs[pk].append(spec)
        return [
            Header(
                item,
                self.naming.identifier(item),
                datestamps[item.id],
                specs[item.id],
                is_deleted=item.id not in live,
            )
            for item in loaded
        ]

    def _set_specs(
        self, loaded: Sequence[items.ItemRecord], listed: set[int]
    ) -> dict[int, list[str]]:
        """Return each item's public sets. A deleted item that is in none has its last ones."""
        further = items.further_collections_of(item.id for item in loaded)
        sets = {
            item: [
                info
                for pk in filter(None, (item.collection_id, *further[item.id]))
                for info in self.sets.of(pk)
            ]
            for item in loaded
        }
        if homeless := [item for item in loaded if not sets[item] and item.id not in listed]:
            last = harvest_sets.last_sets(self.guest.institution, (i.uuid for i in homeless))
            sets |= {item: last.get(item.uuid, []) for item in homeless}
        return {
            item.id: sorted({self.naming.spec(info) for info in infos if info.public} - {""})
            for item, infos in sets.items()
        }


def _passing(ids: set[int], condition: Q) -> set[int]:
    if not condition:
        return ids
    return set(Item.objects.filter(condition, pk__in=ids).values_list("pk", flat=True))


def next_keys(selection: Selection, after: tuple[str, int] | None, limit: int) -> list[Key]:
    """Return the next keys by date, so that an item changed during a harvest comes again.

    Each query starts at a place in an index, so a deep page costs what the first does.
    """
    return sorted(key for rows in selection.sources for key in _next(rows, after, limit))[:limit]


def _next(source: QuerySet[Any], after: tuple[str, int] | None, limit: int) -> list[Key]:
    rows = source.order_by("datestamp", "key").values_list("datestamp", "key")
    if after is None:
        return list(rows[:limit])
    when, last_key = after
    tied = list(rows.filter(datestamp=when, key__gt=last_key)[:limit])
    return [*tied, *rows.filter(datestamp__gt=when)[: limit - len(tied)]]
