"""Limits how many requests a server process works on at once.

A request needs a slot to run Django's code, and the slot brings its database connection. The
request gives the slot up whenever it waits for something slow: its client, the write lock or the
bucket. So any number of requests may wait, and the others are answered as quickly as ever.

Outside `dragoman serve` there are no slots, and `released` does nothing.
"""

import select
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from queue import SimpleQueue

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper as Database

#: A connection to PostgreSQL that has been idle for longer is tested before it is used.
TRUSTED_SECONDS = 1


class Pool:
    """The slots of one process. Requests get them in the order in which they asked."""

    def __init__(self, size: int) -> None:
        self._free = [connections.create_connection(DEFAULT_DB_ALIAS) for _ in range(size)]
        for database in self._free:
            database.inc_thread_sharing()
        self._queue: deque[SimpleQueue[Database]] = deque()
        self._lock = threading.Lock()
        self._last_used = dict.fromkeys(self._free, 0.0)

    def take(self, *, urgent: bool = False) -> Database:
        database = self._wait_for_one(urgent)
        if database.vendor == "postgresql":
            needs_test = not self._is_trusted(database)
            database.health_check_enabled = needs_test  # type: ignore[attr-defined]
        return database

    def _is_trusted(self, database: Database) -> bool:
        """Tell whether a connection can do without Django's test, which costs a round trip.

        It must have been in use just now, and the server must not have hung up since.
        """
        is_recent = time.monotonic() - self._last_used[database] < TRUSTED_SECONDS
        if not is_recent or database.connection is None or database.connection.closed:
            return False
        incoming = select.poll()
        incoming.register(database.connection.fileno(), select.POLLIN)
        return not incoming.poll(0)

    def _wait_for_one(self, urgent: bool) -> Database:
        with self._lock:
            if self._free:
                return self._free.pop()  # The one used last has the warmest cache.
            handover: SimpleQueue[Database] = SimpleQueue()
            self._queue.insert(0 if urgent else len(self._queue), handover)
        return handover.get()

    def give_back(self, database: Database) -> None:
        self._last_used[database] = time.monotonic()
        with self._lock:
            if self._queue:
                self._queue.popleft().put(database)
            else:
                self._free.append(database)


@dataclass
class Ticket:
    """One request's access to the pool. The request holds a slot inside `with ticket:`."""

    pool: Pool
    client_has_gone: Callable[[], bool]

    def take(self, *, urgent: bool = False) -> None:
        self.database = connections[DEFAULT_DB_ALIAS] = self.pool.take(urgent=urgent)
        _thread.ticket = self

    def give_back(self) -> None:
        _thread.ticket = None
        del connections[DEFAULT_DB_ALIAS]
        self.pool.give_back(self.database)

    def __enter__(self) -> None:
        self.take()

    def __exit__(self, *error: object) -> None:
        self.give_back()


class _ThreadState(threading.local):
    ticket: Ticket | None = None


_thread = _ThreadState()


def current() -> Ticket | None:
    """Return the ticket under which this thread holds a slot, if it holds one."""
    return _thread.ticket


@contextmanager
def released(*, urgent: bool = False) -> Iterator[None]:
    """Let another request use the slot while the block waits. The block must run no query.

    The request may go on with another database connection, so it must not have a cursor open. In
    a transaction it keeps its slot. With `urgent`, it gets the next slot that falls free.
    """
    ticket = current()
    if ticket is None or ticket.database.in_atomic_block:
        yield
        return
    ticket.give_back()
    try:
        yield
    finally:
        ticket.take(urgent=urgent)
        ticket.database.close_if_unusable_or_obsolete()
