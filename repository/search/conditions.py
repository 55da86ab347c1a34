"""Turns a `where` clause into a filter on items."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import Expression, F, Q, QuerySet, TextField, Value
from django.db.models.functions import Cast, Coalesce, Concat, Replace, TruncSecond

from repository.models import Bitstream, Institution, Item
from repository.models.search import FieldValue
from repository.search.clauses import Bound, Check, Comparison, Match, parse_where
from repository.search.databases import database
from repository.search.logic import as_filter, constant
from repository.search.values import equal_to_any, holders, values_at
from repository.structure import UNFILED

#: These paths need no node in a schema. Each maps to the column that holds its value.
TEXTS: dict[str, F | Expression] = {
    "/item/@id": F("uuid"),
    "/item/@itemdefid": Coalesce("collection__uuid", Value(UNFILED.uuid)),
    "/item/@itemstatus": F("status"),
    "/item/owner": F("owner"),
}
TIMESTAMPS = {
    "/item/datemodified": "edited",
    "/item/datecreated": "created",
    "/item/moderation/liveapprovaldate": "went_live",
}
VERSION_PATH = "/item/@version"
MEDIA_TYPE_PATH = "/item/attachments/attachment/mimetype"

_LAST_CHARACTER = "\U0010ffff"


def where(text: str, institution: Institution) -> Q:
    """Return a filter for the items that match a `where` clause. Raises Invalid."""
    return as_filter(parse_where(text), lambda comparison: _filter_for(comparison, institution))


def with_value(path: str, values: Iterable[str], institution: Institution) -> Q:
    """Return a filter for the items with one of these exact values at `path`.

    The path is given without its `/xml` prefix.
    """
    return _filter_for(Match(path, Check.EQUALS, tuple(values)), institution)


def _filter_for(comparison: Comparison, institution: Institution) -> Q:
    """Return a filter for one comparison.

    It always tests against a set of ids, so that its negation includes the items with no value.
    """
    path, zone = comparison.path, ZoneInfo(institution.time_zone)
    items = Item.objects.filter(institution=institution)
    ids: QuerySet[Any, Any]
    if path in TIMESTAMPS:
        ids = _by_timestamp(items, TIMESTAMPS[path], comparison, zone).values("pk")
    elif path in TEXTS:
        ids = _by_text(items, TEXTS[path], comparison).values("pk")
    elif path == VERSION_PATH:
        ids = _by_version(items, comparison).values("pk")
    elif path == MEDIA_TYPE_PATH:
        files = Bitstream.objects.filter(is_content=True, item__isnull=False)
        ids = _by_text(files, F("media_type"), comparison).values("item")
    elif isinstance(comparison, Bound) and not isinstance(comparison.limit, date):
        ids = values_at(path).filter((f"number__{comparison.lookup}", comparison.limit))
        ids = ids.values("item")
    else:
        ids = holders(path, _for_field_value(comparison))
    return Q(pk__in=ids)


def _for_field_value(comparison: Comparison) -> Q:
    match comparison:
        case Bound(lookup=lookup, limit=date() as day):
            return Q((f"head__{lookup}", day.isoformat()), head__gt="")
        case Match(check=Check.EQUALS, values=values):
            return equal_to_any(values)
        case Match(check=Check.LIKE, values=(pattern,)):
            start = re.split(r"[*?]", pattern)[0][: FieldValue.HEAD_LENGTH]
            in_range = Q(head__range=(start, start + _LAST_CHARACTER * FieldValue.HEAD_LENGTH))
            if pattern == f"{start}*":
                return in_range
            whole = Concat("head", "tail", output_field=TextField())
            return in_range & Q(database().like(whole, pattern, single=True))
        case Match(check=Check.FILLED):
            return Q(head__gt="")
    return Q()


def _by_version(items: QuerySet[Any], comparison: Comparison) -> QuerySet[Any]:
    if isinstance(comparison, Bound) and isinstance(comparison.limit, float):
        return items.filter((f"version__{comparison.lookup}", comparison.limit))
    return _by_text(items, Cast("version", TextField()), comparison)


def _by_timestamp(
    items: QuerySet[Any], column: str, comparison: Comparison, zone: ZoneInfo
) -> QuerySet[Any]:
    """Compare a timestamp as its local time in ISO 8601, such as 2024-03-05T14:07:09."""
    if isinstance(comparison, Bound) and isinstance(comparison.limit, date):
        # Compared as text, every timestamp of a day sorts after the bare date.
        lookup = "gte" if comparison.lookup.startswith("gt") else "lt"
        return items.filter((f"{column}__{lookup}", start_of(comparison.limit, zone)))
    local = Cast(TruncSecond(column, tzinfo=zone), TextField())
    return _by_text(
        items, Replace(local, Value(" "), Value("T"), output_field=TextField()), comparison
    )


def _by_text(rows: QuerySet[Any], text: F | Expression, comparison: Comparison) -> QuerySet[Any]:
    rows = rows.alias(compared=text).filter(compared__gt="")
    match comparison:
        case Bound(lookup=lookup, limit=date() as day):
            return rows.filter((f"compared__{lookup}", day.isoformat()))
        case Bound():
            return rows.filter(constant(False))
        case Match(check=Check.EQUALS, values=values):
            return rows.filter(compared__in=values)
        case Match(check=Check.LIKE, values=(pattern,)):
            return rows.filter(database().like(text, pattern, single=True))
    return rows


def start_of(day: date, zone: ZoneInfo) -> datetime:
    """Return the midnight that begins `day` in `zone`, clamped so that it cannot overflow."""
    return datetime.combine(min(max(day, date(1, 1, 2)), date(9999, 12, 30)), time(), zone)
