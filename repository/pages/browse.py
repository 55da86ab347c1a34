"""Serves the browse lists. The words and filters of a search narrow them too."""

from functools import partial
from itertools import groupby
from string import ascii_uppercase
from typing import Any

from django.http import HttpRequest, HttpResponse, QueryDict
from django.urls import reverse
from django.utils.translation import gettext, gettext_lazy

from repository import search
from repository.access.actors import Actor
from repository.errors import Invalid, NotFound
from repository.models.items import ItemQuerySet
from repository.pages import outline
from repository.pages.errors import page
from repository.pages.filters import added_filters, select
from repository.pages.rendering import render_page
from repository.pages.results import Link
from repository.pages.searches import Filter, Search
from repository.search import browsing, old_index
from repository.search.counting import Entry
from repository.search.headings import Kind
from repository.text import storable

_TITLES = {
    "collections": gettext_lazy("Collections"),
    "authors": gettext_lazy("Authors"),
    "subjects": gettext_lazy("Subjects"),
    "tags": gettext_lazy("Tags"),
    "years": gettext_lazy("Years"),
}
#: This gives each alphabetical list the filter that its entries apply.
_ALPHABETICAL = {"authors": "author", "subjects": "subject", "tags": "tag"}


@page
def browse(request: HttpRequest, actor: Actor, name: str) -> HttpResponse:
    if name not in _TITLES:
        raise NotFound
    asked = Search(reverse("pages:browse", args=[name]))
    try:
        with search.time_limit():
            context = _context(actor, name, asked.path, request.GET)
    except Invalid as error:
        context = {"asked": asked, "problem": gettext(error.message)}
    context["title"] = _TITLES[name]
    context["tabs"] = [
        Link(
            str(title), context["asked"].url(path=reverse("pages:browse", args=[tab])), tab == name
        )
        for tab, title in _TITLES.items()
    ]
    status = 400 if "problem" in context else 200
    return render_page(request, "pages/browse.html", context, actor, status)


def _context(actor: Actor, name: str, path: str, parameters: QueryDict) -> dict[str, Any]:
    parsed = Search.parse(path, parameters, added_filters(actor))
    asked = Search(path, parsed.words, parsed.filters)
    found = select(actor, asked)
    context = {
        "asked": asked,
        "chips": found.chips,
        "mistake": found.mistake,
        "results_url": asked.url(path=reverse("pages:search")),
        "unfiltered_url": asked.url(filters=()),
        "is_incomplete": old_index.lacks_facets(),
    }
    if name == "collections":
        return context | {"tree": outline.tree(actor, browsing.collections(found.items))}
    if name == "years":
        return context | {"decades": _decades(found.items, asked)}
    return context | _alphabetical(actor, _ALPHABETICAL[name], found.items, asked, parameters)


def _alphabetical(
    actor: Actor, name: str, items: ItemQuerySet, asked: Search, parameters: QueryDict
) -> dict[str, Any]:
    order = {"order": "desc"} if parameters.get("order") == "desc" and name != "tag" else {}
    if name == "tag":
        read = partial(browsing.tags, actor.institution.pk)
    else:
        kind = Kind.AUTHOR if name == "author" else Kind.SUBJECT
        read = partial(browsing.headings, kind, descending=bool(order))
    start, end = (storable(parameters.get(side, "")).strip() for side in ("start", "end"))
    entries, previous_end, next_start = read(items, end or start, backwards=bool(end))
    return {
        "entries": [(entry, _narrowed(asked, name, entry.label)) for entry in entries],
        "start": start,
        "letters": [Link(c, asked.url({"start": c}), c == start) for c in ascii_uppercase],
        "previous_url": previous_end and asked.url({"end": previous_end, **order}),
        "next_url": next_start and asked.url({"start": next_start, **order}),
    }


def _decades(items: ItemQuerySet, asked: Search) -> list[tuple[Link, list[Any]]]:
    years = sorted(browsing.years(items).items())
    decades = [
        (
            Link(
                f"{start}\N{EN DASH}{start + 9}", _narrowed(asked, "year", f"{start}..{start + 9}")
            ),
            [(Entry(str(year), n), _narrowed(asked, "year", str(year))) for year, n in group],
        )
        for start, group in groupby(years, lambda each: each[0] - each[0] % 10)
    ]
    return decades[::-1]


def _narrowed(asked: Search, name: str, value: str) -> str:
    """Return the URL of the results that have one value of a list."""
    choice = Filter(name, value)
    return asked.url(path=reverse("pages:search"), filters=(*asked.without(choice), choice))
