"""Reads an EQUELLA institution export."""

from collections.abc import Iterator

from repository.transfer.readers.equella import entities, inventory, items, people, topics
from repository.transfer.readers.equella.archive import INFO, Archive, require_own_institution
from repository.transfer.readers.equella.records import ArchiveRecord
from repository.transfer.readers.equella.secrets import Secrets
from repository.transfer.readers.equella.security import Security
from repository.transfer.readers.equella.settings import Settings
from repository.transfer.records import Record
from repository.transfer.sources import Options, Source, Unreadable

_INFO_BEFORE_5 = "institutionData.xml"


def recognises(source: Source, options: Options) -> bool:
    return source.is_folder and any((source.path / n).is_file() for n in (INFO, _INFO_BEFORE_5))


def read(source: Source, options: Options) -> Iterator[Record]:
    if not (source.path / INFO).is_file():
        raise Unreadable(
            f"{source.name} is an export of EQUELLA 4.1 or older. Import it into a newer EQUELLA "
            "and export it from there."
        )
    archive = Archive(source)
    require_own_institution(options.institution, archive.key)
    secrets, settings = Secrets(options.key), Settings(archive, options.institution)
    accounts = people.People(archive, settings.properties)
    security = Security(archive, accounts.roles)
    yield from inventory.records(archive)
    yield ArchiveRecord(place=source.name, key=archive.key)
    yield from settings.before_content()
    yield from accounts.records()
    # Every rule is in force before the first item that it covers.
    yield from security.wide_records()
    yield from entities.records(archive, security, secrets)
    yield from settings.quick_collection()
    yield from topics.records(archive, security)
    yield from items.records(archive, security, options)
    yield from security.report()
    yield from settings.next_steps()
