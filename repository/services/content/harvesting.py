"""Gives an item a new date whenever its record changes for harvesters with no write to the item.

Rules, the calendar and the moves of containers all do that. So `note_changes` compares what guests
get now with what they got at its last call. It runs every minute, and before each harvest.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from django.db.models import Q, QuerySet
from django.utils import timezone

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.evaluator import RuleEvaluator
from repository.access.policy import FileLike, ItemLike, Policy
from repository.background import rewrites
from repository.db.sql import Ids
from repository.errors import Unavailable
from repository.models import AccessClass, Bitstream, Institution, Item
from repository.models.harvesting import HarvestState
from repository.models.items import ItemQuerySet
from repository.registry import dialects
from repository.services.content import harvest_sets
from repository.transactions import Busy, after_commit, for_institution, waiting_at_most, writing

#: These stand for the opening date of a file that is open, and of one that no date opens.
ALREADY, NEVER = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)
#: A harvest waits this long for the write lock, and otherwise leaves the changes to the next call.
HARVEST_WAIT_SECONDS = 2

#: Nothing is left to note under each of these policies while the dialects' dependencies are as
#: given. Any other change that matters replaces the policy.
_settled: WeakKeyDictionary[Policy, dict[str, Any]] = WeakKeyDictionary()


def harvestable(
    actor: Actor, statuses: frozenset[str], *, every_version: bool = False
) -> ItemQuerySet:
    """Return the items listed to the actor in those statuses, and all that were ever public.

    For an item that is not listed to the actor, a harvester may learn only that it is gone.
    Raises Busy while new rules close items that they may soon open, since those would seem gone.
    """
    if actor.policy.book.unjudged:
        raise Busy
    items = Item.objects.filter(institution=actor.institution)
    items = items if every_version else items.filter(current=True)
    return items.filter(actor.policy.listed_items(statuses) | Q(was_public=True))


def before_harvest(institution: Institution) -> None:
    """Note what a harvester is about to see, so that it will be told when that changes."""
    if _first_import(institution).exists():
        _end_source_dates(institution, False)
    with suppress(Unavailable), waiting_at_most(HARVEST_WAIT_SECONDS):
        note_changes(institution)


def keeps_source_dates(institution: Institution) -> bool:
    """Tell a site's first import, within a write, whether its items may keep the source's dates.

    They may until a harvester comes, who will next ask only for what is newer than its visit.
    """
    state, _ = HarvestState.objects.get_or_create(institution=institution)
    if state.keeps_source_dates is None:
        state.keeps_source_dates = True
        state.save(update_fields=["keeps_source_dates"])
    return state.keeps_source_dates


def after_import(institution: Institution) -> None:
    """Make every further change give a new date, if that was a site's first import."""
    if HarvestState.objects.filter(institution=institution, keeps_source_dates__isnull=False):
        _end_source_dates(institution, None)


def _first_import(institution: Institution) -> QuerySet[HarvestState]:
    return HarvestState.objects.filter(institution=institution, keeps_source_dates=True)


def _end_source_dates(institution: Institution, value: bool | None) -> None:
    with for_institution(institution.pk), writing():
        note_changes(institution)
        HarvestState.objects.filter(institution=institution).update(keeps_source_dates=value)


def note_changes(institution: Institution) -> None:
    """Update the date of each item whose record or sets differ from the last call."""
    if _changes(institution):
        with for_institution(institution.pk), writing():
            if changes := _changes(institution):
                _apply(changes)
                after_commit(partial(_settled.update, {changes.guest: changes.dependencies}))


@dataclass
class _Changes:
    guest: Policy
    before: HarvestState
    after: dict[str, dict[str, Any]]
    #: Each access class that changed has whether guests listed it, and whether they do now.
    listing: dict[int, tuple[bool | None, bool]]
    #: These items are listed for the first time.
    opened: Q
    #: This is what each dialect's records depend on now, keyed by `dialect.name`.
    dependencies: dict[str, Any]

    def ids(self, part: str) -> list[int]:
        """Return the ids that one part of the state had before, and has with another value now."""
        before = getattr(self.before, part)
        return [int(pk) for pk, now in self.after[part].items() if before.get(pk, now) != now]


def _changes(institution: Institution) -> _Changes | None:
    actor = Actor(institution)
    guest, dependencies = actor.policy, _dependencies(actor)
    # While items are being rewritten, a later call will see the outcome.
    if _settled.get(guest) == dependencies or rewrites.unfinished(institution.pk):
        return None
    is_listed = {pk: guest.lists(Item(access_class_id=pk)) for pk in guest.book.facts_by_class}
    listed = [pk for pk, now in is_listed.items() if now]
    noted = AccessClass.objects.filter(institution=institution).values_list("pk", "public")
    listing = {pk: (was, is_listed[pk]) for pk, was in noted if is_listed.get(pk, was) != was}
    before = HarvestState.objects.filter(institution=institution).first()
    before = before or HarvestState(institution=institution)
    after: dict[str, dict[str, Any]] = {
        "classes": {
            str(pk): [str(_class_opens(guest, pk, restricted)) for restricted in (False, True)]
            for pk in listed
        },
        "gates": {str(pk): str(_gate_opens(guest, pk)) for pk in guest.book.gates},
        "sets": {
            str(pk): list(map(list, sets))
            for pk, sets in harvest_sets.of_collections(guest).items()
        },
        # An entry that has gone stays as null, since a harvester may still ask for its set.
        "dependencies": {
            key: dict.fromkeys(before.dependencies.get(key, ())) | now
            for key, now in dependencies.items()
        },
    }
    opened = Q(access_class__among=Ids(listed), was_public=False)
    differs = any(getattr(before, part) != now for part, now in after.items())
    if listing or differs or Item.objects.filter(opened).count():
        return _Changes(guest, before, after, listing, opened, dependencies)
    _settled[guest] = dependencies
    return None


def _dependencies(guest: Actor) -> dict[str, Any]:
    return {
        f"{label}.{name}": facts
        for label, dialect in dialects().items()
        for name, facts in dialect.harvest_dependencies(guest).items()
    }


def noted_dependencies(institution: Institution, key: str) -> dict[str, Any]:
    """Return what was last noted under `dialect.name`. An entry that has gone is None."""
    states = HarvestState.objects.filter(institution=institution)
    return dict((states.values_list("dependencies", flat=True).first() or {}).get(key, {}))


def _apply(changes: _Changes) -> None:
    state = changes.before
    for is_public in (True, False):
        ids = Ids(pk for pk, (_, now) in changes.listing.items() if now == is_public)
        AccessClass.objects.filter(pk__among=ids).update(public=is_public)
    if state.keeps_source_dates:
        Item.objects.filter(changes.opened).update(was_public=True)
    else:
        _date_items(changes)
    for part, now in changes.after.items():
        setattr(state, part, now)
    state.save()


def _date_items(changes: _Changes) -> None:
    state, public = changes.before, Item.objects.filter(was_public=True)
    if moved := {str(pk): state.sets[str(pk)] for pk in changes.ids("sets")}:
        inside = public.listed_in(map(int, moved))
        _mark_moved.start(state.institution_id, inside, state.institution_id, moved)
    classes, gates = changes.ids("classes"), changes.ids("gates")
    if classes or gates:
        files = Bitstream.objects.filter(
            Q(item__access_class__among=Ids(classes)) | Q(gate__among=Ids(gates))
        )
        mark_modified.start(state.institution_id, public.filter(pk__in=files.values("item_id")))
    for key, now in changes.after["dependencies"].items():
        if (before := state.dependencies.get(key, now)) != now:
            label, _, name = key.partition(".")
            dependent = dialects()[label].dependent_items(
                Actor(state.institution), name, before, now
            )
            own = public.filter(dependent, institution=state.institution_id)
            _mark_record_changed.start(state.institution_id, own)
    known = Ids(pk for pk, (was, _) in changes.listing.items() if was is not None)
    affected = Item.objects.filter(Q(access_class__among=known) | changes.opened)
    _mark_changed.start(state.institution_id, affected)


@rewrites.step("harvesting.mark_changed")
def _mark_changed(items: QuerySet[Item]) -> None:
    items.update(modified=timezone.now(), was_public=True)


@rewrites.step("harvesting.mark_modified")
def mark_modified(items: QuerySet[Item]) -> None:
    items.update(modified=timezone.now())


@rewrites.step("harvesting.mark_record_changed")
def _mark_record_changed(items: QuerySet[Item]) -> None:
    """Move the datestamp alone. The dialects' APIs still say that the item has not changed."""
    items.update(imported=timezone.now())


@rewrites.step("harvesting.mark_moved")
def _mark_moved(items: QuerySet[Item], institution_id: int, former: dict[str, Any]) -> None:
    harvest_sets.remember(institution_id, items, former)
    items.update(modified=timezone.now())


def opening_date(guest: Policy, item: ItemLike, file: FileLike) -> datetime:
    """Return the moment from which guests may download a file. It may be ALREADY or NEVER."""
    by_gate = ALREADY if file.gate_id is None else _gate_opens(guest, file.gate_id)
    return max(by_gate, _class_opens(guest, item.access_class_id, file.restricted))


def _class_opens(guest: Policy, class_id: int, restricted: bool) -> datetime:
    facts = guest.book.facts_by_class[class_id]
    needed = [p.VIEW_ATTACHMENTS, *([p.VIEW_RESTRICTED_ATTACHMENTS] if restricted else [])]
    return _first_moment(
        guest,
        (rule.entry for each in p.ON_DOWNLOADS for rule in guest.book.on_item(each, facts)),
        lambda evaluator: all(evaluator.on_item(each, facts, False).granted for each in needed),
    )


def _gate_opens(guest: Policy, gate_id: int) -> datetime:
    if (entries := guest.book.gates.get(gate_id)) is None:
        return NEVER
    return _first_moment(guest, entries, lambda each: each.on_gate(entries, owns=False).granted)


def _first_moment(
    guest: Policy, entries: Iterable[Entry], allows: Callable[[RuleEvaluator], bool]
) -> datetime:
    if allows(guest.evaluator):
        return ALREADY
    ends = sorted({e.until for e in entries if e.until and e.until > guest.evaluator.now})
    return next(
        (end for end in ends if allows(RuleEvaluator(guest.book, guest.caller, end))), NEVER
    )
