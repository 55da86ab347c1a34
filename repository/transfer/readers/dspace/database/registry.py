"""Reads the whole metadata registry of DSpace 5 and 6, and the UUIDs of what is built in."""

from collections.abc import Iterator

from repository.transfer.readers.dspace import fields
from repository.transfer.readers.dspace.database.records import (
    SITE,
    BuiltInUuidsRecord,
    RegistryField,
    RegistryRecord,
    RegistrySchema,
)
from repository.transfer.readers.dspace.database.site import Site
from repository.transfer.records import ElementSetRecord, Record

#: The fields of this schema describe accounts, which have columns for them here.
OF_ACCOUNTS = "eperson"


def field_ids(site: Site) -> list[int]:
    """Return the fields that come along even if no item uses them."""
    if site.version < 5:
        return []
    return [number for number, field in site.fields.items() if field[0] != OF_ACCOUNTS]


def records(site: Site) -> Iterator[Record]:
    if site.version < 5:
        return
    each = site.database.each
    schemas = [
        RegistrySchema(row["metadata_schema_id"], row["short_id"], row.get("namespace") or "")
        for row in each("metadataschemaregistry", "metadata_schema_id")
        if row["short_id"] and row["short_id"] != OF_ACCOUNTS
    ]
    notes = {
        row["metadata_field_id"]: row.get("scope_note") or ""
        for row in each("metadatafieldregistry", "metadata_field_id")
    }
    registered = [
        RegistryField(number, fields.field(*(p or "" for p in site.fields[number])), notes[number])
        for number in field_ids(site)
    ]
    yield from (ElementSetRecord(place=site.name, name=schema.prefix) for schema in schemas)
    yield RegistryRecord(place=f"{site.name}, its registry", schemas=schemas, fields=registered)
    if site.version == 6:
        uuids = {here: str(key) for key, here in site.built_in_groups.items()}
        if "site" in site.columns:
            for row in site.database.rows("SELECT uuid FROM site"):
                uuids[SITE] = str(row["uuid"])
        yield BuiltInUuidsRecord(place=site.name, uuids=uuids)
