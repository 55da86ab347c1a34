"""Reads a search from a URL and writes it back. Every state of a list of results has a URL."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self
from urllib.parse import urlencode

from django.http import QueryDict
from django.urls import reverse
from django.utils.translation import gettext as _

from repository.errors import Invalid
from repository.text import caseless, storable

#: Each of these may be repeated, and an item must pass them all. `filters.py` applies them.
FILTERS = (
    *("collection", "community", "author", "subject", "type", "language", "tag", "year"),
    *("files", "featured", "item_type", "field", "authority", "title_from", "title_to"),
    *("date", "accessioned", "modified"),
)
#: With this before its name, a filter leaves out the items that it would keep.
NOT = "not_"
#: Old addresses ask for these orders. The menu has one only while it is in force.
RARE_SORTS = ("-accessioned", "accessioned", "-modified", "modified")
SORTS = ("relevance", "title", "-title", "-date", "date", "-added", "added", *RARE_SORTS)
VIEWS = ("list", "grid")
MAX_FILTERS = 30


class Filter(NamedTuple):
    name: str
    value: str


def results_url(**parameters: str | int | Iterable[str]) -> str:
    """Return the URL of a list of results, as in `results_url(q="tide", tag=["a", "b"], page=2)`.

    The parameters are `q`, `sort`, `view`, `page` and the FILTERS. Blank ones are left out.
    """
    return _url(reverse("pages:search"), parameters.items())


@dataclass(frozen=True)
class Search:
    """What a visitor asked for on the page at `path`."""

    path: str
    words: str = ""
    filters: tuple[Filter, ...] = ()
    sort: str = ""
    view: str = ""
    page: int = 1

    @classmethod
    def parse(cls, path: str, parameters: QueryDict, of_plugins: Iterable[str] = ()) -> Self:
        """Read the parameters. Only a filter is ever refused, since the list would mislead.

        Links carry other parameters for all sorts of reasons, so those are ignored. An order, a
        layout or a page that makes no sense gives the usual one. A blank filter is no filter.
        """
        filters, options, known = [], {}, {*FILTERS, *of_plugins}
        for name, values in parameters.lists():
            for value in filter(None, (storable(value).strip() for value in values)):
                if name.removeprefix(NOT) in known:
                    filters.append(Filter(name, value))
                elif name.startswith(NOT):
                    raise Invalid(_("There is no filter called “%(name)s”.") % {"name": name})
                else:
                    options[name] = value
        if "year_from" in options or "year_to" in options:  # A form needs a field for each end.
            years = f"{options.get('year_from', '')}..{options.get('year_to', '')}"
            filters.append(Filter("year", years))
        if len(filters) > MAX_FILTERS:
            raise Invalid(_("A search can have %(most)s filters at most.") % {"most": MAX_FILTERS})
        sort, view, page = (options.get(name, "") for name in ("sort", "view", "page"))
        return cls(
            path,
            options.get("q", ""),
            tuple(dict.fromkeys(filters)),
            sort if sort in SORTS else "",
            view if view in VIEWS else "",
            max(int(page[:9]), 1) if page.isascii() and page.isdigit() else 1,
        )

    @property
    def settings(self) -> list[tuple[str, str]]:
        """Return what a form must repeat in hidden fields, apart from the words."""
        pairs = [*self.filters, ("sort", self.sort), ("view", self.view)]
        return [(name, value) for name, value in pairs if value]

    def url(self, extra: Mapping[str, str] | None = None, **changes: Any) -> str:
        """Return the URL of this search with some changes, by default at its first page."""
        new = replace(self, **{"page": 1, **changes})
        page = new.page if new.page > 1 else ""
        pairs = [("q", new.words), *new.settings, ("page", page), *(extra or {}).items()]
        return _url(new.path, pairs)

    def url_of_page(self, **changes: Any) -> str:
        """Do as `url` does, but stay on this page."""
        return self.url(page=self.page, **changes)

    def has(self, wanted: Filter) -> bool:
        return self.without(wanted) != self.filters

    def without(self, unwanted: Filter) -> tuple[Filter, ...]:
        name, value = unwanted.name, caseless(unwanted.value)
        return tuple(f for f in self.filters if (f.name, caseless(f.value)) != (name, value))

    def toggled(self, choice: Filter) -> str:
        """Return the URL of this search with the filter added, or removed if it is there."""
        return self.url(
            filters=self.without(choice) if self.has(choice) else (*self.filters, choice)
        )


def _url(path: str, pairs: Iterable[tuple[str, object]]) -> str:
    query = urlencode([(name, value) for name, value in pairs if value], doseq=True)
    return f"{path}?{query}" if query else path
