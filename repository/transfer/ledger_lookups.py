"""Looks up what the ledger cannot tell from a record alone, a batch of records at a time."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from repository.models import Bitstream, Collection, Community, Institution, Item, Series
from repository.models.transfer import Origin
from repository.services import numbers
from repository.services.content.files import base_name
from repository.transfer.origins import Name, Origins, name_for, subject
from repository.transfer.records import (
    CollectionRecord,
    CommunityRecord,
    FilesRecord,
    Identity,
    ItemRecord,
    Record,
)

_HANDLED: dict[type[Record], Any] = {
    ItemRecord: Item,
    CollectionRecord: Collection,
    CommunityRecord: Community,
}


def files_with_stored_bytes(institution: Institution, records: Sequence[Record]) -> set[int]:
    """Among records that lack some bytes, return the `id()` of each file that has them here."""
    holders = [
        record
        for record in records
        if isinstance(record, ItemRecord | FilesRecord)
        and any(not file.content for file in record.files or ())
    ]
    if not holders:
        return set()
    matches = Origins(institution).match(Item, [_item_name(record) for record in holders])
    known = [(m.pk, each.files or []) for m, each in zip(matches, holders, strict=True) if m]
    rows = Bitstream.objects.filter(item__in=[pk for pk, _ in known], blob__isnull=False)
    stored, found = Counter(rows.values_list("item", "name")), set()
    for pk, files in known:
        # An item's files may share a name. Those that bring bytes claim their rows first.
        for file in sorted(files, key=lambda file: not file.content):
            if stored[key := (pk, base_name(file.name))]:
                stored[key] -= 1
                found.add(id(file))
    return found


def _item_name(record: ItemRecord | FilesRecord) -> Name:
    if isinstance(record, FilesRecord):
        return name_for(Item, record.item)
    return name_for(Item, record.identity, record.version)


def handles_taken(institution: Institution, records: Sequence[Record]) -> int:
    """Count the records whose handle belongs for good to another object."""
    wanted = [
        (_HANDLED[type(record)], record.identity.handle)
        for record in records
        if isinstance(record, ItemRecord | CollectionRecord | CommunityRecord)
        and record.identity.handle
        and not record.identity.local
    ]
    column = numbers.column(Series.handle)
    handles, owners = [handle for _, handle in wanted], {}
    for model in _HANDLED.values() if wanted else ():
        rows = numbers.holders(model, institution).filter(**{f"{column}__in": handles})
        for handle, uuid, provisional in rows.values_list(column, "uuid", "provisional"):
            if not provisional & Series.handle:
                owners[handle] = uuid
    taken = 0
    for model in _HANDLED.values() if owners else ():
        held = [handle for each, handle in wanted if each is model and handle in owners]
        keys = [name_for(model, Identity(handle=handle)).keys[0] for handle in held]
        origins = Origin.objects.filter(institution=institution, key__in=keys)
        imported = set(origins.values_list("key", f"{subject(model)}__uuid"))
        taken += sum((key, owners[h]) not in imported for key, h in zip(keys, held, strict=True))
    return taken
