"""These functions read the query parameters that many routes share."""

from django.http import QueryDict
from rest_framework.request import Request

from dialects.common.params import integer
from repository.errors import Invalid
from repository.services.locks import Claim


def flag(request: Request, name: str, *, default: bool = False) -> bool:
    """Read a boolean parameter, which is true only if it is `true` in any letter case."""
    value = request.query_params.get(name)
    return value.lower() == "true" if value else default


def lenient_flag(params: QueryDict, name: str) -> bool:
    """Read a boolean parameter with the extra spellings that `showall` and `reverse` accept."""
    return params.get(name, "").lower() in ("true", "1", "yes", "on", "t")


def number(params: QueryDict, name: str, default: int) -> int:
    value = params.get(name)
    if not value:
        return default
    if (parsed := integer(value)) is None:
        raise Invalid(f"The parameter '{name}' must be a whole number.")
    return parsed


def lock_claim(request: Request) -> Claim:
    return Claim(request.query_params.get("lock", ""), keep=flag(request, "keeplocked"))
