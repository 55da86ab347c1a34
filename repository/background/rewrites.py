"""Applies one change to any number of items, without keeping the write lock for long.

The write that makes the change checks everything that could refuse it, and calls `start`. A few
items are rewritten there and then. If more are left, the same transaction lists them in a
`Rewrite`. Once it has committed, the caller goes through them in short transactions, and a job
takes over if the caller dies.

Meanwhile each item is wholly as it was before the change, or wholly as it is after it. Whoever
edits a waiting item calls `catch_up` first, and a further change to waiting items is refused.

A change that nothing else depends on, such as a batch edit, calls `enqueue` instead. Its items stay
open to other writers, and the step takes each one as it then finds it.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, ParamSpec

from django.db.models import QuerySet
from django.utils.module_loading import autodiscover_modules

from repository import transactions
from repository.background import attribution, jobs
from repository.db import inserts
from repository.errors import Unavailable
from repository.models import Item
from repository.models.operations import Job, Rewrite
from repository.snapshots import snapshot

P = ParamSpec("P")

#: A step gets this many items at a time. The slowest steps take about 10 ms for each.
BATCH = 25
#: With more items than this, the write that makes the change only lists them.
MOST_AT_ONCE = 500
STILL_RUNNING = "An earlier change is still being applied to these items. Try again shortly."
LEFT_TO_JOB = "The change was accepted, but it was held up. It will be finished in the background."

_Waiting = Rewrite.items.through


class Step(Generic[P]):
    """A function that rewrites some items. It must refuse nothing, and takes JSON arguments."""

    def __init__(
        self,
        name: str,
        function: Callable[Concatenate[QuerySet[Item], P], object],
        finish: Callable[..., object] | None,
    ) -> None:
        self.name, self.function, self.finish = name, function, finish
        _steps[name] = self

    @transactions.writing()
    def start(
        self, institution_id: int, items: QuerySet[Item], *args: P.args, **kwargs: P.kwargs
    ) -> None:
        """Rewrite the items that match now. Call it in a write, whose caller waits for the end."""
        require_none(institution_id, items)
        if unfinished(institution_id):
            # An item that waits for this step already is still as that first call described it.
            items = items.exclude(rewrites__step=self.name)
        ids = list(items.order_by("pk").values_list("pk", flat=True))
        while 0 < len(ids) <= MOST_AT_ONCE:
            batch, ids = Item.objects.filter(pk__in=ids[:BATCH]), ids[BATCH:]
            catch_up(institution_id, batch)
            self.function(batch, *args, **kwargs)
            if transactions.turn_is_over():
                break
        if ids:
            rewrite = self._create_rewrite(institution_id, ids, args, blocking=True)
            job = finish_rewrite.reserve(institution_id, rewrite.pk)
            transactions.after_commit(_Started(rewrite.pk, job))
        elif self.finish:
            self.finish(*args)

    @transactions.writing()
    def enqueue(
        self, institution_id: int, ids: Sequence[int], *args: P.args, **kwargs: P.kwargs
    ) -> Rewrite:
        """Leave these items to a job, which blocks nothing. Deleting the `Rewrite` stops it."""
        rewrite = self._create_rewrite(institution_id, ids, args, blocking=False)
        finish_rewrite.enqueue(institution_id, rewrite.pk)
        return rewrite

    def _create_rewrite(
        self, institution_id: int, ids: Sequence[int], args: object, *, blocking: bool
    ) -> Rewrite:
        rewrite = Rewrite.objects.create(
            institution_id=institution_id,
            step=self.name,
            arguments=args,
            blocking=blocking,
            **attribution.current()._asdict(),
        )
        inserts.insert(_Waiting, ("rewrite_id", "item_id"), [(rewrite.pk, pk) for pk in ids])
        return rewrite


_steps: dict[str, Step[Any]] = {}


def step(
    name: str, *, finish: Callable[..., object] | None = None
) -> Callable[[Callable[Concatenate[QuerySet[Item], P], object]], Step[P]]:
    """Decorate a step, whose `name` must never change. Import its module in `tasks`.

    `finish` gets the same arguments but no items, in the transaction that rewrites the last item.
    """
    return lambda function: Step(name, function, finish)


@snapshot(Rewrite)
def unfinished(institution_id: int) -> list[Rewrite]:
    """Return the rewrites that other writes must wait for, or catch up on."""
    return list(Rewrite.objects.filter(institution=institution_id, blocking=True).order_by("pk"))


def require_none(institution_id: int, items: QuerySet[Item]) -> None:
    """Raise Busy if any of these items waits for a rewrite from an earlier transaction."""
    own = {each.rewrite_id for each in transactions.deferred() if isinstance(each, _Started)}
    earlier = [each for each in unfinished(institution_id) if each.pk not in own]
    if earlier and _Waiting.objects.filter(rewrite__in=earlier, item__in=items).exists():
        raise transactions.Busy(STILL_RUNNING)


def catch_up(institution_id: int, items: QuerySet[Item]) -> bool:
    """Do all that these items wait for, within a write. Return whether there was anything.

    Their other versions are done too, since an edit of one version may change the others.
    """
    if not (rewrites := unfinished(institution_id)):
        return False
    versions = Item.objects.filter(institution=institution_id, uuid__in=items.values("uuid"))
    version_ids = list(versions.values_list("pk", flat=True))
    waiting = _Waiting.objects.filter(rewrite__in=rewrites, item__in=version_ids)
    rows = list(waiting.values_list("rewrite", "item"))
    waiting.delete()
    for rewrite in rewrites:
        if ids := [item_id for rewrite_id, item_id in rows if rewrite_id == rewrite.pk]:
            with _attributed_to(rewrite):
                _step_of(rewrite).function(Item.objects.filter(pk__in=ids), *rewrite.arguments)
    return bool(rows)


def refresh(item: Item) -> None:
    """Catch up on one loaded item, and load it again if that changed it."""
    if catch_up(item.institution_id, Item.objects.filter(pk=item.pk)):
        item.refresh_from_db()


@jobs.job("repository.background.rewrites.finish_rewrite")
def finish_rewrite(institution_id: int, rewrite_id: int) -> None:
    with transactions.for_institution(institution_id):
        transactions.take_turns(lambda: _next_batch(rewrite_id))


def _next_batch(rewrite_id: int) -> bool:
    """Rewrite some more items, and return whether any are left."""
    if (rewrite := Rewrite.objects.filter(pk=rewrite_id).first()) is None:
        return False
    waiting = _Waiting.objects.filter(rewrite=rewrite).order_by("item_id")
    ids: Sequence[int] = list(waiting.values_list("item", flat=True)[: BATCH + 1])
    batch = Item.objects.filter(pk__in=ids[:BATCH])
    catch_up(rewrite.institution_id, batch)
    if not rewrite.blocking:
        waiting.filter(item__in=ids[:BATCH]).delete()
        _step_of(rewrite).function(batch, *rewrite.arguments)
    if len(ids) > BATCH:
        return True
    rewrite.delete()
    if finish := _step_of(rewrite).finish:
        with _attributed_to(rewrite):
            finish(*rewrite.arguments)
    return False


def _attributed_to(rewrite: Rewrite) -> AbstractContextManager[None]:
    """File the block's changes under the write that began the rewrite, whoever makes them."""
    return attribution.using(rewrite.route or attribution.JOB, rewrite.change_set)


def _step_of(rewrite: Rewrite) -> Step[Any]:
    if rewrite.step not in _steps:
        autodiscover_modules("tasks")
    return _steps[rewrite.step]


@dataclass
class _Started:
    """Finishes a rewrite in the thread that began it."""

    rewrite_id: int
    job: Job

    def __call__(self) -> None:
        if error := jobs.run(self.job):
            raise Unavailable(LEFT_TO_JOB) from error
