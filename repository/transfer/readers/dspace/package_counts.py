"""Holds the ledger helpers that the readers of packages share."""

from collections.abc import Iterator, Mapping

from repository.transfer import ledger
from repository.transfer.records import Found, Left, Record


def found(counts: Mapping[str, int], *, refused: bool) -> Iterator[Record]:
    """Report what a package holds besides its item. If it was refused, all of that is left."""
    for kind, count in counts.items():
        for each in (kind, ledger.BYTES) if kind == ledger.FILES else (kind,):
            if count:
                yield Found(kind=each, count=count)
            if refused:
                yield Left(kind=each, reason=ledger.REFUSED, count=count)
