"""Reads a NNELS-style library from Drupal 7's MySQL database."""

from collections.abc import Iterator

from repository.transfer.readers import databases
from repository.transfer.readers.databases import Address
from repository.transfer.readers.drupal import tables
from repository.transfer.readers.drupal.site import Site
from repository.transfer.records import Record
from repository.transfer.sources import Options, Source

_SETTINGS = "prefix|socket|ssl_ca|type|open"


def recognises(source: Source, options: Options) -> bool:
    """Look at the database's tables, since a MySQL URL may also be Omeka's."""
    if source.scheme not in ("mysql", "mariadb"):
        return False
    address = Address.of(source, _SETTINGS)
    with databases.mysql(source, address) as database:
        return tables.find_prefix(set(database.columns()), address, source.name) is not None


def read(source: Source, options: Options) -> Iterator[Record]:
    address = Address.of(source, _SETTINGS)
    with databases.mysql(source, address) as database:
        site_tables = tables.Tables(database, address, source.name)
        yield from Site(site_tables, address, options).records()
