"""Compares a version that awaits approval with the approved one, for its moderators."""

from typing import NamedTuple

from repository.access.actors import Actor
from repository.admin.history.differences import Difference, differences
from repository.models import Item
from repository.services.content import file_states, revisions, states


class Revision(NamedTuple):
    approved_version: int
    differences: list[Difference]
    #: This is true if a file has changed that the actor may not download, and so is not shown.
    has_closed_files: bool
    #: These label the differences that replace a change made to the approved version meanwhile.
    conflicts: list[str]


def compared(actor: Actor, item: Item) -> Revision | None:
    """Return what accepting this version changes, if the actor may see the published one."""
    approved = revisions.predecessor(item)
    if approved is None or not actor.sees(approved):
        return None
    comparison = revisions.compare(item, approved)
    before, after = states.difference(comparison.published, comparison.merged)
    shown = differences(actor, item, before, after)
    edited = {row.label for row in differences(actor, item, comparison.base, comparison.published)}
    conflicts = [row.label for row in shown if row.label in edited - {"Tags"}]
    closed = file_states.closed_parts(actor, item, before, after)
    return Revision(approved.version, shown, bool(closed), conflicts)
