"""Lists are paged by `start` and `length`, and lists of entities by a resumption token."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.http import QueryDict
from rest_framework.request import Request

from dialects.common.params import integer
from dialects.common.renderers import JsonObject
from dialects.equella.serializers.params import number
from repository.errors import Invalid

MAX_LENGTH = 100


class PageRange(NamedTuple):
    start: int
    length: int


def page_range(params: QueryDict, default_length: int = 10) -> PageRange:
    """Read `start` and `length`. A negative value counts as the default."""
    length = number(params, "length", default_length)
    if length > MAX_LENGTH:
        raise Invalid(f"The parameter 'length' must be at most {MAX_LENGTH}.")
    return PageRange(max(number(params, "start", 0), 0), default_length if length < 0 else length)


def resumption_range(request: Request, everything: int) -> tuple[int, int]:
    if token := request.query_params.get("resumption"):
        start, length = map(integer, token.partition(":")[::2])
        if start is None or length is None or min(start, length) < 0:
            raise Invalid("The parameter 'resumption' must be a resumptionToken.")
        return start, length
    length = number(request.query_params, "length", everything)
    return 0, everything if length < 0 else length


def page(results: Sequence[Any], start: int = 0, available: int | None = None) -> JsonObject:
    """Wrap results in EQUELLA's page object. By default the page is the whole list."""
    return {
        "start": start,
        "length": len(results),
        "available": len(results) if available is None else available,
        "results": results,
    }
