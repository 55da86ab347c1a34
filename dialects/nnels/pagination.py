"""Lists are paged by `range` and `page`, or by JSON:API's names for the two."""

from dataclasses import dataclass
from math import ceil
from typing import Any, Self, TypeVar
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import QueryDict

from dialects.common.params import integer
from dialects.common.renderers import JsonObject
from dialects.nnels.envelopes import link, plain
from repository.errors import Invalid

T = TypeVar("T")

MAX_PAGE_SIZE = 50
ITEMS_PER_TERM_PAGE = 10

_PARAMETERS = ("range", "page", "page[size]", "page[number]")


@dataclass(frozen=True)
class Pagination:
    url: str
    query: QueryDict
    size: int
    number: int

    @classmethod
    def of(cls, url: str, query: QueryDict, max_size: int = MAX_PAGE_SIZE) -> Self:
        size = _positive("Range", query.get("page[size]", query.get("range")), max_size)
        number = _positive("Page", query.get("page[number]", query.get("page")), 1)
        return cls(url, query, min(size, max_size), number)

    @property
    def start(self) -> int:
        return (self.number - 1) * self.size

    def page_of(self, rows: QuerySet[Any, T]) -> tuple[list[T], int]:
        """Return this page of an ordered queryset, and the number of rows on all pages."""
        total = rows.count()
        return list(rows[self.start :][: self.size]) if self.start < total else [], total

    def links(self, total: int) -> dict[str, str]:
        """Return the JSON:API links. Those other than `self` appear only with several pages."""
        last = ceil(total / self.size)
        numbers = {}
        if last > 1:
            numbers = {"first": 1, "last": last}
            if self.number > 1:
                numbers["previous"] = min(self.number - 1, last)
            if self.number < last:
                numbers["next"] = self.number + 1
        others = {name: self._url_of(number) for name, number in numbers.items()}
        return {"self": self._url_of(None), **others}

    def plain_list(self, records: list[Any], total: int) -> JsonObject:
        return plain(records, self._url_of(None), count=total, **self._steps(total))

    def stepped_list(self, resources: list[JsonObject], total: int) -> JsonObject:
        """Wrap resources with the plain envelope's links, as the bookshelf and the terms do."""
        return {"data": resources, "meta": {"count": total}, **self._steps(total)}

    def resource_list(self, resources: list[JsonObject], total: int) -> JsonObject:
        return {"data": resources, "meta": {"count": total}, "links": self.links(total)}

    def _steps(self, total: int) -> JsonObject:
        links = self.links(total)
        return {name: link(name, links[name]) for name in ("previous", "next") if name in links}

    def _url_of(self, number: int | None) -> str:
        """Return the URL of a page, or of this request if it is None. A token is never included."""
        dropped = ("access_token", *(_PARAMETERS if number else ()))
        pairs: dict[str, Any] = {k: v for k, v in self.query.lists() if k not in dropped}
        if number:
            pairs |= {"page[number]": number, "page[size]": self.size}
        return f"{self.url}?{urlencode(pairs, doseq=True)}" if pairs else self.url


@dataclass(frozen=True)
class ItemPagination:
    """A term's titles are paged by `item_range` and `item_page`."""

    url: str
    size: int
    number: int

    @classmethod
    def of(cls, url: str, query: QueryDict) -> Self:
        size = _positive("item_range", query.get("item_range"), ITEMS_PER_TERM_PAGE)
        return cls(url, min(size, MAX_PAGE_SIZE), _positive("item_page", query.get("item_page"), 1))

    @property
    def start(self) -> int:
        return (self.number - 1) * self.size

    def trailer(self, total: int) -> list[JsonObject]:
        """Return what follows the titles in their own array: the count, and at most one link."""
        count, last = {"meta": {"count": total}}, ceil(total / self.size)
        if last == 1 or self.number > last:
            return [count]
        name, step = ("next", 1) if self.number < last else ("previous", -1)
        query = urlencode({"item_page": self.number + step, "item_range": self.size})
        return [count, {"links": {name: f"{self.url}?{query}"}}]


def _positive(name: str, value: str | None, default: int) -> int:
    number = default if value is None else integer(value)
    if number is None or number < 1:
        raise Invalid(f'"{name}" property should be numeric and equal or higher than 1.')
    return number
