"""Translates the two simple choices, an audience and an embargo, to and from rules.

A choice owns only rules of exactly the shape that it writes. All others stay where they are.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo

from repository.access import privileges as p
from repository.access import who
from repository.access.entries import Entry, only_for


@dataclass(frozen=True)
class Access:
    """A kind of access, such as seeing records, which may need several privileges."""

    privileges: tuple[str, ...]
    #: Rules on these privileges affect the access too, though no simple choice writes them.
    related: tuple[str, ...] = ()

    def audience(self, entries: Sequence[Entry]) -> list[str] | None:
        """Return who has it besides owners and administrators, or None if it is not narrowed."""
        found = self._find(entries, dated=False)
        return _allowed(found[0]) if found else None

    def embargo(self, entries: Sequence[Entry], zone: tzinfo) -> date | None:
        found = self._find(entries, dated=True)
        return found[0].until.astimezone(zone).date() if found and found[0].until else None

    def with_audience(self, entries: Sequence[Entry], allowed: list[str] | None) -> list[Entry]:
        new = [] if allowed is None else self._rules(allowed, None)
        return _swapped(entries, self._find(entries, dated=False), new)

    def with_embargo(self, entries: Sequence[Entry], day: date | None, zone: tzinfo) -> list[Entry]:
        new = self._rules([], datetime.combine(day, time.min, zone)) if day else []
        return _swapped(entries, self._find(entries, dated=True), new)

    def has_others(self, entries: Sequence[Entry]) -> bool:
        """Tell whether the list says more about this access than the two choices show."""
        undated = _swapped(entries, self._find(entries, dated=True), [])
        return self.is_ruled_by(self.with_audience(undated, None))

    def is_ruled_by(self, entries: Iterable[Entry]) -> bool:
        return any(entry.privilege in self.privileges + self.related for entry in entries)

    def _rules(self, allowed: list[str], until: datetime | None) -> list[Entry]:
        return [rule for each in self.privileges for rule in only_for(each, allowed, until)]

    def _find(self, entries: Sequence[Entry], *, dated: bool) -> list[Entry]:
        for entry in entries:
            if entry.privilege in self.privileges and bool(entry.until) == dated:
                rules = self._rules([] if dated else _allowed(entry), entry.until)
                if all(rule in entries for rule in rules):
                    return rules
        return []


RECORDS = Access((p.VIEW_ITEM, p.DISCOVER_ITEM))
FILES = Access((p.VIEW_ATTACHMENTS,), related=(p.DOWNLOAD_ITEM,))


def _allowed(entry: Entry) -> list[str]:
    """Return whom the rule would allow, if a plain choice had written it."""
    named = [str(token) for token in who.tokens_of(entry.who) if token.kind in ("G", "R")][:-1]
    return named if named == [who.SIGNED_IN] else [each for each in named if each.startswith("G:")]


def _swapped(entries: Sequence[Entry], old: list[Entry], new: list[Entry]) -> list[Entry]:
    """Put the new rules in place of the old ones, or else first, where they take precedence."""
    at = min(map(entries.index, old), default=0)
    rest = list(entries)
    for rule in old:
        rest.remove(rule)
    return [*rest[:at], *new, *rest[at:]]
