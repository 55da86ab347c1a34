"""Errors are `application/problem+json`, with the message in `title` rather than `detail`."""

from django.http import HttpResponse

from dialects.common.errors import Problem
from dialects.common.renderers import dump_json

MEDIA_TYPE = "application/problem+json"
_DETAILS = {422: "Unprocessable Entity; Validation errors."}
_TITLES = {429: "Rejected by user flood control."}


def error_response(problem: Problem) -> HttpResponse:
    body = {
        "type": "",
        "title": _TITLES.get(problem.status, problem.message),
        "status": problem.status,
        "detail": _DETAILS.get(problem.status, problem.phrase),
    }
    return HttpResponse(dump_json(body), f"{MEDIA_TYPE}; charset=utf-8", status=problem.status)


def anonymous() -> Problem:
    return Problem(
        401, "Bad credentials. Anonymous user resolved for a resource that requires authentication."
    )


def unknown_path() -> Problem:
    return Problem(404, "Invalid URL path.")


def hidden() -> Problem:
    return Problem(404, "Page not found.")


def unknown_id(raw_id: str) -> Problem:
    return Problem(422, f"The entity ID {raw_id} does not exist.")


def unknown_value(value: str, field: str) -> Problem:
    return Problem(422, f"The entity ID {value} by {field} cannot be loaded.")
