"""The three envelopes, and paging within them."""

from dataclasses import dataclass
from math import ceil
from typing import Any, Self
from urllib.parse import urlencode

from django.http import QueryDict
from rest_framework.response import Response

from dialects.common.params import integer
from dialects.common.renderers import JsonObject
from repository.errors import Invalid

BARE = "application/drupal.single+json"
PLAIN = "application/json"
JSON_API = "application/vnd.api+json"

LARGEST_PAGE = 50
_PAGING = ("range", "page", "page[size]", "page[number]")


def respond(body: JsonObject, envelope: str) -> Response:
    return Response(body, content_type=f"{envelope}; charset=utf-8")


def link(title: str, url: str) -> JsonObject:
    return {"title": title.title(), "href": url}


def plain(records: list[Any], url: str, **more: Any) -> JsonObject:
    """Even one record comes in a list."""
    return {"data": records, "self": link("self", url), **more}


@dataclass(frozen=True)
class Paging:
    url: str
    query: QueryDict
    size: int
    number: int

    @classmethod
    def of(cls, url: str, query: QueryDict) -> Self:
        size = _positive("Range", query.get("page[size]", query.get("range")), LARGEST_PAGE)
        number = _positive("Page", query.get("page[number]", query.get("page")), 1)
        return cls(url, query, min(size, LARGEST_PAGE), number)

    @property
    def start(self) -> int:
        return (self.number - 1) * self.size

    def links(self, total: int) -> dict[str, str]:
        """As JSON:API has them: `self`, and the rest only when there are several pages."""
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
        links = self.links(total)
        steps = {name: link(name, links[name]) for name in ("previous", "next") if name in links}
        return plain(records, links["self"], count=total, **steps)

    def resource_list(self, resources: list[JsonObject], total: int) -> JsonObject:
        return {"data": resources, "meta": {"count": total}, "links": self.links(total)}

    def _url_of(self, number: int | None) -> str:
        """With None, this page as it was asked for. A token is never echoed."""
        dropped = ("access_token", *(_PAGING if number else ()))
        pairs: dict[str, Any] = {k: v for k, v in self.query.lists() if k not in dropped}
        if number:
            pairs |= {"page[number]": number, "page[size]": self.size}
        return f"{self.url}?{urlencode(pairs, doseq=True)}" if pairs else self.url


def _positive(name: str, value: str | None, default: int) -> int:
    number = default if value is None else integer(value)
    if number is None or number < 1:
        raise Invalid(f'"{name}" property should be numeric and equal or higher than 1.')
    return number
