"""Turns "only these may read it" into rules. What cannot be said exactly is made stricter."""

from collections.abc import Iterable, Sequence

from django.utils import timezone

from repository.access import privileges as p
from repository.access import who
from repository.access.entries import Entry
from repository.access.readers import Reader, rules_for, without_idle_rules
from repository.models import Group
from repository.transfer.loading import references
from repository.transfer.records import Audience, RuleRecord
from repository.transfer.run import Run

_READING = (p.DISCOVER_ITEM, p.VIEW_ITEM)


def entry_for(rule: RuleRecord) -> Entry:
    return Entry(rule.privilege, rule.who, rule.granted, rule.override, rule.until)


def on_file(run: Run, readers: Sequence[Audience], place: str) -> list[Entry]:
    return _limit(run, p.VIEW_ATTACHMENTS, _unexpired(readers), place)


def on_item(run: Run, readers: Sequence[Audience], place: str) -> list[Entry]:
    lasting = _lasting(run, readers, "the item", place)
    return [entry for each in _READING for entry in _limit(run, each, lasting, place)]


def on_deposits(
    run: Run, items: Sequence[Audience], files: Sequence[Audience], place: str
) -> list[Entry]:
    """Return revokes for the items of a collection, sparing those that are exempt."""
    readers = dict.fromkeys(_READING, _lasting(run, items, "new items", place))
    readers[p.VIEW_ATTACHMENTS] = _lasting(run, files, "new files", place)
    return [
        entry
        for privilege, lasting in readers.items()
        for entry in _limit(run, privilege, lasting, place, sparing=[who.EXEMPT])
    ]


def on_collection(run: Run, readers: Sequence[Audience], place: str) -> list[Entry]:
    """Grants that open a private collection."""
    now = timezone.now()
    return [
        Entry(privilege, _who(run, audience, place), until=audience.end)
        for audience in _unexpired(readers)
        if audience.start is None or audience.start <= now
        for privilege in (p.LIST_COLLECTION, p.VIEW_COLLECTION, p.SEARCH_COLLECTION)
    ]


def keeping_revokes(
    run: Run, held: Iterable[Entry], entries: Sequence[Entry], place: str
) -> list[Entry]:
    """Return the source's new rules, preceded by the revokes in force here that they lack."""
    now = timezone.now()
    in_force = (each for each in held if not each.granted and (each.until or now) >= now)
    if kept := [each for each in in_force if each not in entries]:
        run.warn(place, "Its access has changed at the source. What was closed here stays closed.")
    return [*kept, *entries]


def _lasting(run: Run, readers: Sequence[Audience], what: str, place: str) -> list[Audience]:
    """Drop access that ends. It needs a grant, which would outlast an item's withdrawal."""
    lasting = [audience for audience in readers if audience.end is None]
    if len(lasting) < len(_unexpired(readers)):
        run.warn(place, f"Access to {what} that was to end on a later date has ended now.")
    return lasting


def _limit(
    run: Run, privilege: str, readers: Sequence[Audience], place: str, sparing: Sequence[str] = ()
) -> list[Entry]:
    """Return the rules that admit only these readers from now on."""
    now = timezone.now()
    named = [
        Reader(_who(run, each, place), each.start if (each.start or now) > now else None, each.end)
        for each in readers
    ]
    return without_idle_rules(rules_for(privilege, named, sparing))


def _unexpired(readers: Sequence[Audience]) -> list[Audience]:
    now = timezone.now()
    return [audience for audience in readers if audience.end is None or audience.end > now]


def _who(run: Run, audience: Audience, place: str) -> str:
    if audience.group:
        return who.group(references.row_for(run, Group, audience.group, place).uuid)
    if audience.user:
        return who.user(references.user_id(run, audience.user, place))
    return who.EVERYONE
