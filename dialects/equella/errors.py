"""This module turns a `Problem` into EQUELLA's error response."""

from rest_framework.response import Response

from dialects.common.errors import Problem
from dialects.common.reference.shapes import INTEGER, STRING, record

ERROR = record({"code": INTEGER, "error": STRING, "error_description": STRING})


def error_response(problem: Problem) -> Response:
    body = {"code": problem.status, "error": problem.phrase, "error_description": problem.message}
    return Response(body, status=problem.status)
