"""Records the changes to items, groups them into sets, and removes them when they expire."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import Error as DatabaseError
from django.db.models import Q
from django.utils import timezone

from repository import transactions
from repository.access.actors import Actor
from repository.background import attribution
from repository.db import inserts
from repository.models import Blob, Change, ChangeSet, Item
from repository.models.transfer import Origin
from repository.services.content import states
from repository.services.content.states import State
from repository.text import storable
from repository.transactions import for_institution, writing

_REMOVED_AT_ONCE = 500
#: A longer period would reach back beyond the first date that Python has.
_LONGEST_DAYS = 365_000


def start(actor: Actor, summary: str, kind: str = ChangeSet.Kind.BATCH) -> ChangeSet:
    """Create a change set. Pass it to `within`, in this process or in a job."""
    with for_institution(actor.institution.pk), writing():
        return ChangeSet.objects.create(
            institution=actor.institution,
            kind=kind,
            user_id=actor.user_id,
            route=attribution.current().route,
            summary=storable(summary),
        )


def within(change_set: ChangeSet) -> AbstractContextManager[None]:
    """Put the block's changes in this set. The block may span any number of transactions."""
    return attribution.using(change_set.route, change_set)


@contextmanager
def grouped(actor: Actor, summary: str, kind: str = ChangeSet.Kind.BATCH) -> Iterator[ChangeSet]:
    """Put the block's changes in a new set, which is dropped if it stays empty."""
    change_set = start(actor, summary, kind)
    try:
        with within(change_set):
            yield change_set
    finally:
        empty = ChangeSet.objects.filter(pk=change_set.pk, changes=None, rewrites=None)
        # An empty set does no harm, so a failure here must not replace the block's outcome.
        with suppress(DatabaseError):
            if empty.exists():
                with for_institution(change_set.institution_id), writing():
                    empty.delete()


def grouped_if_alone(actor: Actor, summary: str) -> AbstractContextManager[object]:
    """Do as `grouped` does, unless the block is already a part of a batch or an import."""
    return nullcontext() if attribution.current().change_set else grouped(actor, summary)


@dataclass
class _Latest:
    """Marks the last change of the current write. A rollback removes the mark with the change."""

    change: Change

    def __call__(self) -> None:
        """Do nothing after the commit."""


def record(user_id: str, item: Item, before: State, after: State) -> datetime:
    """Store a change, and return its date.

    If the last change of the current write was to the same item, the two become one.
    """
    change = _build(user_id, item.pk, before, after)
    if earlier := _continued_by(change):
        if earlier.is_creation:
            return earlier.date
        Change.objects.filter(item=item, date=earlier.date).delete()
        change.date, change.origins = earlier.date, earlier.origins
        steps = [(earlier.before, earlier.after), (before, after)]
        change.before, change.after = states.combine(steps)
        if not change.after:
            while _continued_by(change):  # Each of the edits that cancel out has left a mark.
                transactions.deferred().pop()
            return change.date
    elif change.change_set and change.change_set.kind == ChangeSet.Kind.IMPORT:
        if change.change_set.changes.filter(item=item, after={}).exists():
            return change.date  # An import stores no copies of the items that it created.
        origins = Origin.objects.filter(item=item).values_list("pk", "digest", "status")
        change.origins = {str(pk): rest for pk, *rest in origins}
    if blob_ids := _blobs_removed(change):
        change.save()
        change.blobs.add(*Blob.objects.filter(pk__in=blob_ids))
    else:
        inserts.insert_instances(Change, [change])
    transactions.after_commit(_Latest(change))
    return change.date


def record_all(user_id: str, changes: Sequence[tuple[Item, State, State]]) -> None:
    """Store, in one statement, changes that were made without an `Edit` and touch no file."""
    trimmed = [(item.pk, *states.difference(before, after)) for item, before, after in changes]
    inserts.insert_instances(Change, [_build(user_id, *each) for each in trimmed if each[-1]])


def record_creation(user_id: str, item: Item) -> None:
    """Note a new item. Outside a change set nothing is stored, since its events tell the story."""
    record_creations(user_id, [item])
    transactions.after_commit(_Latest(_build(user_id, item.pk, {}, {})))


def record_creations(user_id: str, items: Sequence[Item]) -> None:
    """Note that the current change set, if there is one, created these items."""
    route, change_set = attribution.current()
    if change_set:
        (now,) = inserts.for_database(Change._meta.get_field("date"), [timezone.now()])
        inserts.insert(
            Change,
            ("item_id", "change_set_id", "date", "user_id", "route", "before", "after", "origins"),
            [(item.pk, change_set.pk, now, user_id, route, "{}", "{}", "{}") for item in items],
        )


def _build(user_id: str, item_id: int, before: State, after: State) -> Change:
    route, change_set = attribution.current()
    return Change(
        item_id=item_id,
        change_set=change_set,
        user_id=user_id,
        route=route,
        before=before,
        after=after,
    )


def _continued_by(change: Change) -> Change | None:
    def key(each: Change) -> tuple[object, ...]:
        return each.item_id, each.change_set_id, each.user_id

    match transactions.deferred():
        case [*_, _Latest(earlier)] if key(earlier) == key(change):
            return earlier
    return None


def _blobs_removed(change: Change) -> set[str]:
    def blob_ids(state: State) -> set[str]:
        files = (file for _, file in states.records(state, states.FILE))
        return {file["blob_id"] for file in files if file and file["blob_id"]}

    return blob_ids(change.before) - blob_ids(change.after)


def remove_expired() -> None:
    """Remove the history that is older than DRAGOMAN_HISTORY_DAYS. A change set goes as a whole."""
    cutoff = timezone.now() - timedelta(days=min(settings.DRAGOMAN_HISTORY_DAYS, _LONGEST_DAYS))
    sets = ChangeSet.objects.finished().filter(started__lt=cutoff)
    expired = Change.objects.filter(Q(change_set=None, date__lt=cutoff) | Q(change_set__in=sets))

    def remove_some() -> bool:
        ids = list(expired.order_by("pk").values_list("pk", flat=True)[:_REMOVED_AT_ONCE])
        (Change.objects.filter(pk__in=ids) if ids else sets).only("pk").delete()
        return bool(ids)

    if expired.exists() or sets.exists():
        transactions.take_turns(remove_some)
