"""Counts the data of Omeka's plugins as left behind, unless an app here reads it.

An app adds a reader to `TABLES` or `RESOURCES` in its `transfer` module. The reader yields a
record for each row, of a class whose `ledger_kind` is the name that the reader was added under.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from repository.transfer.records import Found, Left, Notice, Record

Rows = Iterator[dict[str, Any]]
Reader = Callable[[Rows], Iterator[Record]]

#: This holds the readers of a database's tables, by the table's name without the site's prefix.
TABLES: dict[str, Reader] = {}
#: This holds the readers of the API's resources, live or dumped, by the resource's name.
RESOURCES: dict[str, Reader] = {}

NOT_READ = "a plugin's data, which nothing here reads"


def account(readers: Mapping[str, Reader], counts: Mapping[str, int]) -> Iterator[Record]:
    """Enter each table or resource in the ledger, and warn of those that stay behind."""
    filled = {name: count for name, count in sorted(counts.items()) if count}
    unread = [name for name in filled if name not in readers]
    yield from (Found(kind=name, count=count) for name, count in filled.items())
    yield from (Left(kind=name, reason=NOT_READ, count=filled[name]) for name in unread)
    if unread:
        yield Notice(message=f"The data of plugins is left behind: {', '.join(unread)}.")


def read(
    readers: Mapping[str, Reader], counts: Mapping[str, int], rows: Callable[[str], Rows]
) -> Iterator[Record]:
    """Run the readers in the order in which they were added. The items must have come before."""
    for name, reader in readers.items():
        if counts.get(name):
            yield from reader(rows(name))
