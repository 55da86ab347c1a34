"""Reads DSpace's sequences, and the handles of versions."""

from collections.abc import Iterator

from repository.models import Bitstream, Bundle, Collection, Community, Group, Item, User
from repository.models.base import Numbered
from repository.transfer.readers.databases import BATCH, ids
from repository.transfer.readers.dspace import fields
from repository.transfer.readers.dspace.database.schema import Kind
from repository.transfer.readers.dspace.database.site import Site
from repository.transfer.records import EarlierVersionsRecord, Notice, Record, SequenceRecord

#: This is each model's table. The table's sequence is `TABLE_seq`.
_NUMBERED: dict[type[Numbered], str] = {
    Community: "community",
    Collection: "collection",
    Item: "item",
    Bundle: "bundle",
    Bitstream: "bitstream",
    User: "eperson",
    Group: "epersongroup",
}


def sequences(site: Site) -> Iterator[Record]:
    """Keep every number and handle that DSpace ever gave out, those of deleted objects too."""
    rows = site.database.rows
    given = _last_values(site)
    wanted = {f"{table}_seq" for table in _NUMBERED.values()} | {"handle_seq"}
    if forbidden := sorted(name for name in wanted & given.keys() if given[name] is None):
        yield Notice(
            place=site.name,
            message=f"This account may not read {', '.join(forbidden)}, so the number of a deleted "
            "object may be given out again. Grant it SELECT ON ALL SEQUENCES, and import again.",
        )
    for model, table in _NUMBERED.items():
        in_use = rows(f"SELECT max({site.number_column(table)}) AS highest FROM {table}")[0][
            "highest"
        ]
        highest = max(in_use or 0, given.get(f"{table}_seq") or 0)
        yield SequenceRecord(place=site.name, model=model, dspace_id=highest)
    # DSpace keeps the row of a handle whose object it deletes.
    suffixes = rows(
        "SELECT split_part(handle, '/', 1) AS prefix, "
        "max(substring(handle from '/([0-9]{1,15})(?:[.][0-9]+)?$')::bigint) AS highest "
        "FROM handle WHERE handle LIKE '_%%/%%' GROUP BY 1 ORDER BY 1"
    )
    by_prefix = {row["prefix"]: row["highest"] or 0 for row in suffixes}
    if prefix := site.handle_prefix:
        by_prefix[prefix] = max(by_prefix.get(prefix, 0), given.get("handle_seq") or 0)
    for prefix, highest in by_prefix.items():
        yield SequenceRecord(place=site.name, model=Item, handle=f"{prefix}/{highest}")


def _last_values(site: Site) -> dict[str, int | None]:
    """Return the last value of each sequence, or None if this account may not read it."""
    rows = site.database.rows
    found = rows(
        "SELECT relname AS name, has_sequence_privilege(oid, 'SELECT') AS readable "
        "FROM pg_class WHERE relkind = 'S' AND pg_table_is_visible(oid)"
    )
    # A sequence that was restarted has not yet given out its `last_value`.
    query = "SELECT last_value - (NOT is_called)::int AS given FROM {}"
    return {
        row["name"]: rows(query.format(site.database.quoted(row["name"])))[0]["given"]
        if row["readable"]
        else None
        for row in found
    }


def earlier_versions(site: Site) -> Iterator[Record]:
    """Yield earlier versions. DSpace 3 to 5 pass a handle on to each new one, even between runs."""
    if site.version == 6:
        return  # Each version keeps its handle, and is known by its UUID.
    versioned = site.database.rows(
        "SELECT resource_id FROM handle WHERE resource_type_id = %s AND handle ~ %s",
        [int(Kind.ITEM), fields.VERSIONED.pattern],
    )
    numbers = sorted(ids(versioned, "resource_id"))
    for start in range(0, len(numbers), BATCH):
        named = site.identities(Kind.ITEM, numbers[start : start + BATCH]).own.values()
        if earlier := [each for each in named if fields.VERSIONED.search(each.handle)]:
            yield EarlierVersionsRecord(place=site.name, items=earlier)
