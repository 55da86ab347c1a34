"""Keeps a costly search from holding a worker."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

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
    """Interrupt the block's queries with Invalid after SECONDS.

    A nested block shares the outer block's deadline.
    """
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


def regex_matcher(expression: str) -> Callable[[str], bool]:
    """Return a function that tests a text against a regular expression, ignoring case.

    RE2 takes linear time in the text, whatever the expression. Raises Invalid for a bad expression.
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


def scan(select: Sql, expression: str) -> list[Any]:
    """Run `select`, and return the keys whose text matches `expression`. Raises Invalid.

    `select` must give `(key, text)` rows. They are read in small batches.
    """
    found_in = regex_matcher(expression)
    found: set[Any] = set()
    with time_limit() as deadline, connection.chunked_cursor() as cursor:
        cursor.execute(select.text, select.params)
        while rows := cursor.fetchmany(200):
            if time.monotonic() > deadline:
                raise TooCostly
            found.update(pk for pk, text in rows if found_in(composed(text)))
    return sorted(found)
