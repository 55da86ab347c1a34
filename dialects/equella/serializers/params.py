"""Query parameters that many routes share."""

from typing import NamedTuple

from rest_framework.request import Request

from dialects.common.params import integer
from repository.errors import Invalid
from repository.services.locks import Claim

MAX_LENGTH = 100


def flag(request: Request, name: str, *, default: bool = False) -> bool:
    """`true`, in any case."""
    value = request.query_params.get(name)
    return value.lower() == "true" if value else default


def loose_flag(request: Request, name: str) -> bool:
    """As `flag`, with the further spellings that `showall` and `reverse` take."""
    return request.query_params.get(name, "").lower() in ("true", "1", "yes", "on", "t")


def number(request: Request, name: str, default: int) -> int:
    value = request.query_params.get(name)
    if not value:
        return default
    if (parsed := integer(value)) is None:
        raise Invalid(f"The parameter '{name}' must be a whole number.")
    return parsed


def lock_claim(request: Request) -> Claim:
    return Claim(request.query_params.get("lock", ""), keep=flag(request, "keeplocked"))


class Window(NamedTuple):
    start: int
    length: int


def window(request: Request, default_length: int = 10) -> Window:
    """`start` and `length`. A negative one counts as its default."""
    length = number(request, "length", default_length)
    if length > MAX_LENGTH:
        raise Invalid(f"The parameter 'length' must be at most {MAX_LENGTH}.")
    return Window(max(number(request, "start", 0), 0), default_length if length < 0 else length)
