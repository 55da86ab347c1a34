"""Sorting a list, which may hold objects of several kinds, and cutting a page out of it."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple, Self

from django.db.models import F, OrderBy, QuerySet
from django.http import QueryDict

from dialects.common.params import HUGE, integer
from dialects.dspace.profiles import Profile
from dialects.dspace.representations.kinds import AnyKind, Field, Members, Reader, Value
from repository import paging
from repository.errors import Invalid
from repository.text import folded

PAGING_PARAMETERS = ("_start", "_page", "_perpage", "_limit")
SORT_PARAMETERS = ("_sort", "sort", "_order")
#: The fields by which a list of any kind that has them can be sorted.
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
_ROWS_AT_ONCE = 5000


class Source(NamedTuple):
    """The objects of one kind in a list. Only the last source of a list may be a query."""

    kind: AnyKind
    members: Members


class Run(NamedTuple):
    """Neighbours of one kind on a page."""

    kind: AnyKind
    numbers: list[int]


class Term(NamedTuple):
    key: str
    descending: bool


class Paging(NamedTuple):
    start: int
    stop: int | None
    order: list[Term]

    @classmethod
    def of(cls, query: QueryDict, profile: Profile, *, usual_length: int = 0) -> Self:
        """`usual_length` is that of a page when the request names none. 0 is the whole list."""
        start, page, length, limit = (_amount(query, name) for name in PAGING_PARAMETERS)
        if not (query.get("_perpage") or query.get("_limit")):
            length = usual_length
        start = min(start + max(page - profile.first_page, 0) * length, HUGE)
        kept = min(filter(None, (length, limit)), default=None)
        return cls(start, None if kept is None else min(start + kept, HUGE), _order(query))

    def page(self, reader: Reader, *sources: Source) -> list[Run]:
        present = [each for each in sources if isinstance(each.members, QuerySet) or each.members]
        runs = self._sorted(reader, present) if self.order else self._cut(present)
        return [run for run in runs if run.numbers]

    def _cut(self, sources: Sequence[Source]) -> Iterator[Run]:
        before = 0
        for kind, members in sources:
            stop = None if self.stop is None else max(self.stop - before, 0)
            yield Run(kind, _numbers(members, max(self.start - before, 0), stop))
            before += len(members) if isinstance(members, list) else 0

    def _sorted(self, reader: Reader, sources: Sequence[Source]) -> Iterator[Run]:
        order = _usable(self.order, [_sort_fields(kind, reader.profile) for kind, _ in sources])
        entries: list[tuple[Any, ...]] = []
        for kind, members in sources:
            ordering = _in_database(kind, order)
            if ordering and isinstance(members, QuerySet):
                if len(sources) == 1:
                    return self._cut([Source(kind, members.order_by(*ordering))])
                numbers = _numbers(members.order_by(*ordering), 0, self.stop)
            else:
                numbers = _numbers(members, 0, None)
            known = _sort_fields(kind, reader.profile)
            rows = read(reader, Run(kind, numbers), [known.get(term.key) for term in order])
            entries += ((*map(_comparable, values), kind, number) for number, values in rows)
        for index in reversed(range(len(order))):
            _sort_by(entries, index, descending=order[index].descending)
        neighbours = groupby(entries[self.start : self.stop], lambda entry: entry[-2])
        return (Run(kind, [entry[-1] for entry in run]) for kind, run in neighbours)


def read(
    reader: Reader, run: Run, fields: Sequence[Field | None]
) -> Iterator[tuple[int, list[Any]]]:
    """Each object's number with its values of some fields, in no particular order."""
    for start in range(0, len(run.numbers), _ROWS_AT_ONCE):
        batch = run.kind(reader, run.numbers[start : start + _ROWS_AT_ONCE])
        for row in batch.rows:
            yield row.dspace_id, [field and batch.value(field, row) for field in fields]


def _amount(query: QueryDict, name: str) -> int:
    amount = integer(query.get(name) or 0)
    if amount is None:
        raise Invalid(f"{name} must be a whole number.")
    return max(amount, 0)


def _order(query: QueryDict) -> list[Term]:
    sent = next(filter(None, map(query.getlist, SORT_PARAMETERS)), [])
    words = filter(None, (word.strip() for word in ",".join(sent).lower().split(",")))
    return [Term(m[1], bool(m[2])) for m in map(_SORT_TERM.fullmatch, words) if m]


def _sort_fields(kind: AnyKind, profile: Profile) -> dict[str, Field]:
    fields = {key: field for key, field in kind.elements(profile).items() if key in SORTED_FIELDS}
    return fields | {key: Value(key, {}, get) for key, get in kind.further_sort_keys.items()}


def _usable(order: list[Term], known: list[dict[str, Field]]) -> list[Term]:
    """Each key once, with `id` in place of those that no object has, and last to break ties."""
    terms: dict[str, bool] = {}
    for key, descending in [*order, Term("id", descending=False)]:
        terms.setdefault(key if any(key in fields for fields in known) else "id", descending)
    return [Term(*term) for term in terms.items()]


def _in_database(kind: AnyKind, order: list[Term]) -> list[OrderBy] | None:
    """The same order as `_sort_by` gives, if every key is a column."""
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
    """A missing value counts as the greatest."""
    entries.sort(key=lambda entry: (entry[index] is None, entry[index]), reverse=descending)


def _numbers(members: Members, start: int, stop: int | None) -> list[int]:
    if isinstance(members, list):
        return members[start:stop]
    numbers = members.values_list("dspace_id", flat=True)
    return list(numbers[start:].iterator()) if stop is None else paging.cut(numbers, start, stop)
