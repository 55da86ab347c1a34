"""This module sorts and pages a list, which may hold objects of several kinds."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple, Self

from django.db.models import F, OrderBy, QuerySet
from django.http import QueryDict

from dialects.common.params import HUGE, integer
from dialects.dspace.profiles import Profile
from dialects.dspace.representations.kinds import AnyKind, Context, Field, Members, Value
from repository import paging
from repository.errors import Invalid
from repository.text import folded

PAGING_PARAMETERS = ("_start", "_page", "_perpage", "_limit")
SORT_PARAMETERS = ("_sort", "sort", "_order")
#: A list can be sorted by any of these fields that its kind has.
SORTED_FIELDS = (
    "id",
    "name",
    "countitems",
    "lastmodified",
    "lastname",
    "fullname",
    "language",
    "email",
)

_SORT_TERM = re.compile(r"(.*?)(?:_(?:asc|ascending|(desc|descending|reverse)))?", re.DOTALL)
_BATCH_SIZE = 5000


class Source(NamedTuple):
    """A source holds a list's objects of one kind. Only the last source may be a queryset."""

    kind: AnyKind
    members: Members


class Segment(NamedTuple):
    """A segment holds consecutive objects of one kind on a page."""

    kind: AnyKind
    dspace_ids: list[int]


class SortTerm(NamedTuple):
    key: str
    descending: bool


class Pagination(NamedTuple):
    start: int
    stop: int | None
    order: list[SortTerm]

    @classmethod
    def of(cls, query: QueryDict, profile: Profile, *, default_length: int = 0) -> Self:
        """Read the parameters. `default_length` applies if they give no length, and 0 means all."""
        start, page, length, limit = (_integer_param(query, name) for name in PAGING_PARAMETERS)
        if not (query.get("_perpage") or query.get("_limit")):
            length = default_length
        start = min(start + max(page - profile.first_page, 0) * length, HUGE)
        kept = min(filter(None, (length, limit)), default=None)
        return cls(start, None if kept is None else min(start + kept, HUGE), _order(query))

    def page(self, context: Context, *sources: Source) -> list[Segment]:
        present = [each for each in sources if isinstance(each.members, QuerySet) or each.members]
        segments = self._sorted(context, present) if self.order else self._slice(present)
        return [segment for segment in segments if segment.dspace_ids]

    def _slice(self, sources: Sequence[Source]) -> Iterator[Segment]:
        before = 0
        for kind, members in sources:
            stop = None if self.stop is None else max(self.stop - before, 0)
            yield Segment(kind, _dspace_ids(members, max(self.start - before, 0), stop))
            before += len(members) if isinstance(members, list) else 0

    def _sorted(self, context: Context, sources: Sequence[Source]) -> Iterator[Segment]:
        order = _sort_terms(
            self.order, [_sort_fields(kind, context.profile) for kind, _ in sources]
        )
        entries: list[tuple[Any, ...]] = []
        for kind, members in sources:
            ordering = _sql_ordering(kind, order)
            if ordering and isinstance(members, QuerySet):
                if len(sources) == 1:
                    return self._slice([Source(kind, members.order_by(*ordering))])
                dspace_ids = _dspace_ids(members.order_by(*ordering), 0, self.stop)
            else:
                dspace_ids = _dspace_ids(members, 0, None)
            known = _sort_fields(kind, context.profile)
            rows = read_values(
                context, Segment(kind, dspace_ids), [known.get(term.key) for term in order]
            )
            entries += ((*map(_comparable, values), kind, dspace_id) for dspace_id, values in rows)
        for index in reversed(range(len(order))):
            _sort_by(entries, index, descending=order[index].descending)
        neighbours = groupby(entries[self.start : self.stop], lambda entry: entry[-2])
        return (Segment(kind, [entry[-1] for entry in segment]) for kind, segment in neighbours)


def read_values(
    context: Context, segment: Segment, fields: Sequence[Field | None]
) -> Iterator[tuple[int, list[Any]]]:
    """Yield each object's DSpace id with its values of some fields, in no particular order."""
    for start in range(0, len(segment.dspace_ids), _BATCH_SIZE):
        batch = segment.kind(context, segment.dspace_ids[start : start + _BATCH_SIZE])
        for row in batch.rows:
            yield row.dspace_id, [field and batch.value(field, row) for field in fields]


def _integer_param(query: QueryDict, name: str) -> int:
    amount = integer(query.get(name) or 0)
    if amount is None:
        raise Invalid(f"{name} must be a whole number.")
    return max(amount, 0)


def _order(query: QueryDict) -> list[SortTerm]:
    raw = next(filter(None, map(query.getlist, SORT_PARAMETERS)), [])
    words = filter(None, (word.strip() for word in ",".join(raw).lower().split(",")))
    return [SortTerm(m[1], bool(m[2])) for m in map(_SORT_TERM.fullmatch, words) if m]


def _sort_fields(kind: AnyKind, profile: Profile) -> dict[str, Field]:
    fields = {key: field for key, field in kind.elements(profile).items() if key in SORTED_FIELDS}
    return fields | {key: Value(key, {}, get) for key, get in kind.extra_sort_keys.items()}


def _sort_terms(order: list[SortTerm], known: list[dict[str, Field]]) -> list[SortTerm]:
    """Return each sort key once. `id` replaces unknown keys, and comes last to break ties."""
    terms: dict[str, bool] = {}
    for key, descending in [*order, SortTerm("id", descending=False)]:
        terms.setdefault(key if any(key in fields for fields in known) else "id", descending)
    return [SortTerm(*term) for term in terms.items()]


def _sql_ordering(kind: AnyKind, order: list[SortTerm]) -> list[OrderBy] | None:
    """Return the SQL ordering that matches `_sort_by`, or None unless every key is a column."""
    if any(key not in kind.sort_columns for key, _ in order):
        return None
    # Only titles may be missing, and saying where nulls go can keep a database off its index.
    return [
        F(kind.sort_columns[key]).desc(nulls_first=key == "name" or None)
        if descending
        else F(kind.sort_columns[key]).asc(nulls_last=key == "name" or None)
        for key, descending in order
    ]


def _comparable(value: Any) -> Any:
    return folded(value) if isinstance(value, str) else value


def _sort_by(entries: list[tuple[Any, ...]], index: int, *, descending: bool) -> None:
    """Sort the entries in place. A missing value counts as the greatest."""
    entries.sort(key=lambda entry: (entry[index] is None, entry[index]), reverse=descending)


def _dspace_ids(members: Members, start: int, stop: int | None) -> list[int]:
    if isinstance(members, list):
        return members[start:stop]
    dspace_ids = members.values_list("dspace_id", flat=True)
    return (
        list(dspace_ids[start:].iterator()) if stop is None else paging.cut(dspace_ids, start, stop)
    )
