"""This module reads the list of items that a public address, such as `/items/browse`, asks for."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from django.http import HttpRequest
from django_filters import CharFilter
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.omeka.context import Context
from dialects.omeka.filters import ItemFilters, MultipleValues
from dialects.omeka.query import Query, as_id
from dialects.omeka.registry import registry
from dialects.omeka.resources.items import Items
from repository import paging, search
from repository.access.actors import Actor
from repository.errors import Invalid
from repository.models import Item
from repository.models.status import PUBLISHED
from repository.mounts import site_of
from repository.pages.filters import plugin_filters
from repository.pages.redirects import unsupported

#: This is Omeka's usual number of items on a page and in a feed.
PER_PAGE = 10

#: Omeka's plugins narrow the list by these. One is refused unless a plugin here applies it.
_OF_PLUGINS = (
    *("exhibit", "exhibit-range", "only_map_items", "geolocation-mapped", "geolocation-address"),
    *("geolocation-latitude", "geolocation-longitude"),
    *("item_relations_property_id", "item_relations_comment"),
)


class BrowseFilters(ItemFilters):
    """The public list knows some of the API's filters by further names."""

    tag = MultipleValues(method="with_all_tags")
    collection_id = MultipleValues(method="by_collection")
    type = MultipleValues(method="by_item_type")
    item_type_id = MultipleValues(method="by_item_type")
    user = CharFilter(method="by_owner")
    user_id = CharFilter(method="by_owner")
    owner_id = CharFilter(method="by_owner")
    query = CharFilter(method="by_search", strip=False)


class _BrowsedItems(Items):
    filterset = BrowseFilters


def query_of(request: HttpRequest, segments: str, number: str) -> Query:
    """Read the query string, and the path segments after the action, such as `tag/maps/page/2`.

    If the segments begin with digits, those are the value of the parameter named `number`.
    """
    parts = segments.strip("/").replace("+", " ").split("/")
    if parts[0].isdecimal():
        parts.insert(0, number)
    return Query(request, zip_longest(parts[::2], parts[1::2], fillvalue=""))


def refuse(query: Query, filters: Iterable[str]) -> None:
    """Raise Invalid if the query uses any of these filters."""
    for name in filters:
        if query.filled(name):
            raise unsupported(name, query.filled(name)[-1])


@dataclass
class Browse:
    """This is one page of the published items that pass an address's filters."""

    request: HttpRequest
    actor: Actor
    query: Query

    def __post_init__(self) -> None:
        self.plugin_filters = plugin_filters(self.actor)
        refuse(self.query, (name for name in _OF_PLUGINS if name not in self.plugin_filters))
        if not self.query.filled("sort_field"):
            self.query["sort_field"] = "added"
            self.query["sort_dir"] = self.query.get("sort_dir") or "d"
        self.number = max(as_id(self.query.get("page")), 1)
        usual = self.actor.institution.omeka_browse_size or PER_PAGE
        self.per_page = int((site_of(self.request).options or {}).get("per_page", usual))
        self.start = (self.number - 1) * self.per_page

    @property
    def filters(self) -> list[str]:
        """Return the names of the parameters that narrow the list."""
        known = {*BrowseFilters.parameters(), *self.plugin_filters}
        return [
            name
            for name in self.query
            if name in known and (self.rows if name == "advanced" else self.query.filled(name))
        ]

    @property
    def rows(self) -> list[dict[str, str]]:
        """Return the rows of the advanced search that were filled in."""
        return [r for r in self.query.rows("advanced") if r.get("element_id") and r.get("type")]

    @cached_property
    def page(self) -> paging.Page:
        """Find the page's items. Raises Invalid for a filter that cannot be applied."""
        site, actor = site_of(self.request), self.actor
        context = Context(Request(self.request), site, actor, self.query, registry())
        resource, items = _BrowsedItems("items", context), Item.objects.listed_to(actor, PUBLISHED)
        with search.time_limit():
            for name, (_, condition) in self.plugin_filters.items():
                for value in self.query.filled(name):
                    items = items.filter(condition(actor, value).test)
            try:
                ordered = resource.filter(items).order_by(*resource.ordering())
            except Problem as problem:
                raise Invalid(problem.message) from problem
            return paging.page_of(ordered, self.start, self.per_page)

    def url(self, page: int = 1, without: str = "") -> str:
        """Return the absolute URL of a page of this list, perhaps without one of its filters."""
        query = self.query.without(without, "page")
        return f"{site_of(self.request).url}/items/browse/page/{page}{query and '?'}{query}"

    @property
    def links(self) -> dict[str, str]:
        """Return the URLs of the `first` and `last` pages, and of any `previous` and `next`."""
        last = max(-(-self.page.total // self.per_page), 1)
        pages = {"first": 1, "previous": min(self.number - 1, last), "next": self.number + 1}
        return {rel: self.url(n) for rel, n in (pages | {"last": last}).items() if 0 < n <= last}
