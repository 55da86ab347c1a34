"""Runs write transactions one at a time in each institution."""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import IntEnum

from django.db import OperationalError, connection, transaction

from repository import slots, snapshots
from repository.errors import Unavailable

#: A request waits this long for the write lock. A command or a job waits longer.
REQUEST_WAIT_SECONDS = 15
COMMAND_WAIT_SECONDS = 30
#: A request that has waited this long is dropped if its client has gone. It is not dropped
#: sooner, since a client that closes only its sending side looks the same as one that has gone.
DROP_AFTER_SECONDS = 0.25
#: `take_turns` keeps the lock this long at a time, and then pauses for other writers.
TURN_SECONDS = 0.5
PAUSE_SECONDS = 0.06

_WRITE_LOCK = 0x4452_4147  # Any constant will do: it names PostgreSQL's advisory locks.
_LOCK_NOT_AVAILABLE = "55P03"
# The wait is made of short attempts, between which other requests get the slot.
_SQLITE_ATTEMPT_MS = 50
_POSTGRESQL_ATTEMPT_MS = 250


class Shared(IntEnum):
    """Locks on what no single institution owns. An institution's own lock is its id."""

    #: This lock excludes every other writer. Changes to institutions and mounts need it.
    EVERYTHING = 0
    BLOBS = -1
    JOBS = -2
    USAGE = -3
    WRONG_GUESSES = -4


class Busy(Unavailable, OperationalError):
    """The write lock could not be acquired in time, and nothing was written."""

    default_message = "The repository is busy with another change. Try again shortly."


@dataclass
class _Write:
    began: float = field(default_factory=time.monotonic)
    deferred: list[Callable[[], object]] = field(default_factory=list)


_default_lock: ContextVar[int] = ContextVar("default_lock", default=Shared.EVERYTHING)
_held: ContextVar[frozenset[int]] = ContextVar("held_locks", default=frozenset())
_current: ContextVar[_Write] = ContextVar("write")
_longest_wait: ContextVar[float] = ContextVar("longest_wait", default=float("inf"))
_queues: dict[int, threading.RLock] = {}


@contextmanager
def for_institution(institution_id: int) -> Iterator[None]:
    """Declare that the block's writes concern one institution, so that others need not wait."""
    token = _default_lock.set(institution_id)
    try:
        yield
    finally:
        _default_lock.reset(token)


@contextmanager
def waiting_at_most(seconds: float) -> Iterator[None]:
    """Make the block's writes raise Busy sooner than usual, for work that can be left undone."""
    token = _longest_wait.set(seconds)
    try:
        yield
    finally:
        _longest_wait.reset(token)


@contextmanager
def writing(lock: Shared | None = None) -> Iterator[None]:
    """Run a transaction that no competing writer overlaps. It nests, and works as a decorator.

    So a service can check and then write with no lost update or repeated number. By default it
    locks the institution that `for_institution` names, or else everything. SQLite has only one
    lock for all. Do slow work, such as receiving a file, before entering. Raises Busy.
    """
    wanted, held = _default_lock.get() if lock is None else lock, _held.get()
    with _nested(wanted, held) if held else _outermost(wanted):
        token = _held.set(held | {wanted})
        try:
            yield
        finally:
            _held.reset(token)


def after_commit(action: Callable[[], object]) -> None:
    """Run the action when the outermost `writing` has committed and given up its lock."""
    deferred().append(action)


def deferred() -> list[Callable[[], object]]:
    """Return the actions that wait for the current write to commit."""
    return _current.get().deferred


def turn_is_over() -> bool:
    """Tell whether the current write has kept the lock for as long as one should."""
    return time.monotonic() >= _current.get().began + TURN_SECONDS


def take_turns(work: Callable[[], bool]) -> None:
    """Call `work` until it returns False, in short transactions with pauses for other writers."""
    while True:
        with writing():
            while (has_more := work()) and not turn_is_over():
                pass
        if not has_more:
            return
        with slots.released():
            time.sleep(PAUSE_SECONDS)


@contextmanager
def _outermost(lock: int) -> Iterator[None]:
    ticket, began = slots.current(), time.monotonic()
    usual = REQUEST_WAIT_SECONDS if ticket else COMMAND_WAIT_SECONDS
    deadline = began + min(usual, _longest_wait.get())

    def require_client() -> None:
        if ticket and time.monotonic() > began + DROP_AFTER_SECONDS and ticket.client_has_gone():
            raise Busy

    with _first_in_process(lock) if ticket else nullcontext(), ExitStack() as stack:
        while not _begin(stack, lock):
            require_client()
            if time.monotonic() > deadline:
                raise Busy
            with slots.released():
                time.sleep(0.001)
        require_client()
        stack.callback(_current.reset, _current.set(_Write()))
        with snapshots.pinned(), snapshots.deferring_stamps():
            yield
        actions = [] if transaction.get_rollback() else deferred()
    if ticket and actions:  # Having begun, the work goes on even if its client gives up.
        ticket.client_has_gone = lambda: False
    for action in actions:
        action()


@contextmanager
def _first_in_process(lock: int) -> Iterator[None]:
    """Queue without a slot, so that only one request of this process waits in the database."""
    key = lock if connection.vendor == "postgresql" else Shared.EVERYTHING
    queue = _queues.setdefault(key, threading.RLock())
    is_first = queue.acquire(blocking=False)
    try:
        if not is_first:
            with slots.released(urgent=True):
                is_first = queue.acquire(timeout=min(REQUEST_WAIT_SECONDS, _longest_wait.get()))
        if not is_first:
            raise Busy
        yield
    finally:
        if is_first:
            queue.release()


def _begin(stack: ExitStack, lock: int) -> bool:
    """Try briefly to begin a transaction that holds the lock, and leave it open on `stack`."""
    try:
        with ExitStack() as attempt:
            if connection.vendor == "postgresql":
                attempt.enter_context(transaction.atomic())
                _lock_postgresql(lock, _POSTGRESQL_ATTEMPT_MS)
            else:
                with _short_busy_timeout(), _undo_in_memory():
                    attempt.enter_context(transaction.atomic())
            stack.push(attempt.pop_all())
    except OperationalError as error:
        cause = error.__cause__
        is_busy = getattr(cause, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
        if is_busy or getattr(cause, "sqlstate", "") == _LOCK_NOT_AVAILABLE:
            return False
        raise
    return True


@contextmanager
def _short_busy_timeout() -> Iterator[None]:
    connection.ensure_connection()
    database, usual = connection.connection, connection.settings_dict["OPTIONS"]["timeout"]
    database.execute(f"PRAGMA busy_timeout = {_SQLITE_ATTEMPT_MS}")
    try:
        yield
    finally:
        database.execute(f"PRAGMA busy_timeout = {usual * 1000}")


@contextmanager
def _undo_in_memory() -> Iterator[None]:
    """Make a request's transaction that begins in the block keep its undo data in memory.

    SQLite copies each page that a savepoint or a statement changes, and for one new item would
    write half a megabyte to temporary files. A command's transaction may be too large for memory.
    """
    if slots.current() is None or connection.in_atomic_block:
        yield
        return
    database = connection.connection
    database.execute("PRAGMA temp_store = MEMORY")
    try:
        yield
    finally:
        database.execute("PRAGMA temp_store = DEFAULT")  # A large sort may still use the disk.


def _lock_postgresql(lock: int, milliseconds: int) -> None:
    """Take the lock. Whoever takes a narrower one also takes a share in the one on everything."""
    calls = f"pg_advisory_xact_lock({_WRITE_LOCK})"
    if lock != Shared.EVERYTHING:
        calls = (
            f"pg_advisory_xact_lock_shared({_WRITE_LOCK}),"
            f" pg_advisory_xact_lock({_WRITE_LOCK}, {lock:d})"
        )
    with connection.cursor() as cursor:
        # At a stricter level, the transaction would not see what the lock's last holder wrote.
        # The second timeout bounds each wait for a row in the rest of the transaction.
        cursor.execute(
            "SET TRANSACTION ISOLATION LEVEL READ COMMITTED;"
            f" SELECT set_config('lock_timeout', '{milliseconds}', true), {calls},"
            f" set_config('lock_timeout', '{REQUEST_WAIT_SECONDS}s', true)"
        )


@contextmanager
def _nested(lock: int, held: frozenset[int]) -> Iterator[None]:
    is_kept, earlier = False, len(deferred())
    try:
        with transaction.atomic():
            if connection.vendor == "postgresql" and held.isdisjoint({lock, Shared.EVERYTHING}):
                _lock_postgresql(lock, REQUEST_WAIT_SECONDS * 1000)
            yield
            is_kept = not transaction.get_rollback()
    finally:
        if not is_kept:
            snapshots.rolled_back()
            del deferred()[earlier:]
