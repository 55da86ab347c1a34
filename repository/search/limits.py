"""Keeps a costly search from holding a worker."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import re2
from django.db import connection

from repository.errors import Invalid
from repository.search.databases import Sql, TooCostly, database
from repository.text import composed

SECONDS = 5.0
PATTERN_MEMORY_BYTES = 2**20

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


@contextmanager
def time_limit() -> Iterator[float]:
    """End the block's queries with Invalid after SECONDS. Inner blocks share that deadline."""
    if (deadline := _deadline.get()) is not None:
        yield deadline
        return
    deadline = time.monotonic() + SECONDS
    token = _deadline.set(deadline)
    try:
        with database().interrupting(SECONDS):
            yield deadline
    finally:
        _deadline.reset(token)


def finder(expression: str) -> Callable[[str], bool]:
    """Tells whether a regular expression is found in a text, in any case. Raises Invalid.

    RE2 takes time in proportion to the text, whatever the expression.
    """
    options = re2.Options()
    options.case_sensitive = False
    options.never_capture = True
    options.log_errors = False
    options.max_mem = PATTERN_MEMORY_BYTES
    try:
        pattern = re2.compile(expression.encode(), options)
    except re2.error as error:
        reason = error.args[0].decode(errors="replace")
        raise Invalid(f"The regular expression is not valid: {reason}") from None
    return lambda text: pattern.search(text.encode()) is not None


def scan(select: Sql, expression: str) -> Sql:
    """Selects the ids beside which `select` gives a text that holds a regular expression.

    The texts are read at once, a few at a time. Raises Invalid.
    """
    found_in = finder(expression)
    found: set[int] = set()
    with time_limit() as deadline, connection.chunked_cursor() as cursor:
        cursor.execute(select.text, select.params)
        while rows := cursor.fetchmany(200):
            if time.monotonic() > deadline:
                raise TooCostly
            found.update(pk for pk, text in rows if found_in(composed(text)))
    return database().numbers(sorted(found))
