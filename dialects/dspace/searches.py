"""This module translates the parameters of DSpace's browse and search pages into a `Search`."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from django.http import QueryDict
from django.urls import reverse

from dialects.common.dspace.handles import holder_of
from dialects.common.params import integer
from repository import search
from repository.access.actors import Actor
from repository.errors import Invalid, NotFound
from repository.models import Collection, Community
from repository.pages.redirects import given, page_holding, refuse, unsupported
from repository.pages.searches import NOT, Filter, Search
from repository.search.queries import PAGE_FIELDS
from repository.text import storable

#: DSpace named an order by its number, and Discovery by the field of its index.
_SORTS = {
    **dict.fromkeys(("1", "dc.title_sort", "dc.title"), "title"),
    **dict.fromkeys(("2", "dc.date.issued_dt", "dc.date.issued"), "date"),
    **dict.fromkeys(("3", "dc.date.accessioned_dt", "dc.date.accessioned"), "accessioned"),
}
#: Each browse list of items has its own order.
ITEM_LISTS = {"title": "title", "dateissued": "date", "dateaccessioned": "accessioned"}
_FIELDS = {"title": "dc.title", "author": "dc.contributor,dc.creator", "subject": "dc.subject"}
#: These parameters hold a filter's field, operator and value. Any may end in a number.
_XMLUI_FILTER = ("filtertype", "filter_relational_operator", "filter")
_JSPUI_FILTER = ("filter_field", "filter_type", "filter_value")
_JSPUI_NEW_FILTER = ("filtername", "filtertype", "filterquery")
_YEARS = re.compile(r"([0-9]{4})|\[ ?(?:([0-9]{1,4})|\*) TO (?:([0-9]{1,4})|\*) ?\]")
_SYNTAX = re.compile(r'["“”„():*!+&|^~-]')
_PAGE_SIZE = 10


def container_at(actor: Actor, handle: str) -> Collection | Community:
    """Raise NotFound if the handle is unknown, hidden or an item's."""
    kind, dspace_id = holder_of(actor.institution, handle)
    if kind == "item":
        raise NotFound
    rows = Collection.objects.visible_to(actor) if kind == "collection" else Community.objects
    return rows.require(institution=actor.institution, dspace_id=dspace_id)


def within(container: Collection | Community) -> Filter:
    return Filter(str(container._meta.model_name), container.uuid)


def scope_of(actor: Actor, query: QueryDict, handle: str = "") -> list[Filter]:
    """Return a filter for each scope. The parameter `/` overrides the handle in the path."""
    named = [given(query, "scope"), given(query, "location")]
    handles = dict.fromkeys(named if "/" in named else [handle, *named])
    # The handle PREFIX/0 is the whole site's.
    narrow = (each for each in handles if each and not re.fullmatch("/|[^/]+/0", each))
    return [within(container_at(actor, each)) for each in narrow]


def is_descending(query: QueryDict, *, usually: bool = False) -> bool:
    return {"asc": False, "desc": True}.get(query.get("order", "").lower(), usually)


def number(query: QueryDict, name: str) -> int:
    return max(integer(query.get(name)) or 0, 0)


def plain_words(text: str) -> str:
    """Return the words of a text, with nothing that a query would read as an operator."""
    words = _SYNTAX.sub(" ", text).split()
    return " ".join(word.lower() if word in ("AND", "OR", "NOT") else word for word in words)


def browsed(query: QueryDict, kind: str, scope: list[Filter]) -> Search:
    """Translate a browse list of items: all of them, or those with one author or subject."""
    filters = [*scope]
    for name, operator in (("value", "equals"), ("authority", "authority")):
        if value := given(query, name):
            if kind in ITEM_LISTS:
                raise unsupported(name, value)
            filters.append(_filter(kind, operator, value))
    sort = _SORTS.get(query.get("sort_by", ""), ITEM_LISTS.get(kind, "title"))
    descending = is_descending(query)
    filters += _starting_places(query, sort, descending)
    sort, page = f"-{sort}" if descending else sort, page_holding(number(query, "offset"))
    return Search(reverse("pages:search"), "", tuple(filters), sort, page=page)


def chosen_date(query: QueryDict) -> str:
    """Return the year and month of a browse page's menus, in which -1 means no choice."""
    year, month = (given(query, name).replace("-1", "") for name in ("year", "month"))
    if month and not year:
        raise unsupported("month", month)
    return f"{year}-{month:0>2}" if month else year


def _starting_places(query: QueryDict, sort: str, descending: bool) -> Iterator[Filter]:
    start, dates = given(query, "starts_with"), [chosen_date(query)]
    if sort != "title":
        dates.append(start and start.ljust(4, "9" if descending else "0"))
    elif start:
        yield Filter("title_to" if descending else "title_from", start)
    for date in filter(None, dates):
        period = f"..{date}" if descending else f"{date}.."
        yield Filter("date" if sort == "title" else sort, period)


def searched(query: QueryDict, scope: list[Filter]) -> Search:
    """Translate a search of any of DSpace's three forms: simple, advanced or with filters."""
    refuse(query, "fq")
    filters, terms = [*scope], []
    for field, operator, value in _discovery_filters(query):
        if operator.removeprefix("not") == "contains" and field in _FIELDS:
            terms.append(("-" if operator.startswith("not") else "") + _containing(field, value))
        else:
            filters.append(_filter(field, operator, value))
    typed = [_well_formed(given(query, "query")), _advanced_query(query)]
    if len(parts := list(filter(None, typed))) + len(terms) > 1:
        parts = [f"({part})" for part in parts]
    words = " ".join([*parts, *terms])
    search.parse_page(words)  # The page would read a query that is too complex as plain words.
    if sort := _SORTS.get(query.get("sort_by", ""), ""):
        sort = f"-{sort}" if is_descending(query, usually=True) else sort
    earlier_pages = max(number(query, "page") - 1, 0)
    offset = number(query, "start") or earlier_pages * (number(query, "rpp") or _PAGE_SIZE)
    return Search(reverse("pages:search"), words, tuple(filters), sort, page=page_holding(offset))


def _well_formed(text: str) -> str:
    """Return a query as it is, or its plain words if it could not be joined to another."""
    if text == "*:*":
        return ""
    try:
        search.parse_page(text)
    except Invalid:
        if words := plain_words(text):
            return words
        raise
    return text


def _discovery_filters(query: QueryDict) -> Iterator[tuple[str, str, str]]:
    """Yield the field, the operator and the value of each filter that has a value."""
    for name in query:
        for names in (_XMLUI_FILTER, _JSPUI_FILTER, _JSPUI_NEW_FILTER):
            if match := re.fullmatch(f"{names[2]}(_[0-9]+|)", name):
                columns = (query.getlist(each + match[1]) for each in names)
                for field, operator, value in zip_longest(*columns, fillvalue=""):
                    if value := storable(value).strip():
                        yield field, operator, value


def _containing(field: str, value: str) -> str:
    """Quote each word, since a query passes over the commonest words otherwise."""
    if not (words := plain_words(value).split()):
        raise unsupported(field, value)
    return "{}:({})".format(field, " ".join(f'"{word}"' for word in words))


def _filter(field: str, operator: str, value: str) -> Filter:
    sign = NOT if operator.startswith("not") else ""
    match field, operator.removeprefix("not"):
        case "author" | "subject", "equals":
            return Filter(sign + field, value)
        case "title", "equals":
            return Filter(f"{sign}field", f"dc.title:{value}")
        case _, "authority" if field in _FIELDS:
            return Filter(f"{sign}authority", f"{_FIELDS[field]}:{value}")
        case "dateIssued", "equals" | "contains" if years := _YEARS.fullmatch(value):
            return Filter(f"{sign}year", years[1] or f"{years[2] or 0}..{years[3] or ''}")
        case "has_content_in_original_bundle", "equals" | "contains" if value in ("true", "false"):
            return Filter(f"{sign}files", "yes" if value == "true" else "no")
    raise unsupported(storable(f"{field[:50]} {operator[:50]}").strip() or "filter", value)


def _advanced_query(query: QueryDict) -> str:
    """Join the rows of the advanced form from left to right."""
    found = (re.fullmatch("(?:query|field)([0-9]{1,9})", name) for name in query)
    rows, joined = sorted({int(match[1]): match[1] for match in found if match}.items()), ""
    # JSPUI numbers a conjunction after the row before it, and XMLUI after the row that follows.
    is_jspui = bool(rows) and "conjunction1" in query and f"conjunction{rows[-1][0]}" not in query
    for row, suffix in rows:
        if not (words := _well_formed(given(query, f"query{suffix}"))):
            continue
        field = given(query, f"field{suffix}").lower() or "any"
        if field not in ("any", *PAGE_FIELDS):
            raise unsupported(f"field{suffix}", field)
        term = f"({words})" if field == "any" else f"{field}:({words})"
        name = f"conjunction{row - is_jspui}"
        match given(query, name).upper():
            case "OR":
                joined = f"({joined} OR {term})" if joined else term
            case "NOT":
                joined = f"{joined} -{term}".strip()
            case "AND" | "":
                joined = f"{joined} {term}".strip()
            case other:
                raise unsupported(name, other)
    return joined
