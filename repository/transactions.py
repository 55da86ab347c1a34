"""One writer at a time, on both databases."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection, transaction

from repository import snapshots

_WRITE_LOCK = 0x4452_4147  # Any constant: it names the PostgreSQL advisory lock.

_is_writing = ContextVar("is_writing", default=False)


@contextmanager
def writing() -> Iterator[None]:
    """A transaction that no other writer overlaps. It nests, and also works as a decorator.

    SQLite allows a single writer anyway. Taking one lock on PostgreSQL too means that a service
    can check and then write with no lost update, repeated number or deadlock. Readers never
    wait. Do slow work, such as receiving a file, before entering.
    """
    with _nested() if _is_writing.get() else _outermost():
        yield


@contextmanager
def _outermost() -> Iterator[None]:
    token = _is_writing.set(True)
    try:
        with transaction.atomic(), snapshots.pinned():
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            yield
    finally:
        _is_writing.reset(token)


@contextmanager
def _nested() -> Iterator[None]:
    """The lock is held, so the snapshots' stamps move only if this block is rolled back."""
    try:
        with transaction.atomic():
            yield
    except BaseException:
        snapshots.refresh()
        raise
