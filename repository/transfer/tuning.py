"""Tunes the process and the database for a large import, and cleans up after one."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import DatabaseError, connection

#: A batch changes index pages all over the file. They are to stay in memory until it commits, and
#: to be copied out of the log once for several batches.
BULK_PRAGMAS = (
    "soft_heap_limit = 0",
    "cache_size = -65536",
    "secure_delete = FAST",  # Otherwise each page that a merge of FTS5 frees is written again.
    "temp_store = MEMORY",
    "wal_autocheckpoint = 50000",
    "journal_size_limit = -1",
)


@contextmanager
def favouring_bulk_writes() -> Iterator[None]:
    """Spend memory on speed. It is for a process that does nothing but load."""
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        with connection.cursor() as cursor:
            for setting in BULK_PRAGMAS:
                cursor.execute(f"PRAGMA {setting}")
    thresholds = gc.get_threshold()
    # A batch makes many small objects and no cycles, and collecting for each few is costly.
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def settle_after_bulk_writes() -> None:
    """Do now what PostgreSQL's autovacuum would get to a minute or more later.

    Until then it plans for the tables as they were, and a search may run into its time limit.
    """
    if connection.vendor == "postgresql" and not connection.in_atomic_block:
        with suppress(DatabaseError), connection.cursor() as cursor:
            cursor.execute("VACUUM (ANALYZE, SKIP_LOCKED)")


#: A writer that waits for SQLite's lock tries again every tenth of a second.
GAP_SECONDS = 0.11
#: An import leaves such a gap at least this often.
LONGEST_STRETCH_SECONDS = 1.5


class WritePacer:
    """Pauses between an import's transactions, so that other writers get their turn."""

    def __init__(self) -> None:
        self.stretch_began = self.released = time.monotonic()

    @contextmanager
    def take(self) -> Iterator[None]:
        """Wrap one transaction. It waits first if the lock has not been free for a while."""
        now = time.monotonic()
        owed = GAP_SECONDS - (now - self.released)
        if owed <= 0:
            self.stretch_began = now
        elif now - self.stretch_began > LONGEST_STRETCH_SECONDS and connection.vendor == "sqlite":
            time.sleep(owed)
            self.stretch_began = now + owed
        try:
            yield
        finally:
            self.released = time.monotonic()
