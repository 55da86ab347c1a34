"""Runs background work, which all servers share through the `Job` table.

A job is queued by the transaction that needs it, and rolls back with it. A server takes one by
moving its due time a little ahead, and keeps doing so while it works. So the job of a server that
dies soon falls due again, and every job must be safe to run twice.

Jobs and chores are found in each app's `tasks` module.
"""

import logging
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, suppress
from datetime import timedelta
from typing import Any, Generic, ParamSpec

from django.db import Error as DatabaseError
from django.db import connection
from django.utils import timezone
from django.utils.module_loading import autodiscover_modules

from repository.background import attribution, outages
from repository.background.timers import repeating
from repository.db import inserts
from repository.models.operations import Job
from repository.text import storable
from repository.transactions import Shared, writing

logger = logging.getLogger(__name__)

P = ParamSpec("P")

LEASE = timedelta(seconds=20)
#: This is the wait after a first failure. It doubles each time, so a job is tried for about a day.
RETRY_AFTER = timedelta(seconds=30)
MAX_ATTEMPTS = 12


class Task(Generic[P]):
    """A function that can also run in the background. With a period it recurs, as a chore."""

    def __init__(
        self, name: str, function: Callable[P, object], period: timedelta | None = None
    ) -> None:
        self.function = function
        self.period = period
        self.name = name
        _tasks[self.name] = self

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> None:
        self.function(*args, **kwargs)

    def enqueue(self, *args: P.args, **kwargs: P.kwargs) -> None:
        """Queue one run. The arguments must be JSON values."""
        Job.objects.create(name=self.name, arguments=[args, kwargs])

    def enqueue_once(self, wait: timedelta, /, *args: P.args, **kwargs: P.kwargs) -> None:
        """Queue one run for later, unless one with the same arguments has yet to start."""
        run = {"name": self.name, "arguments": [args, kwargs]}
        if not Job.objects.filter(**run, attempts=0).exists():
            Job.objects.create(**run, due=timezone.now() + wait)

    def reserve(self, *args: P.args, **kwargs: P.kwargs) -> Job:
        """Queue one run for the caller to pass to `run`. A server takes it if the caller dies."""
        due = timezone.now() + LEASE
        return Job.objects.create(name=self.name, arguments=[args, kwargs], due=due, attempts=1)

    def enqueue_each(self, arguments: Iterable[object]) -> None:
        """Queue one run for each of these, which is that run's only argument."""
        runs = [Job(name=self.name, arguments=[[each], {}]) for each in arguments]
        inserts.insert_instances(Job, runs)

    def forget_failures(self) -> None:
        """Remove the runs that were given up."""
        Job.objects.filter(name=self.name, due=None).delete()


_tasks: dict[str, Task[Any]] = {}


def job(name: str) -> Callable[[Callable[P, object]], Task[P]]:
    """Decorate a job. Queued runs are stored under `name`, so it must never change."""
    return lambda function: Task(name, function)


def every(period: timedelta, name: str) -> Callable[[Callable[[], object]], Task[[]]]:
    """Decorate a chore, which one server runs once in each period."""
    return lambda function: Task(name, function, period)


def schedule_chores() -> None:
    """Give every chore its one standing job."""
    autodiscover_modules("tasks")
    chores = [task for task in _tasks.values() if task.period]
    scheduled = Job.objects.filter(name__in=[chore.name for chore in chores])
    with writing(Shared.JOBS):
        names = set(scheduled.values_list("name", flat=True))
        for chore in chores:
            if chore.name not in names:
                chore.enqueue()


def run_pending() -> None:
    """Run every job that is due."""
    autodiscover_modules("tasks")
    while run_next():
        pass


def run_next() -> bool:
    """Run the job that has been due longest. Return False if there is none."""
    taken = _take()
    if taken is not None:
        run(taken)
    return taken is not None


def run(taken: Job) -> Exception | None:
    """Run a job that was taken or reserved. If it fails, plan a retry and return the error."""
    task, row = _tasks[taken.name], Job.objects.filter(pk=taken.pk)
    args, kwargs = taken.arguments
    try:
        with _leased(taken), attribution.using(attribution.JOB):
            task(*args, **kwargs)
    except Exception as error:
        if not outages.is_outage(error):
            logger.exception("The job %s failed.", taken.name)
        wait = _wait_before_retry(task, taken.attempts)
        with suppress(DatabaseError):  # Then the lease runs out, which has the same effect.
            row.update(due=wait and timezone.now() + wait, error=storable(repr(error)))
        return error
    if task.period:
        row.update(due=timezone.now() + task.period, attempts=0, error="")
    else:
        row.delete()
    return None


def _take() -> Job | None:
    # During an upgrade, a job with an unknown name is left for a server that knows it.
    due = Job.objects.filter(due__lte=timezone.now(), name__in=_tasks).order_by("due", "pk")
    if not due.exists():  # Looking first keeps an idle server away from the write lock.
        return None
    with writing(Shared.JOBS):
        if taken := due.first():
            taken.due = timezone.now() + LEASE
            taken.attempts += 1
            taken.save(update_fields=["due", "attempts"])
        return taken


def _wait_before_retry(task: Task[Any], attempts: int) -> timedelta | None:
    wait: timedelta = RETRY_AFTER * 2 ** (min(attempts, MAX_ATTEMPTS) - 1)
    if task.period:
        return min(wait, task.period)
    return wait if attempts < MAX_ATTEMPTS else None


def _leased(taken: Job) -> AbstractContextManager[None]:
    """Keep the job from falling due while the block runs."""

    def renew() -> None:
        with suppress(DatabaseError):
            Job.objects.filter(pk=taken.pk).update(due=timezone.now() + LEASE)
        connection.close()

    pause = LEASE.total_seconds() / 4
    return repeating(renew, after=pause, every=pause)
