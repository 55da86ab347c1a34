"""Telling a source's format from its content."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from repository.transfer.parsing import decoding
from repository.transfer.readers import equella, marc, oai, own_csv
from repository.transfer.readers.dspace import aip as dspace_aip
from repository.transfer.readers.dspace import csv as dspace_csv
from repository.transfer.readers.dspace import database as dspace_database
from repository.transfer.readers.dspace import saf as dspace_saf
from repository.transfer.readers.dspace import structure as dspace_structure
from repository.transfer.readers.omeka import api as omeka_api
from repository.transfer.readers.omeka import csv as omeka_csv
from repository.transfer.readers.omeka import database as omeka_database
from repository.transfer.readers.omeka import dump as omeka_dump
from repository.transfer.records import Notice, Record, Refusal
from repository.transfer.sources import Options, Source, Unreadable, unpacked

#: How many archives deep a package may lie, as in a zip of zipped AIPs.
DEEPEST = 2


class Reader(Protocol):
    """A module that reads one format."""

    def recognises(self, source: Source, options: Options) -> bool: ...

    def read(self, source: Source, options: Options) -> Iterator[Record]: ...


class UnknownFormat(Unreadable):
    pass


#: The first that recognises a source reads it. Loose formats, such as CSV, come last.
READERS: list[Reader] = [
    omeka_api,
    omeka_database,
    dspace_database,
    equella,
    dspace_aip,
    dspace_saf,
    omeka_dump,
    dspace_structure,
    oai,
    marc,
    own_csv,
    dspace_csv,
    omeka_csv,
]


def records_of(source: Source, options: Options, depth: int = 0) -> Iterator[Record]:
    """All that an unpacked source holds."""
    source = replace(source, encoding=options.encoding)
    for reader in READERS:
        if reader.recognises(source, options):
            return reader.read(source, options)
    if source.is_folder and depth <= DEEPEST and not _is_workbook(source):
        return _one_by_one(source, options, depth)
    raise UnknownFormat(f"{source.name} cannot be imported: {_diagnosis(source)}")


def _one_by_one(folder: Source, options: Options, depth: int) -> Iterator[Record]:
    """A folder of separate sources, such as AIPs or the pages of a harvest."""
    skipped, faults, any_read = [], [], False
    for member in map(folder.member, _members(folder)):
        try:
            with unpacked(member) as source:
                for record in records_of(source, options, depth + 1):
                    any_read = True
                    yield record
        except UnknownFormat:
            skipped.append(member.name)
        except Unreadable as error:
            faults.append(error.message)
    if not any_read:
        if faults:
            raise Unreadable(" ".join(faults[:5]))
        raise UnknownFormat(f"{folder.name} holds nothing in a format that can be imported.")
    for fault in faults:
        yield Refusal(reason=fault, is_item=False)
    if skipped:
        names = ", ".join(skipped[:10]) + (" and others" if len(skipped) > 10 else "")
        yield Notice(message=f"These files were not read as metadata: {names}.")


def _members(folder: Source) -> list[Path]:
    """Its files, with each unpacked AIP as one."""
    packages = {manifest.parent for manifest in folder.files(dspace_aip.MANIFEST)}
    holders = (next(filter(packages.__contains__, p.parents), p) for p in folder.files())
    return list(dict.fromkeys(holders))


def _is_workbook(source: Source) -> bool:
    marks = ("xl/workbook.xml", "META-INF/manifest.xml")
    unpacked_workbook = source.is_folder and any((source.path / mark).exists() for mark in marks)
    return unpacked_workbook or source.head.startswith(b"\xd0\xcf\x11\xe0")


def _diagnosis(source: Source) -> str:
    if source.scheme:
        return "it is not an Omeka site, nor a MySQL or PostgreSQL database."
    if _is_workbook(source):
        return "it is a workbook or office document. Save it as CSV (UTF-8)."
    text = decoding.decode(source.head).strip()
    if not text:
        return "it is empty."
    if "\0" in text:
        return "its format is not known."
    if text.startswith("<"):
        return "the XML is not MARCXML, an OAI-PMH response or a DSpace community structure."
    if text[0] in "[{":
        return "the JSON holds no Omeka API object with its `url`."
    return (
        "its format is not known. If it is a CSV, no header names a field such as Title, "
        "Dublin Core:Title or dc.title; use --map HEADER=FIELD."
    )
