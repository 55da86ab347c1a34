"""Converts between rules and a list of readers, each with the dates between which they may read.

DSpace says who may read something. Here a rule says who may not, so the two need translating.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from repository.access import who
from repository.access.entries import Entry, only_for
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.errors import Invalid

#: A reader is everyone, a group or a user.
_READER_KINDS = (who.EVERYONE, "G", "U")


class Reader(NamedTuple):
    who: str
    start: datetime | None = None
    end: datetime | None = None

    def covers(self, since: datetime | None) -> bool:
        """Tell whether it reads in the period that begins then. None is the first period."""
        if since is None:
            return self.start is None
        return (self.start or since) <= since and (self.end is None or self.end > since)


EVERYONE = Reader(who.EVERYONE)


def rules_for(
    privilege: str, readers: Sequence[Reader], sparing: Sequence[str] = ()
) -> list[Entry]:
    """Return the rules for each period between the dates when the readers change, earliest first.

    Those in `sparing` are exempt in every period. A period that is open to everyone gets a revoke
    that matches nobody, so that `of_file` still finds the other readers in it.
    """
    entries: list[Entry] = []
    for since, until in _periods({date for each in readers for date in each[1:] if date}):
        present = [each for each in readers if each.covers(since)]
        # A later period's rule is in force already, so those who leave need shielding from it.
        entries += (Entry(privilege, each.who, until=each.end) for each in present if each.end)
        entries += only_for(privilege, [*(each.who for each in present), *sparing], until)
    return entries


def without_idle_rules(entries: Sequence[Entry]) -> list[Entry]:
    """Drop those of the rules from `rules_for` that refuse nobody."""
    kept = [each for each in entries if each.granted or who.EVERYONE not in each.who.split()]
    return kept if any(not each.granted for each in kept) else []


def of_file(entries: Sequence[Entry]) -> list[Reader]:
    """Return the readers that a file's rules name. Rules of any other shape are ignored."""
    named = [(entry, names) for entry in entries if (names := _named_by(entry)) is not None]
    if all(entry.granted for entry, _ in named) and not all(entry.granted for entry in entries):
        return []
    candidates = dict.fromkeys([who.EVERYONE, *(name for _, names in named for name in names)])
    periods = _periods({entry.until for entry, _ in named if entry.until})
    found: list[Reader] = []
    for name in candidates:
        for since, until in periods:
            if _admits(named, name, since):
                is_continued = bool(found) and (found[-1].who, found[-1].end) == (name, since)
                found.append(Reader(name, found.pop().start if is_continued else since, until))
    return found


def replace_on_file(
    entries: Sequence[Entry], readers: Sequence[Reader], staff: Sequence[str]
) -> list[Entry]:
    """Return a file's rules with other readers. Rules of any other shape are kept.

    The `staff` can always read, and `of_file` does not list them. Raises Invalid if a reader
    would get past a revoke that is kept.
    """
    new = rules_for(VIEW_ATTACHMENTS, readers, [who.OWNER, *staff] if staff else [])
    kept = [entry for entry in entries if _named_by(entry) is None]
    # The new rules neither overrule a leading revoke, nor fall behind a grant that came later.
    former = next((at for at, entry in enumerate(entries) if entry not in kept), 0)
    first_grant = next((at for at, entry in enumerate(kept) if entry.granted), len(kept))
    at = max(former, first_grant)
    if any(entry.granted for entry in new) and not all(entry.granted for entry in kept[at:]):
        raise Invalid("A reader with an end date would overrule this file's other rules.")
    return [*kept[:at], *([] if set(readers) == {EVERYONE} else new), *kept[at:]]


def _periods(dates: set[datetime]) -> list[tuple[datetime | None, datetime | None]]:
    return list(zip([None, *sorted(dates)], [*sorted(dates), None], strict=True))


def _named_by(entry: Entry) -> list[str] | None:
    """Return the readers in a rule, or None if `rules_for` could not have written it."""
    operands = list(_operands(entry.who))
    if entry.granted:
        is_known = entry.until and len(who.tokens_of(entry.who)) == 1
    else:
        is_known = [entry] == only_for(entry.privilege, map(str, operands[:-2]), entry.until)
        operands = operands[: operands.index(who.Token(who.OWNER))] if is_known else []
    if is_known and all(each.kind in _READER_KINDS for each in operands):
        return [*map(str, operands)]
    return None


def _operands(expression: str) -> Iterator[who.Token]:
    return (each for each in who.tokens_of(expression) if each.kind not in ("OR", "NOT"))


def _admits(named: Sequence[tuple[Entry, list[str]]], name: str, since: datetime | None) -> bool:
    """Tell whether the rules admit a reader by name, in the period that begins then."""
    for entry, names in named:
        has_ended = since and entry.until and entry.until <= since
        if not has_ended and entry.granted == (name in names):
            return entry.granted
    return True
