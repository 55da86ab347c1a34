"""This module reads `limit` and `offset`. A page is cut from what the caller may see."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from django.db.models import QuerySet
from django.http import QueryDict

from dialects.common.params import HUGE, integer
from repository import paging
from repository.errors import Invalid

#: Most lists have the first default length, and a few have the second.
USUAL_LIMIT, SHORT_LIMIT = 100, 20


class Page(NamedTuple):
    start: int = 0
    stop: int = HUGE

    @classmethod
    def of(cls, query: QueryDict, default_limit: int = USUAL_LIMIT) -> Self:
        limit, offset = integer(query.get("limit", default_limit)), integer(query.get("offset", 0))
        if limit is None or offset is None:
            raise Invalid("limit and offset must be integers.")
        if limit < 0 or offset < 0:
            limit, offset = USUAL_LIMIT, 0
        return cls(offset, min(offset + limit, HUGE))

    def cut(self, keys: Sequence[int]) -> Sequence[int]:
        return keys[self.start : self.stop]

    def by_number(self, rows: QuerySet[Any]) -> list[int]:
        """Return the keys of the page's rows, in the order of their DSpace ids."""
        return paging.cut(rows.order_by("dspace_id").values_list("pk", flat=True), *self)
