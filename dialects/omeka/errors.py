"""Errors are reported in Omeka's words, because clients match some of them exactly."""

from dialects.common.errors import Problem
from dialects.common.renderers import JsonObject
from repository.errors import NeedsReview

INVALID_KEY = "Invalid key."
DISABLED = "API is disabled"
POST_WITH_ID = "POST requests must not include an ID."
WRITE_WITHOUT_ID = "PUT and DELETE requests must include an ID."
NOT_AN_OBJECT = "Invalid request. Request body must be a JSON object."
NOT_SAVED = "Error when saving record."
NOT_ONE_FILE = "Invalid request. Exactly one file must be uploaded per request."
NO_DATA = "Invalid request. Missing JSON data."
NO_ITEM = "Invalid item. File must belong to an existing item."

#: Omeka has one sentence for each of these, whatever the repository's reason.
_BY_STATUS = {
    403: "Permission denied.",
    404: "Invalid record. Record not found.",
    409: "The record is locked.",
}


def unknown_resource(name: str) -> Problem:
    return Problem(404, f'The "{name}" resource is unavailable.')


def unknown_action(action: str) -> Problem:
    return Problem(405, f'This resource does not implement the "{action}" action.')


def invalid_parameter(name: str) -> Problem:
    return Problem(400, f'Invalid GET request parameter: "{name}"')


def status_and_body(problem: Problem) -> tuple[int, JsonObject]:
    """Return the status and the body of Omeka's error response."""
    if problem.fields:
        return problem.status, {"message": NOT_SAVED, "errors": problem.fields}
    if isinstance(problem.cause, Problem | NeedsReview):
        return problem.status, {"message": problem.message}
    # To Omeka, a request over a limit is a bad one like any other.
    status = 400 if problem.status == 413 else problem.status
    return status, {"message": _BY_STATUS.get(status, problem.message)}
