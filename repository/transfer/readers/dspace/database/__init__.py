"""Reads the PostgreSQL database and the assetstore of DSpace 1.5 to 6."""

from collections.abc import Iterator

from repository.transfer.readers import databases
from repository.transfer.readers.databases import Address
from repository.transfer.readers.dspace import next_steps
from repository.transfer.readers.dspace.database import (
    containers,
    counts,
    identifiers,
    items,
    people,
    registry,
)
from repository.transfer.readers.dspace.database.collection_context import CollectionContext
from repository.transfer.readers.dspace.database.site import Site
from repository.transfer.records import Record, SiteRecord
from repository.transfer.sources import Options, Source


def recognises(source: Source, options: Options) -> bool:
    return source.scheme in ("postgresql", "postgres")


def read(source: Source, options: Options) -> Iterator[Record]:
    address = Address.of(source, "embargo|terms|store[0-9]+|host|sslmode")
    with databases.postgresql(source, address) as database:
        site = Site(database, address, source.name, options)
        context = CollectionContext(site)
        # These are all read before any is loaded, so that an error in them changes nothing.
        yield from [*counts.records(site), *identifiers.sequences(site)]
        yield SiteRecord(place=site.name, settings={"handle_prefix": site.handle_prefix})
        yield from registry.records(site)
        yield from people.records(site)
        yield from containers.records(site, context)
        yield from containers.defaults(site, context)
        yield from identifiers.earlier_versions(site)
        yield from items.records(site, context)
        yield from site.notices()
        yield from site.config.assumptions(options.institution, site.handle_prefix)
        host = address.site if "site" in address.settings else ""
        is_later = "discoverable" in site.columns["item"]
        # DSpace 3 looks like 4 here. The later API is what a site of 4 would have had.
        rest_profile = str(max(site.version, 5)) if is_later else ""
        yield from next_steps.after_any_import(
            site.config, host, "dspace4" if is_later else "dspace", rest_profile
        )
