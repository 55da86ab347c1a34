"""This module translates the parameters of EQUELLA's search pages into a `Search`."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django.http import QueryDict
from django.urls import reverse

from dialects.common.params import integer
from dialects.equella.services import hierarchy
from dialects.equella.services.dynamic_collections import dynamic_collections
from repository import search
from repository.access.actors import Actor
from repository.errors import Forbidden, Invalid, NotFound
from repository.models import Collection
from repository.pages.redirects import given, page_holding, refuse, unsupported
from repository.pages.searches import Filter, Search
from repository.text import storable

_SORTS = {"datemodified": "-modified", "datecreated": "-added", "name": "title"}
_PAGE_SIZE = 10
_DAY_MS = 86_400_000
#: These parameters and keys of `searchOptions` narrow a search in ways that the pages cannot.
_REFUSED = ("doc", "mt", "_int.mimeTypes", "pow_p", "pow.x", "powersearch", "powerdoc")
_REFUSED_OPTIONS = (
    *("selectedCategories", "mimeTypeFilters", "mimeTypes", "externalMimeTypes"),
    *("advFieldValue", "advancedSearchCriteria", "musts"),
)


def searched(actor: Actor, query: QueryDict) -> Search:
    """Translate a search of any of EQUELLA's three interfaces, or of a topic."""
    refuse(query, *_REFUSED)
    options = _Options(given(query, "searchOptions"))
    filters = [*_scopes(actor, query), *_modified(actor, query), *options.filters(actor)]
    if owner := given(query, "owner"):
        filters.append(Filter("owner", owner))
    words = ""
    for text in filter(None, (given(query, "q"), given(query, "qs.q"), options.text("query"))):
        if words or not _reads_alike(text):
            filters.append(Filter("equella_query", text))
        else:
            words = text
    order = (query.get("sort") or options.text("sortOrder")).lower()
    sort = _SORTS.get(order, "" if words else "-modified")
    if sort and query.get("rs", "").lower() in ("true", "on", "1"):
        sort = sort.removeprefix("-") if sort.startswith("-") else f"-{sort}"
    offset = max((integer(query.get("page")) or 1) - 1, 0) * _PAGE_SIZE or options.offset
    return Search(reverse("pages:search"), words, tuple(filters), sort, page=page_holding(offset))


def topic_at(actor: Actor, compound_id: str) -> hierarchy.TopicNode:
    """Raise NotFound for a topic that is hidden, as for one that is unknown."""
    try:
        return hierarchy.resolve(actor, compound_id)
    except Forbidden:
        raise NotFound from None


def _reads_alike(text: str) -> bool:
    """Tell whether the search box reads a query as EQUELLA does. Raises Invalid if malformed."""
    query = search.parse_strict(text)
    with suppress(Invalid):
        return search.parse_page(text) == query
    return False


def _scopes(actor: Actor, query: QueryDict) -> Iterator[Filter]:
    if (place := given(query, "in")).startswith("C"):
        yield _collection(actor, place[1:])
    elif place.startswith("D"):
        dynamic_collections.resolve(actor, place[1:])
        yield Filter("dynamic_collection", place[1:])
    elif place not in ("", "all"):
        raise unsupported("in", place)
    if uuid := given(query, "guided.coluuid"):
        yield _collection(actor, uuid)
    for topic in filter(None, (given(query, "topic"), given(query, "hier.topic"))):
        if topic != "ALL":
            topic_at(actor, topic)
            yield Filter("topic", topic)


def _collection(actor: Actor, uuid: str) -> Filter:
    return Filter("collection", Collection.objects.visible_to(actor).require(uuid=uuid).uuid)


def _modified(actor: Actor, query: QueryDict) -> Iterator[Filter]:
    first, second = (_day(actor, name, given(query, name)) for name in ("dp", "ds"))
    match given(query, "dr").lower():
        case "after" | "" if first:
            yield _period(first, None)
        case "before" if first:
            yield _period(None, first - timedelta(days=1))
        case "on" if first:
            yield _period(first, first)
        case "between" if first or second:
            yield _period(first, second)
        case "after" | "before" | "on" | "between" | "":
            pass  # The form sent its menu even when no date was chosen.
        case other:
            raise unsupported("dr", other)


def _period(first: date | None, last: date | None) -> Filter:
    if first and last and first > last:
        first, last = last, first
    return Filter("modified", f"{first or ''}..{last or ''}")


def _day(actor: Actor, name: str, text: str) -> date | None:
    """Read milliseconds or ISO 8601. EQUELLA's calendars gave a day as its midnight in UTC."""
    if not text:
        return None
    zone, milliseconds = ZoneInfo(actor.institution.time_zone), integer(text)
    with suppress(ValueError, OverflowError, OSError):
        if milliseconds is None:
            when = datetime.fromisoformat(text)
            when = when.astimezone(zone) if when.tzinfo else when
        else:
            zone = zone if milliseconds % _DAY_MS else ZoneInfo("UTC")
            when = datetime.fromtimestamp(milliseconds / 1000, zone)
        if when.year > 1:
            return when.date()
    raise unsupported(name, text)


class _Options:
    """The newest interface kept the whole state of a search as JSON, in `searchOptions`."""

    def __init__(self, source: str) -> None:
        try:
            self.values: dict[str, Any] = _of_type(dict, json.loads(source or "{}"))
        except (ValueError, RecursionError):
            raise unsupported("searchOptions") from None

    def text(self, name: str) -> str:
        return _text(self.values, name)

    @property
    def offset(self) -> int:
        page, length = (integer(self.values.get(name)) for name in ("currentPage", "rowsPerPage"))
        return max(page or 0, 0) * max(length or _PAGE_SIZE, 1)

    def filters(self, actor: Actor) -> Iterator[Filter]:
        values = self.values
        for name in filter(values.get, _REFUSED_OPTIONS):
            raise unsupported(name)
        if set(map(str, _of_type(list, values.get("status")) or ["LIVE"])) - {"LIVE", "REVIEW"}:
            raise unsupported("status")
        if chosen := _of_type(list, values.get("collections")):
            uuids = dict.fromkeys(_collection(actor, _text(each, "uuid")).value for each in chosen)
            yield Filter("collection" if len(uuids) == 1 else "collections", ",".join(uuids))
        days = values.get("lastModifiedDateRange")
        first, last = (_day(actor, name, _text(days, name)) for name in ("start", "end"))
        if first or last:
            yield _period(first, last)
        if owner := values.get("owner"):
            if not (user_id := owner if isinstance(owner, str) else _text(owner, "id")):
                raise unsupported("owner")
            yield Filter("owner", storable(user_id))


def _text(holder: object, name: str) -> str:
    return storable(_of_type(str, _of_type(dict, holder).get(name))).strip()


def _of_type(kind: type, value: object) -> Any:
    """Return a part of `searchOptions`, or an empty one in place of null."""
    if value is not None and not isinstance(value, kind):
        raise unsupported("searchOptions")
    return value or kind()
