"""Builds the entries that the history pages list, from changes and events."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.utils.text import camel_case_to_spaces, capfirst

from repository.access.actors import Actor
from repository.access.privileges import DELETE_ITEM, EDIT_ITEM, VIEW_HISTORY_ITEM
from repository.admin import labels
from repository.admin.history.differences import Difference, differences
from repository.background import attribution
from repository.models import Change, ChangeSet, Event, Item
from repository.registry import dialects

PER_PAGE = 25

_EVENTS = {
    "edit": "Edited",
    "contributed": "Imported",
    "changeCollection": "Moved to another collection",
    "approved": "Accepted",
    "rejected": "Rejected",
    "comment": "Comment",
    "resetworkflow": "Moderation started",
    "workflowremoved": "Moderation was switched off",
    # Only an EQUELLA archive brings the rest.
    "newversion": "New version",
    "clone": "Copied from another item",
    "promoted": "Moved on in moderation",
    "taskMove": "Moved to another task",
    "scriptComplete": "A script finished",
    "scriptError": "A script failed",
}
_ROUTES = {
    attribution.ADMIN: "in a form",
    attribution.COMMAND: "on the command line",
    attribution.JOB: "in a background job",
    attribution.SOAP: "through EQUELLA’s SOAP API",
}


@dataclass
class Entry:
    what: str
    date: datetime
    person: str
    route: str
    comment: str = ""
    change: Change | None = None
    #: This is None unless the actor may see the set.
    change_set: ChangeSet | None = None
    differences: list[Difference] = field(default_factory=list)
    may_revert: bool = False


def route_label(route: str) -> str:
    if dialect := dialects().get(route):
        return f"through the {dialect.verbose_name} API"
    return _ROUTES.get(route, route)


def of_changes(actor: Actor, changes: Sequence[Change], *, detailed: bool = True) -> list[Entry]:
    """Describe changes that the actor may see. Load them with their items."""
    names = labels.names_of(actor.institution.pk, (change.user_id for change in changes))
    set_ids = {change.change_set_id for change in changes} - {None}
    sets, policy = ChangeSet.objects.visible_to(actor).in_bulk(set_ids), actor.policy
    return [
        Entry(
            _change_label(change),
            change.date,
            names[change.user_id],
            route_label(change.route),
            change=change,
            change_set=sets.get(change.change_set_id),
            differences=(
                differences(actor, change.item, change.before, change.after) if detailed else []
            ),
            may_revert=any(policy.allows(each, change.item) for each in (EDIT_ITEM, DELETE_ITEM)),
        )
        for change in changes
    ]


def outline(actor: Actor, item: Item) -> list[Event | int]:
    """Return the item's events and the ids of its changes, newest first.

    An event that only repeats a change is left out, until that change expires.
    """
    if not actor.policy.allows(VIEW_HISTORY_ITEM, item):
        return []
    changes = list(item.changes.values_list("date", "pk"))
    dates = {date for date, _ in changes}
    by_date: defaultdict[datetime, list[Event | int]] = defaultdict(list)
    for event in item.history.order_by("id"):
        if event.date not in dates or event.type not in ("edit", "statechange", "changeCollection"):
            by_date[event.date].append(event)
    for date, pk in sorted(changes):
        by_date[date].append(pk)
    return [each for date in sorted(by_date, reverse=True) for each in reversed(by_date[date])]


def of_item(
    actor: Actor, item: Item, rows: Sequence[Event | int], *, detailed: bool = True
) -> list[Entry]:
    """Describe some rows of the item's `outline`."""
    ids = [row for row in rows if isinstance(row, int)]
    changes = list(item.changes.filter(pk__in=ids))
    described = of_changes(actor, changes, detailed=detailed)
    entries = {change.pk: entry for change, entry in zip(changes, described, strict=True)}
    events = [row for row in rows if isinstance(row, Event)]
    names = labels.names_of(item.institution_id, (event.user_id for event in events))
    return [
        _of_event(row, names[row.user_id]) if isinstance(row, Event) else entries[row]
        for row in rows
        if isinstance(row, Event) or row in entries
    ]


def _of_event(event: Event, person: str) -> Entry:
    route, step = event.details.get("route", ""), event.details.get("stepName")
    what = _EVENTS.get(event.type, capfirst(camel_case_to_spaces(event.type)))
    if event.type == "statechange":
        what = labels.STATUSES.get(event.status, event.status)
    elif route and event.type == "edit":  # Only an item's first event has a route.
        what = "Created"
    what = f"{what} at “{step}”" if step else what
    return Entry(what, event.date, person, route_label(route), event.details.get("comment", ""))


def _change_label(change: Change) -> str:
    if change.is_creation:
        return "Created"
    if status := change.after.get("status"):
        return labels.STATUSES.get(status, str(status))
    return _EVENTS["changeCollection" if "collection_id" in change.after else "edit"]
