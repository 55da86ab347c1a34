"""Says which sets an item is in, and remembers those that it leaves.

Whoever harvests one set must be told of an item that has left it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from repository.access.actors import Actor
from repository.access.policy import Policy
from repository.models import Institution, Item
from repository.models.harvesting import FormerSet, HarvestState
from repository.paging import batches
from repository.records.items import further_collections_of
from repository.services import former_identifiers


class SetInfo(NamedTuple):
    """A collection or a community, with all that a set's name may be made from."""

    is_community: bool
    uuid: str
    handle: str
    omeka_id: int
    public: bool


def of_collection(guest: Policy, collection_id: int) -> list[SetInfo]:
    """Return the sets of a collection's items. A private collection is in no community's set."""
    structure, is_public = guest.book.structure, collection_id in guest.collection_ids()
    own = structure.collections[collection_id]
    above = structure.lineage(own.community_ids) if is_public else ()
    return [
        SetInfo(False, own.uuid, own.handle, own.omeka_id, is_public),
        *sorted(SetInfo(True, each.uuid, each.handle, 0, True) for each in above),
    ]


def of_collections(guest: Policy) -> dict[int, list[SetInfo]]:
    return {pk: of_collection(guest, pk) for pk in guest.book.structure.collections}


def before_move(institution: Institution, items: QuerySet[Item]) -> None:
    """Remember the sets of these items. Call it in a write that may take them out of any."""
    for batch in batches(items.filter(was_public=True)):
        collections = _collections_of(Item.objects.filter(pk__in=batch))
        if ids := set().union(*collections.values()):
            guest, states = Actor(institution).policy, HarvestState.objects
            noted = states.filter(institution=institution).values_list("sets", flat=True).first()
            sets = {
                str(pk): [*(noted or {}).get(str(pk), ()), *of_collection(guest, pk)] for pk in ids
            }
            _store(institution.pk, collections, sets)


def before_removal(item: Item) -> None:
    """Remember the sets and identifiers of a version that is to go and leave no tombstone."""
    before_move(item.institution, Item.objects.filter(pk=item.pk))
    former_identifiers.before_removal(item)


def before_container_move(institution: Institution) -> None:
    """Note the sets of collections that are too new to be noted, so that a move shows as one."""
    state, _ = HarvestState.objects.get_or_create(institution=institution)
    present = {str(pk): sets for pk, sets in of_collections(Actor(institution).policy).items()}
    if present.keys() - state.sets.keys():
        state.sets = present | state.sets
        state.save(update_fields=["sets"])


def remember(institution_id: int, items: QuerySet[Item], sets: Mapping[str, Sequence[Any]]) -> None:
    """Remember that these items were in the sets that are given for their collections' ids."""
    _store(institution_id, _collections_of(items), sets)


def last_sets(institution: Institution, item_uuids: Iterable[str]) -> dict[str, list[SetInfo]]:
    """Return the sets that each item was in before its last move."""
    rows = FormerSet.objects.filter(institution=institution, item_uuid__in=list(item_uuids))
    by_date: defaultdict[str, dict[object, list[SetInfo]]] = defaultdict(dict)
    for uuid, date, *info in rows.order_by("-date").values_list(
        "item_uuid", "date", *SetInfo._fields
    ):
        by_date[uuid].setdefault(date, []).append(SetInfo._make(info))
    return {uuid: next(iter(moves.values())) for uuid, moves in by_date.items()}


def former_sets(institution: Institution) -> list[SetInfo]:
    """Return every set that an item may have left, even if its container has gone."""
    rows = FormerSet.objects.filter(institution=institution).values_list(*SetInfo._fields)
    return list(map(SetInfo._make, rows.distinct()))


def former_members(institution: Institution, set_uuids: Iterable[str]) -> QuerySet[Item]:
    """Return the items that were in these sets before a move. Some may be in them still."""
    rows = FormerSet.objects.filter(institution=institution, uuid__in=list(set_uuids))
    return Item.objects.filter(institution=institution, uuid__in=rows.values("item_uuid"))


def _collections_of(items: QuerySet[Item]) -> dict[str, set[int]]:
    rows = list(items.values_list("pk", "uuid", "collection_id"))
    further = further_collections_of(pk for pk, _, _ in rows)
    collections: defaultdict[str, set[int]] = defaultdict(set)
    for pk, uuid, owning in rows:
        collections[uuid].update(filter(None, (owning, *further[pk])))
    return collections


def _store(
    institution_id: int, collections: Mapping[str, set[int]], sets: Mapping[str, Sequence[Any]]
) -> None:
    common = {"institution_id": institution_id, "date": timezone.now()}
    rows = {
        (uuid, info.uuid): FormerSet(item_uuid=uuid, **info._asdict(), **common)
        for uuid, ids in collections.items()
        for pk in ids
        for info in map(SetInfo._make, sets.get(str(pk), ()))
    }
    FormerSet.objects.bulk_create(
        rows.values(),
        update_conflicts=True,
        unique_fields=["institution", "uuid", "item_uuid"],
        update_fields=["handle", "omeka_id", "public", "date"],
    )
