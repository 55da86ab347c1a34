"""The PostgreSQL database and assetstore of DSpace 1.5 to 4."""

from collections.abc import Iterator

from repository.transfer.readers import databases
from repository.transfer.readers.databases import Address
from repository.transfer.readers.dspace.database import containers, items, people
from repository.transfer.readers.dspace.database.collection_context import CollectionContext
from repository.transfer.readers.dspace.database.site import Site
from repository.transfer.records import Expected, Record
from repository.transfer.sources import Options, Source


def recognises(source: Source, options: Options) -> bool:
    return source.scheme in ("postgresql", "postgres")


def read(source: Source, options: Options) -> Iterator[Record]:
    address = Address.of(source, "embargo|terms|store[0-9]+|host|sslmode")
    with databases.postgresql(source, address) as database:
        site = Site(database, address, source.name, options)
        yield Expected(items=items.count(site))
        yield from people.records(site)
        homes = CollectionContext(site)
        yield from containers.records(site, homes)
        yield from containers.defaults(site, homes)
        yield from items.records(site, homes)
        yield from site.notices()
