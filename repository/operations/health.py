"""Tells load balancers and monitors whether this server can do its work.

The checks run in threads of their own, so that one which hangs is reported in time.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

from django.db import Error as DatabaseError
from django.db import connections
from django.http import HttpRequest, JsonResponse

from repository.errors import Unavailable
from repository.models import Blob
from repository.storage import blobs
from repository.storage.base import MissingBytes
from repository.storage.stores import store

PATH = "/health"
#: The response waits this long for both checks.
WAIT_SECONDS = 4
#: One lost file is for `verify` to report. If all of this many are lost, the store itself is.
SAMPLE_SIZE = 5

_sample: list[str] = []


def view(request: HttpRequest) -> JsonResponse:
    deadline = time.monotonic() + WAIT_SECONDS
    parts = {"database": _database.state(deadline - 0.5), "files": _files.state(deadline)}
    is_healthy = set(parts.values()) == {"ok"}
    return JsonResponse(
        {"status": "ok" if is_healthy else "unavailable", **parts},
        status=200 if is_healthy else 503,
        headers={"Cache-Control": "no-store"},
    )


class _Check:
    """A health check. Callers share the run in progress, so a hang holds only one thread."""

    def __init__(self, probe: Callable[[], None]) -> None:
        self.probe = probe
        self.latest: Future[None] | None = None
        self.lock = threading.Lock()

    def state(self, deadline: float) -> str:
        with self.lock:
            if self.latest is None or self.latest.done():
                outcome: Future[None] = Future()
                threading.Thread(target=self.run, args=(outcome,), daemon=True).start()
                self.latest = outcome
        try:
            self.latest.result(timeout=deadline - time.monotonic())
        except (DatabaseError, Unavailable, TimeoutError):
            return "unavailable"
        return "ok"

    def run(self, outcome: Future[None]) -> None:
        try:
            outcome.set_result(self.probe())
        except Exception as error:
            outcome.set_exception(error)
        finally:
            connections.close_all()


@_Check
def _database() -> None:
    """Read from the database the names of a few files that the store should have."""
    _sample[:] = Blob.objects.order_by("pk").values_list("pk", flat=True)[:SAMPLE_SIZE]


@_Check
def _files() -> None:
    store().check()
    keys = [*map(blobs.key_of, _sample)]
    if keys and all(store().size(key) is None for key in keys):
        raise MissingBytes
