"""Judges and restores the files, bundles and attachments in an item's earlier state."""

from typing import NamedTuple

from repository.access import derived_files
from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.models import Item
from repository.services.content import states
from repository.services.content.states import ATTACHMENT, FILE, State


class _Guard(NamedTuple):
    """The fields that decide who may download a file."""

    restricted: bool
    gate_id: int | None


def closed_parts(actor: Actor, item: Item, *versions: State) -> set[str]:
    """Name the files and attachments that are closed to the actor, in any of these states or now.

    Files outside the content, such as licences and extracted text, are only for editors.
    """
    named = [
        (f"{kind}:{key}", record)
        for state in versions
        for kind in (FILE, ATTACHMENT)
        for key, record in states.records(state, kind)
        if record
    ]
    if not named or item.pk is None:
        return set()
    policy = actor.policy
    is_editor = policy.allows(EDIT_ITEM, item)
    closed = {f"{FILE}:{pk}" for pk in derived_files.closed_to(actor, item)}
    for pk, *guard in item.files.values_list("pk", *_Guard._fields):
        if not policy.may_download(item, _Guard._make(guard)):
            closed.add(f"{FILE}:{pk}")
    for part, record in named:
        is_open = policy.may_download(item, _Guard(record["restricted"], record.get("gate_id")))
        if not is_open or not (is_editor or record.get("is_content", True)):
            closed.add(part)
    closed |= {part for part, each in named if f"{FILE}:{each.get('bitstream_id')}" in closed}
    return closed & {part for part, _ in named}
