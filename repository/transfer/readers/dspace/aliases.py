"""Reads the further handles that exports give their items in `dc.identifier.uri`."""

from collections.abc import Iterable, Iterator

from repository.models import Item
from repository.transfer import ledger
from repository.transfer.readers.dspace import fields
from repository.transfer.records import AliasesRecord, Found, Identity, ItemRecord, Record

_AT_ONCE = 500


def appended_to(records: Iterable[Record], place: str, *, count: bool = True) -> Iterator[Record]:
    """Follow the records with their items' aliases, since a later item may own such a handle.

    A reader that yields no `Found` for the items' own handles passes `count=False`.
    """
    owners: dict[str, Identity] = {}
    for record in records:
        if isinstance(record, ItemRecord):
            for handle in fields.handles_among(record.values):
                if handle != record.identity.handle:
                    owners.setdefault(handle, record.identity)
        yield record
    pairs = list(owners.items())
    if pairs and count:
        yield Found(kind=ledger.HANDLES, count=len(pairs))
    for start in range(0, len(pairs), _AT_ONCE):
        batch = dict(pairs[start : start + _AT_ONCE])
        yield AliasesRecord(place=place, model=Item, owners=batch, provisional=True)
