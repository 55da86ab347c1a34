"""An error is plain text that starts with the words that DSpace used."""

from dataclasses import replace

from django.http import HttpResponse

from dialects.common.errors import Problem
from dialects.dspace.auth import BadBasicCredentials
from dialects.dspace.profiles import Profile
from repository.errors import BadCredentials, NeedsReview

CHALLENGE = 'Basic realm="DSpace", charset="UTF-8"'


def error_response(problem: Problem, profile: Profile, *, signed_in: bool) -> HttpResponse:
    challenged = isinstance(problem.cause, BadBasicCredentials) or (
        profile.challenges and problem.status == 403 and not signed_in
    )
    status = 401 if challenged else problem.status
    response = replace(problem, status=status, message=_message(problem)).as_text()
    if challenged:
        response["WWW-Authenticate"] = CHALLENGE
    return response


def _message(problem: Problem) -> str:
    if isinstance(problem.cause, BadCredentials):
        return "Bad username or password"
    if isinstance(problem.cause, NeedsReview):
        return f"{problem.phrase}: {problem.message}"
    if problem.status == 400:
        return f"Bad request: {problem.message}"
    return problem.phrase if problem.status == 403 else problem.message
