"""This module reduces an exception to a status and a message, which each dialect then formats."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

from django.core import exceptions as django
from django.db import DataError
from django.http import Http404, HttpResponse, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from rest_framework import exceptions as drf
from rest_framework.fields import get_error_detail

from repository import errors
from repository.background import outages
from repository.text import storable

#: The first class that matches an error gives its status.
STATUSES: dict[type[errors.RepositoryError], int] = {
    errors.TooLarge: 413,
    errors.NotFound: 404,
    errors.Forbidden: 403,
    errors.BadCredentials: 403,
    errors.Locked: 409,
    errors.NotLocked: 409,
    errors.Throttled: 429,
    errors.Unavailable: 503,
    errors.RepositoryError: 400,
}


@dataclass
class Problem(Exception):
    """A problem is an HTTP error. A dialect raises one for an error that only it knows of."""

    status: int
    message: str
    fields: dict[str, str] = field(default_factory=dict)
    #: This is the original exception, for a dialect that treats some errors specially.
    cause: Exception | None = None

    @property
    def phrase(self) -> str:
        return HTTPStatus(self.status).phrase

    def as_text(self) -> HttpResponse:
        return HttpResponse(self.message, "text/plain; charset=utf-8", status=self.status)


def problem_from(error: Exception) -> Problem | None:
    """Convert an exception, or return None for a bug, which is logged and becomes a 500."""
    problem = _describe(_normalize(error))
    if problem:
        problem.message = storable(problem.message)
        problem.fields = {storable(name): storable(text) for name, text in problem.fields.items()}
        problem.cause = problem.cause or error
    return problem


def _normalize(error: Exception) -> Exception:
    match error:
        case Http404() | django.ObjectDoesNotExist():
            return errors.NotFound()
        case django.PermissionDenied():
            return errors.Forbidden()
        case django.ValidationError():
            return drf.ValidationError(get_error_detail(error))
        case django.RequestDataTooBig():
            return errors.TooLarge()
        case django.SuspiciousOperation() | django.BadRequest() | MultiPartParserError():
            return errors.Invalid(str(error))
        case UnreadablePostError():
            return errors.Invalid("The request's body broke off.")
        case DataError() | OverflowError():
            return errors.Invalid("A value is too long or out of range.")
        case _ if outages.is_outage(error):
            return errors.Unavailable()
    return error


def _describe(error: Exception) -> Problem | None:
    match error:
        case Problem():
            return error
        case errors.RepositoryError():
            status = next(code for kind, code in STATUSES.items() if isinstance(error, kind))
            return Problem(status, error.message, getattr(error, "fields", {}))
        case drf.ValidationError():
            found = list(_flatten(error.detail))
            fields = {path[0]: text for path, text in reversed(found) if path}
            lines = (f"{'.'.join(path)}: {text}" if path else text for path, text in found[:10])
            return Problem(400, " ".join(lines), fields)
        case drf.APIException():
            return Problem(error.status_code, str(error.detail))
    return None


def _flatten(detail: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield each of DRF's nested messages, with the path of field names that leads to it."""
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _flatten(inner, path if name == "non_field_errors" else (*path, str(name)))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _flatten(inner, path)
    else:
        yield path, str(detail)
