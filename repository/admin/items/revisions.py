"""Compares a version that awaits approval with the approved one, for its moderators."""

from typing import NamedTuple

from repository.access.actors import Actor
from repository.admin.history.differences import Difference, differences
from repository.models import Item
from repository.models.status import PUBLISHED
from repository.services.content import file_states, states
from repository.services.content.states import State


class Revision(NamedTuple):
    approved_version: int
    differences: list[Difference]
    #: This is true if a file has changed that the actor may not download, and so is not shown.
    has_closed_files: bool


def compared(actor: Actor, item: Item) -> Revision | None:
    """Return what this version changes, if another one is published that the actor may see."""
    if item.current or item.status in PUBLISHED:
        return None
    earlier = Item.objects.visible_to(actor, statuses=PUBLISHED).filter(version__lt=item.version)
    approved = earlier.filter(uuid=item.uuid, current=True).first()
    if approved is None:
        return None
    new = states.load(item)
    old = _with_keys_of(new, states.load(approved))
    before, after = states.difference(
        old | {name: new[name] for name in states.STATUS_COLUMNS}, new
    )
    closed = file_states.closed_parts(actor, item, before, after)
    return Revision(approved.version, differences(actor, item, before, after), bool(closed))


def _with_keys_of(new: State, old: State) -> State:
    """Give the old version's files and bundles the keys of their counterparts in the new one."""
    files, bundles = (_counterparts(old, new, kind) for kind in (states.FILE, states.BUNDLE))
    keys = {states.FILE: files, states.BUNDLE: bundles}
    references = {"bitstream_id": files, "primary_id": files, "bundle_id": bundles}
    state = {part: value for part, value in old.items() if ":" not in part}
    for kind in (states.FILE, states.BUNDLE, states.ATTACHMENT):
        for key, record in states.records(old, kind):
            assert record is not None
            for name in references.keys() & record.keys():
                record[name] = references[name].get(record[name], record[name])
            state[f"{kind}:{keys[kind].get(int(key), key) if kind in keys else key}"] = record
    return state


def _counterparts(old: State, new: State, kind: str) -> dict[int, int]:
    """Map the id of each old record to that of the new one with the same path or name."""
    before, after = (
        {(r.get("path"), r["name"]): int(key) for key, r in states.records(state, kind) if r}
        for state in (old, new)
    )
    return {before[name]: after[name] for name in before.keys() & after.keys()}
