"""Whether this server can do its work, for load balancers and monitors."""

from collections.abc import Callable

from django.db import Error as DatabaseError
from django.http import HttpRequest, JsonResponse

from repository.errors import Unavailable
from repository.models import Institution
from repository.storage.stores import store


def answer(request: HttpRequest) -> JsonResponse:
    parts = {"database": _state(Institution.objects.exists), "files": _state(_check_store)}
    is_well = set(parts.values()) == {"ok"}
    return JsonResponse(
        {"status": "ok" if is_well else "unavailable", **parts},
        status=200 if is_well else 503,
        headers={"Cache-Control": "no-store"},
    )


def _check_store() -> None:
    store().check()


def _state(probe: Callable[[], object]) -> str:
    try:
        probe()
    except (DatabaseError, Unavailable):
        return "unavailable"
    return "ok"
