"""Applies one operation to many items, with the rights of the person who began it.

A batch is a rewrite that blocks nothing, and all its changes belong to one change set. An item
leaves the waiting list in the transaction that changes it, so no restart can change it twice. An
item that refuses the operation is passed over, and the rest go on.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar
from uuid import UUID, uuid4

from django.db.models import QuerySet

from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.background import outages, rewrites
from repository.db.sql import Ids
from repository.errors import Locked, MissingPrivilege, RepositoryError, Unavailable
from repository.models import ChangeSet, Item
from repository.models.history import SkippedItem
from repository.models.operations import Batch, Rewrite
from repository.models.status import ITEM_STATUSES
from repository.services import locks
from repository.services.content import history
from repository.services.content.editing import actor_for
from repository.transactions import writing

logger = logging.getLogger(__name__)

CHANGED, UNCHANGED, PASSED_OVER = "changed", "unchanged", "passed over"

LOCKED = "It is locked, because someone is editing it through EQUELLA’s API."
FORBIDDEN = "Your rights on it do not allow this."
FAILED = "An unexpected error occurred. The server’s log has the details."

_operations: dict[str, type["Operation"]] = {}


@dataclass(frozen=True, kw_only=True)
class Operation:
    """What a batch does to each item. Its fields must be JSON values.

    A subclass gives a `name`, which must never change, and its module is imported in `tasks`.
    """

    name: ClassVar[str]
    #: Items on which the actor lacks this privilege are passed over, as are locked ones.
    privilege: ClassVar[str] = EDIT_ITEM

    def __init_subclass__(cls, name: str = "") -> None:
        if name:
            cls.name, _operations[name] = name, cls

    def apply(self, actor: Actor, item_id: int) -> str:
        """Change one item and return the outcome, or raise RepositoryError to pass it over."""
        raise NotImplementedError

    def apply_all(self, actor: Actor, items: Sequence[Item]) -> list[str]:
        """Change several items. If this raises, it is undone and tried on each item alone."""
        return [self.apply(actor, item.pk) for item in items]


def visible_to(actor: Actor) -> QuerySet[Batch]:
    return Batch.objects.filter(change_set__in=ChangeSet.objects.visible_to(actor))


@writing()
def start(
    actor: Actor,
    operation: Operation,
    item_ids: Sequence[int],
    summary: str,
    *,
    key: UUID | None = None,
    kind: str = ChangeSet.Kind.BATCH,
) -> Batch:
    """Begin a batch. A small one is over when this returns, and a job runs any other.

    If a batch with this `key` exists already, it is returned and nothing is begun.
    """
    if key and (earlier := Batch.objects.filter(key=key).first()):
        return earlier
    items = Item.objects.filter(institution=actor.institution, pk__among=Ids(item_ids))
    items = items.filter(status__in=ITEM_STATUSES)  # A purged item may have left a tombstone.
    ids = list(items.values_list("pk", flat=True))
    change_set = history.start(actor, summary, kind=kind)
    batch = Batch.objects.create(change_set=change_set, key=key or uuid4(), total=len(ids))
    if len(ids) <= rewrites.BATCH:
        rewrites.catch_up(actor.institution.pk, items)
        _apply(batch, actor, operation, items)
    else:
        arguments = batch.pk, operation.name, asdict(operation), actor.address, actor.referer
        with history.within(change_set):
            batch.rewrite = _step.enqueue(actor.institution.pk, ids, *arguments)
        batch.save(update_fields=["rewrite"])
    return batch


@writing()
def stop(actor: Actor, batch_id: int) -> None:
    """Leave the items that still wait as they are. Those that were changed stay changed."""
    if visible_to(actor).filter(pk=batch_id, rewrite__isnull=False).update(stopped=True):
        Rewrite.objects.get(batch=batch_id).delete()


def refusals(actor: Actor, operation: Operation, items: Sequence[Item]) -> dict[int, str]:
    """Return the reason to pass over each of these items that is locked or forbidden."""
    policy = actor.policy
    forbidden = (item.pk for item in items if not policy.allows(operation.privilege, item))
    return dict.fromkeys(locks.among(items), LOCKED) | dict.fromkeys(forbidden, FORBIDDEN)


def reason_for(error: RepositoryError) -> str:
    if isinstance(error, MissingPrivilege):
        return FORBIDDEN
    return LOCKED if isinstance(error, Locked) else error.message


@rewrites.step("batches.apply")
def _step(
    items: QuerySet[Item],
    batch_id: int,
    name: str,
    fields: dict[str, Any],
    address: str,
    referer: str,
) -> None:
    """Apply a batch to its next items, with the rights that its account has by now."""
    batch = Batch.objects.select_related("change_set__institution").get(pk=batch_id)
    begun = batch.change_set
    actor = replace(actor_for(begun.institution, begun.user_id), address=address, referer=referer)
    _apply(batch, actor, _operations[name](**fields), items)


def _apply(batch: Batch, actor: Actor, operation: Operation, rows: QuerySet[Item]) -> None:
    items = list(rows.order_by("pk"))
    reasons = refusals(actor, operation, items)
    outcomes = Counter(batch.outcomes)

    def attempt(some: list[Item]) -> None:
        try:
            with writing():
                results = operation.apply_all(actor, some)
        except Exception as error:
            if isinstance(error, Unavailable) or outages.is_outage(error):
                raise
            if len(some) > 1:
                for item in rows.filter(pk__in=[each.pk for each in some]).order_by("pk"):
                    attempt([item])
            elif isinstance(error, RepositoryError):
                reasons[some[0].pk] = reason_for(error)
            else:
                logger.exception("Batch %s failed on item %s.", batch.pk, some[0].pk)
                reasons[some[0].pk] = FAILED
        else:
            outcomes.update(results)

    if allowed := [item for item in items if item.pk not in reasons]:
        with history.within(batch.change_set):
            attempt(allowed)
    SkippedItem.objects.bulk_create(
        SkippedItem(change_set=batch.change_set, item_id=pk, reason=reason)
        for pk, reason in reasons.items()
    )
    batch.outcomes = dict(outcomes + Counter({PASSED_OVER: len(reasons)}))
    batch.save(update_fields=["outcomes"])
