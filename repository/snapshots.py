"""Keeps small tables that every request needs in memory, without ever letting them go stale.

Rules, mounts, vocabulary and the like are read far more often than they change. Each such
table has a random stamp in `Revision`, replaced in the transaction that changes the table. A
request reads all stamps in one query, and rebuilds the snapshots whose stamps have moved. So a
change holds at once on every server, and one that is rolled back is forgotten.

Saves and deletes replace stamps by themselves. After `update()` or `bulk_create()`, call `touch`.
"""

import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, ParamSpec, TypeVar

from django.db import models, transaction
from django.db.models import signals

from repository.db.sql import Prepared
from repository.models import Revision

P = ParamSpec("P")
T = TypeVar("T")

_pinned: ContextVar[dict[str, str] | None] = ContextVar("stamps", default=None)
#: This maps each table that the transaction has changed to a stamp that only it knows.
_pending: ContextVar[dict[str, str] | None] = ContextVar("pending_stamps", default=None)
_stamps = Prepared(lambda: Revision.objects.values_list("model", "stamp"))


def _read_stamps() -> dict[str, str]:
    return dict(_stamps()) | (_pending.get() or {})


def _new_stamps(labels: Iterable[str]) -> dict[str, str]:
    return {label: secrets.token_hex(16) for label in sorted(labels)}


def _replace_stamps(labels: Iterable[str]) -> None:
    Revision.objects.bulk_create(
        [Revision(model=label, stamp=stamp) for label, stamp in _new_stamps(labels).items()],
        update_conflicts=True,
        unique_fields=["model"],
        update_fields=["stamp"],
    )


@contextmanager
def pinned() -> Iterator[None]:
    """Read the stamps once, on first use, for all the snapshots used within the block."""
    token = _pinned.set({})
    try:
        yield
    finally:
        _pinned.reset(token)
        refresh()


def refresh() -> None:
    """Make the enclosing `pinned` block read the stamps again."""
    if (stamps := _pinned.get()) is not None:
        stamps.clear()


def touch(*changed: type[models.Model]) -> None:
    """Invalidate the snapshots that were built from these models' tables."""
    labels = {model._meta.label for model in changed}
    if (pending := _pending.get()) is None:
        _replace_stamps(labels)
    else:
        pending.update(_new_stamps(labels))
    refresh()


@contextmanager
def deferring_stamps() -> Iterator[None]:
    """Write the stamps of a transaction's changes as its last step, and in a fixed order.

    All institutions share these rows, so writing one earlier would make the others wait for it.
    The stamps written are new again: a snapshot built within the transaction may lack what
    another institution has committed since.
    """
    pending: dict[str, str] = {}
    token = _pending.set(pending)
    try:
        yield
    finally:
        _pending.reset(token)
    if pending and not transaction.get_rollback():
        _replace_stamps(pending)


def rolled_back() -> None:
    """Invalidate the snapshots that may hold changes which a savepoint has undone."""
    if pending := _pending.get():
        pending.update(_new_stamps(pending))
    refresh()


def _touch_sender(sender: type[models.Model], **details: Any) -> None:
    touch(sender)


class Snapshot(Generic[P, T]):
    """A function whose results are kept until one of its source tables changes."""

    def __init__(self, build: Callable[P, T], sources: tuple[type[models.Model], ...]) -> None:
        self.build = build
        self.sources = sources
        self.labels = [source._meta.label for source in sources]
        self.kept: dict[tuple[object, ...], tuple[list[str | None], T]] = {}
        for source in sources:
            for signal in (signals.post_save, signals.post_delete, signals.m2m_changed):
                signal.connect(_touch_sender, sender=source)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        stamps = _pinned.get()
        if stamps is None:
            stamps = _read_stamps()
        elif not stamps:
            stamps.update(_read_stamps())
        now = [stamps.get(label) for label in self.labels]
        kept = self.kept.get(args)
        if kept is None or kept[0] != now:
            kept = self.kept[args] = (now, self.build(*args, **kwargs))
        return kept[1]

    def last_known(self, *args: P.args, **kwargs: P.kwargs) -> T | None:
        """Return the latest result, which may be stale. Use it when the database is unreachable."""
        kept = self.kept.get(args)
        return kept[1] if kept else None


def snapshot(*sources: type[models.Model]) -> Callable[[Callable[P, T]], Snapshot[P, T]]:
    """Decorate a function that reads only `sources`. Callers must not change what it returns.

    Its module must be imported when the app is ready, so that every process replaces the stamps.
    """
    return lambda build: Snapshot(build, sources)


class ById(dict[int, T]):
    """A part of a snapshot, keyed by primary key.

    A row read late in a request may point at something newer than the snapshot. Then the
    subscript looks in a fresh one instead of failing.
    """

    def __init__(self, rows: dict[int, T], latest: Callable[[], "ById[T]"]) -> None:
        super().__init__(rows)
        self.latest = latest

    def __missing__(self, key: int) -> T:
        refresh()
        if (found := self.latest().get(key)) is None:
            raise KeyError(key)
        return found
