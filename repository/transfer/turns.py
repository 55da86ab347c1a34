"""Leaving room for other writers during a long run of transactions.

PostgreSQL queues those who wait for the write lock. On SQLite they only look again every tenth
of a second, so transactions that follow each other closely would shut them out for good.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection

GAP_SECONDS = 0.11
LONGEST_STRETCH_SECONDS = 1.5


class Turns:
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
