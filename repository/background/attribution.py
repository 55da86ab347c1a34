"""Tracks the route by which the current write came, and the change set that it belongs to."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from repository.models import ChangeSet

#: Any other route is the label of a dialect.
ADMIN = "admin"
COMMAND = "command"
JOB = "job"
SOAP = "soap"


class Attribution(NamedTuple):
    route: str
    change_set: ChangeSet | None = None


_OUTSIDE_REQUESTS = Attribution(COMMAND)
_current = ContextVar("attribution", default=_OUTSIDE_REQUESTS)


def current() -> Attribution:
    return _current.get()


@contextmanager
def using(route: str, change_set: ChangeSet | None = None) -> Iterator[None]:
    """Record the block's changes under this route and change set."""
    token = _current.set(Attribution(route, change_set))
    try:
        yield
    finally:
        _current.reset(token)
