"""Counts a database's contents for the ledger, in SQL and apart from reading the objects."""

import re
from collections.abc import Iterator

from repository.transfer import ledger
from repository.transfer.readers.databases import literal
from repository.transfer.readers.dspace import fields
from repository.transfer.readers.dspace.database import registry, schema
from repository.transfer.readers.dspace.database.layouts import DESCRIBED, LaterLayout
from repository.transfer.readers.dspace.database.schema import Action, Kind
from repository.transfer.readers.dspace.database.site import Site
from repository.transfer.records import Brought, Expected, Found, Left, Record

_TEMPLATES = "SELECT item_id FROM item JOIN collection ON template_item_id = item_id"
_ITEMS = f"SELECT item_id FROM item EXCEPT {_TEMPLATES}"
#: This query has a row for each place in which an item or a logo uses a file.
_FILE_USES = f"""
    SELECT bitstream_id FROM bundle2bitstream JOIN bundle USING (bundle_id)
        JOIN item2bundle USING (bundle_id) JOIN ({_ITEMS}) AS items USING (item_id)
    UNION ALL SELECT logo_bitstream_id FROM collection
    UNION ALL SELECT logo_bitstream_id FROM community"""
_IS_USED = "metadata_field_id IN (SELECT metadata_field_id FROM metadatavalue)"
_GONE = "its object was deleted"

#: These tables and views only repeat others, or describe the software and not the site.
_DERIVED = re.compile(
    r"bi_.*|itemsby.*|.*_item_count|communit(y|ies)2item|group2groupcache|dcvalue|dctyperegistry"
    r"|checksum_results|most_recent_checksum|fileextension|webapp|dspaceobject|schema_version"
)
_REVIEWED_ANEW = "items in review are submitted anew"
_NO_COUNTERPART = "it has no counterpart here"
#: For the other tables that DSpace has, these are the ledger's name and the reason.
_LEFT_BEHIND = {
    "subscription": ("subscriptions", _NO_COUNTERPART),
    "harvested_collection": ("harvesting settings", _NO_COUNTERPART),
    "harvested_item": ("harvesting records", _NO_COUNTERPART),
    "requestitem": ("requests for copies", _NO_COUNTERPART),
    "doi": ("DOI registrations", "only the DOIs among the metadata come"),
    "checksum_history": ("checksum checks", "dragoman verify checks files here"),
    "registrationdata": ("registration tokens", "tokens are never imported"),
    "versionitem": ("version notes", "each version comes as an item of its own"),
    "versionhistory": ("version histories", "each version comes as an item of its own"),
    "epersongroup2workspaceitem": ("supervision orders", _NO_COUNTERPART),
    "tasklistitem": ("review tasks", _REVIEWED_ANEW),
    "cwf_pooltask": ("review tasks", _REVIEWED_ANEW),
    "cwf_claimtask": ("review tasks", _REVIEWED_ANEW),
}


def records(site: Site) -> list[Record]:
    """Count everything at once, so that a table that cannot be read stops the import early."""
    parts = (_objects, _values, _fields, _details, _files, _handles, _policies, _other_tables)
    return [record for part in parts for record in part(site)]


def _count(site: Site, rows: str) -> int:
    return int(site.database.rows(f"SELECT count(*) AS n FROM {rows}")[0]["n"])


def _objects(site: Site) -> Iterator[Record]:
    items = _count(site, f"({_ITEMS}) AS items")
    yield Expected(items=items)
    yield Found(kind=ledger.ITEMS, count=items)
    for kind, table in (
        ("communities", "community"),
        ("collections", "collection"),
        ("accounts", "eperson"),
        ("groups", "epersongroup"),
    ):
        yield Found(kind=kind, count=_count(site, table))
    keys = ", ".join(map(literal, site.built_in_groups))
    built_in = f"epersongroup WHERE eperson_group_id IN ({keys})"
    yield Brought(kind="groups", count=_count(site, built_in))


def _values(site: Site) -> Iterator[Record]:
    yield Found(kind=ledger.VALUES, count=_count(site, "metadatavalue"))
    known = ", ".join(map(str, site.fields)) or "NULL"
    for row in site.database.rows(
        f"SELECT item.item_id IS NULL AS gone, metadata_field_id IN ({known}) AS known, "
        f"item_id IN ({_TEMPLATES}) AS of_template, count(*) AS n "
        "FROM metadatavalue LEFT JOIN item USING (item_id) GROUP BY 1, 2, 3"
    ):
        if row["gone"] or not row["known"]:
            reason = _GONE if row["gone"] else "its field is not in the registry"
            yield Left(kind=ledger.VALUES, reason=reason, count=row["n"])
        elif row["of_template"]:
            yield Brought(kind=ledger.VALUES, count=row["n"])


def _fields(site: Site) -> Iterator[Record]:
    known = ", ".join(map(str, site.fields)) or "NULL"
    unused = ", ".join(map(str, registry.field_ids(site))) or "NULL"
    comes = f"metadata_field_id IN ({known}) AND {_IS_USED} OR metadata_field_id IN ({unused})"
    total, kind = _count(site, "metadatafieldregistry"), "metadata fields"
    brought = _count(site, f"metadatafieldregistry WHERE {comes}")
    yield Found(kind=kind, count=total)
    yield Brought(kind=kind, count=brought)
    yield Left(kind=kind, reason="no item uses it", count=total - brought)


def _details(site: Site) -> Iterator[Record]:
    """Count the values that describe objects other than items, from DSpace 5 on."""
    if not isinstance(layout := site.database, LaterLayout):
        return
    kind, stored = "names and texts of other objects", layout.stored
    total = stored.count("metadatavalue") - _count(site, "metadatavalue")
    yield Found(kind=kind, count=total)
    for table in DESCRIBED:
        key = "uuid" if site.version == 6 else schema.KEYS[table]
        read = [layout.field_ids.get(name, "NULL") for name in layout.described(table).values()]
        is_deleted = "deleted IS TRUE" if table == "bitstream" else "false"
        for row in stored.rows(
            f"SELECT {is_deleted} AS gone, count(*) AS n, count(DISTINCT CASE WHEN "
            f"metadata_field_id IN ({', '.join(map(str, read)) or 'NULL'}) "
            f"THEN concat_ws(' ', t.{key}, metadata_field_id) END) "
            f"AS read FROM metadatavalue v JOIN {table} t ON {layout.describes(table)} GROUP BY 1"
        ):
            if not row["gone"]:
                total -= row["n"]
                yield Brought(kind=kind, count=row["read"])
                yield Left(kind=kind, reason=_NO_COUNTERPART, count=row["n"] - row["read"])
    yield Left(kind=kind, reason="its object was deleted, or is the site", count=total)


def _files(site: Site) -> Iterator[Record]:
    """Count the files. One that is used in several places counts once for each."""
    for row in site.database.rows(
        "SELECT deleted, uses.bitstream_id IS NOT NULL AS used, count(*) AS n "
        f"FROM bitstream LEFT JOIN ({_FILE_USES}) AS uses USING (bitstream_id) GROUP BY 1, 2"
    ):
        for kind in (ledger.FILES, ledger.BYTES):
            yield Found(kind=kind, count=row["n"])
            if row["deleted"] or not row["used"]:
                reason = "deleted in DSpace" if row["deleted"] else "in no item, and not a logo"
                yield Left(kind=kind, reason=reason, count=row["n"])


def _handles(site: Site) -> Iterator[Record]:
    yield Found(kind=ledger.HANDLES, count=_count(site, "handle"))
    holders = (
        f"SELECT {Kind.ITEM:d} AS type, item_id AS id FROM ({_ITEMS}) AS items "
        f"UNION ALL SELECT {Kind.COLLECTION:d}, collection_id FROM collection "
        f"UNION ALL SELECT {Kind.COMMUNITY:d}, community_id FROM community"
    )
    for row in site.database.rows(
        f"SELECT resource_type_id AS type, count(*) AS n FROM handle LEFT JOIN ({holders}) AS held "
        "ON (held.type, held.id) = (resource_type_id, resource_id) "
        "WHERE held.id IS NULL OR coalesce(handle, '') = '' GROUP BY 1"
    ):
        is_gone = row["type"] in (None, Kind.ITEM, Kind.COLLECTION, Kind.COMMUNITY)
        reason = _GONE if is_gone else "not of a community, collection or item"
        yield Left(kind=ledger.HANDLES, reason=reason, count=row["n"])


def _policies(site: Site) -> Iterator[Record]:
    yield Found(kind=fields.RULES, count=_count(site, "resourcepolicy"))
    of_others = f"resourcepolicy WHERE coalesce(resource_type_id, -1) NOT BETWEEN 0 AND {max(Kind)}"
    yield Left(kind=fields.RULES, reason=_NO_COUNTERPART, count=_count(site, of_others))
    for kind in Kind:
        key = f"{kind.table}_id"
        gone = f"{key} IS NULL" + (" OR deleted" if kind == Kind.BITSTREAM else "")
        for row in site.database.rows(
            f"SELECT {gone} AS gone, end_date < now() AS ended, {_is_kept(site, kind)} AS kept, "
            f"action_id, count(*) AS n FROM resourcepolicy LEFT JOIN {kind.table} "
            f"ON {key} = resource_id WHERE resource_type_id = {kind:d} GROUP BY 1, 2, 3, 4"
        ):
            if row["gone"] or row["ended"]:
                reason = _GONE if row["gone"] else "it had ended"
            elif not row["kept"]:
                is_reading = row["action_id"] == Action.READ
                reason = fields.COMMUNITIES_ARE_PUBLIC if is_reading else fields.RIGHT_TO_CHANGE
            else:
                yield Brought(kind=fields.RULES, count=row["n"])
                continue
            yield Left(kind=fields.RULES, reason=reason, count=row["n"])


def _is_kept(site: Site, kind: Kind) -> str:
    """Return the SQL condition that holds for the policies on `kind` that have an effect here."""

    def among(*actions: Action) -> str:
        return f"action_id IN ({', '.join(f'{each:d}' for each in actions)})"

    match kind:
        case Kind.COMMUNITY:
            admin = "admin" if "admin" in site.columns["community"] else "NULL"
            public = f"{among(Action.READ)} AND epersongroup_id = {literal(site.anonymous)}"
            return f"({public} OR {among(Action.ADMIN)} AND epersongroup_id = {admin})"
        case Kind.COLLECTION:
            reading = among(Action.READ, Action.DEFAULT_FILE_READ, Action.DEFAULT_ITEM_READ)
            return f"({reading} OR {among(Action.ADD, Action.ADMIN)} AND start_date IS NULL)"
        case Kind.ITEM:
            changing = f"{among(Action.WRITE, Action.ADMIN)} AND in_archive AND start_date IS NULL"
            return f"({among(Action.READ, Action.WITHDRAWN_READ)} OR {changing})"
        case _:
            return among(Action.READ, Action.WITHDRAWN_READ)


def _other_tables(site: Site) -> Iterator[Record]:
    for table in sorted(site.columns.keys() - schema.REQUIRED.keys() - schema.OPTIONAL):
        if not _DERIVED.fullmatch(table) and (count := site.database.count(table)):
            kind, reason = _LEFT_BEHIND.get(table, (f"rows of {table}", "its table is not read"))
            yield Found(kind=kind, count=count)
            yield Left(kind=kind, reason=reason, count=count)
