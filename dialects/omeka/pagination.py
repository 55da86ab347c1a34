"""A page is a bare array. Headers give the total and the links to other pages."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from rest_framework.pagination import BasePagination
from rest_framework.response import Response

from dialects.common.params import integer
from dialects.omeka import errors
from dialects.omeka.context import Context
from repository import paging


class Pagination(BasePagination):
    def __init__(self, context: Context, resource: str) -> None:
        query, limit = context.query, context.actor.institution.omeka_page_size
        page = integer(query.get("page", "").strip() or 1)
        if page is None:
            raise errors.invalid_parameter("page")
        size = integer(query.get("per_page")) or limit
        self.page = max(page, 1)
        self.size = size if 0 < size < limit else limit
        self.start = (self.page - 1) * self.size
        self.total = 0
        self.url = f"{context.api}/{resource}"
        self.query = query.template("key", "page", "per_page")

    def paginate_queryset(
        self, queryset: QuerySet[Any, Any], request: object = None, view: object = None
    ) -> list[Any]:
        """Return the primary keys of the rows on the page."""
        ids, self.total = paging.page_of(queryset, self.start, self.size)
        return ids

    def paginate_list(self, rows: Sequence[Any]) -> Sequence[Any]:
        self.total = len(rows)
        return rows[self.start : self.start + self.size]

    def get_paginated_response(self, data: Any) -> Response:
        pages = {"first": 1, "last": -(-self.total // self.size)}
        if self.page > 1:
            pages["prev"] = self.page - 1
        if self.page < pages["last"]:
            pages["next"] = self.page + 1
        link = ", ".join(
            f'<{self.url}?{self.query.format(page=page, per_page=self.size)}>; rel="{relation}"'
            for relation, page in pages.items()
        )
        return Response(data, headers={"Omeka-Total-Results": str(self.total), "Link": link})
