"""Tells a source's format from its content, and hands it to the reader of that format."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import filetype

from repository.transfer.parsing import decoding, workbooks, xmlfiles
from repository.transfer.readers import drupal, equella, marc, mods, oai, own_csv
from repository.transfer.readers.dspace import aip as dspace_aip
from repository.transfer.readers.dspace import csv as dspace_csv
from repository.transfer.readers.dspace import database as dspace_database
from repository.transfer.readers.dspace import saf as dspace_saf
from repository.transfer.readers.dspace import structure as dspace_structure
from repository.transfer.readers.omeka import api as omeka_api
from repository.transfer.readers.omeka import columns as sheet_columns
from repository.transfer.readers.omeka import csv as omeka_csv
from repository.transfer.readers.omeka import database as omeka_database
from repository.transfer.readers.omeka import dump as omeka_dump
from repository.transfer.readers.omeka import xml as omeka_xml
from repository.transfer.records import Brought, Found, Left, Notice, Record, Refusal
from repository.transfer.sources import Options, Source, Unreadable, unpacked

#: A package may lie this many archives deep, as in a zip of zipped AIPs.
DEEPEST = 2
#: The ledger calls the members of a folder or an archive this.
SOURCE_FILES = "files in the source folder"

_NO_HEADER = (
    "no header names a field such as Title, Dublin Core:Title or dc.title; use --map HEADER=FIELD."
)
_SQL_DUMP = re.compile(
    r"^(?:CREATE TABLE|INSERT INTO|-- \w+ (?:SQL |database )?dump)|\APGDMP", re.M
)


class Reader(Protocol):
    """A module that reads one format."""

    def recognises(self, source: Source, options: Options) -> bool: ...

    def read(self, source: Source, options: Options) -> Iterator[Record]: ...


class UnknownFormat(Unreadable):
    pass


#: The first reader that recognises a source reads it. Loose formats, such as CSV, come last.
READERS: list[Reader] = [
    omeka_api,
    drupal,
    omeka_database,
    dspace_database,
    equella,
    dspace_aip,
    dspace_saf,
    omeka_dump,
    omeka_xml,
    dspace_structure,
    oai,
    mods,
    marc,
    own_csv,
    dspace_csv,
    omeka_csv,
]


def records_of(source: Source, options: Options, depth: int = 0) -> Iterator[Record]:
    """Return the records of all that an unpacked source holds."""
    source = replace(source, encoding=options.encoding)
    if workbooks.is_workbook(source):
        return _read_workbook(source, options)
    for reader in READERS:
        if reader.recognises(source, options):
            return reader.read(source, options)
    if source.is_folder and depth <= DEEPEST:
        return _read_folder(source, options, depth)
    raise UnknownFormat(f"{source.name} cannot be imported: {_diagnosis(source)}")


def _read_workbook(workbook: Source, options: Options) -> Iterator[Record]:
    """Read each visible sheet that lists items."""
    with workbooks.worksheets(workbook) as sheets:
        readable, skipped = [], {}
        for sheet in sheets:
            if not sheet.is_hidden:
                with suppress(UnknownFormat):
                    readable.append((sheet, records_of(sheet.source, options)))
                    continue
            skipped[sheet.source.name] = "hidden" if sheet.is_hidden else "not a list of items"
        if not readable:
            cause = (
                f"no visible sheet lists items, since {_NO_HEADER}" if sheets else "it is empty."
            )
            raise UnknownFormat(f"{workbook.name} cannot be imported: {cause}")
        yield Found(kind="sheets", count=len(sheets))
        for sheet, records in readable:
            yield from sheet.notes
            yield from records
            yield Brought(kind="sheets")
        for name, reason in skipped.items():
            yield Left(kind="sheets", reason=reason)
            yield Notice(place=name, message=f"This sheet was not read: it is {reason}.")


def _read_folder(folder: Source, options: Options, depth: int) -> Iterator[Record]:
    """Read separate sources, such as AIPs, the pages of a harvest, or a sheet and its pictures."""
    members = _members(folder)
    # An item's own file is content, even if it is a spreadsheet or a zip.
    attached = {path for each in members for path in _attached_files(folder.member(each), options)}
    skipped, problems, any_read = {}, [], False
    for member in (folder.member(path) for path in members if path not in attached):
        try:
            with unpacked(member) as source:
                for record in records_of(source, options, depth + 1):
                    any_read = True
                    yield record
        except UnknownFormat as error:
            skipped[member.name] = error.message
        except Unreadable as error:
            problems.append(error.message)
    if not any_read:
        if problems:
            raise Unreadable(" ".join(problems[:5]))
        summary = f"{folder.name} holds nothing in a format that can be imported."
        raise UnknownFormat(" ".join([summary, *list(skipped.values())[:3]]))
    yield Found(kind=SOURCE_FILES, count=len(members))
    yield Brought(kind=SOURCE_FILES, count=len(members) - len(skipped) - len(problems))
    for problem in problems:
        yield Refusal(reason=problem, is_item=False)
        yield Left(kind=SOURCE_FILES, reason="unreadable: see the errors")
    if skipped:
        yield Left(
            kind=SOURCE_FILES, reason="neither metadata nor a row's file", count=len(skipped)
        )
        names = ", ".join(list(skipped)[:10]) + (" and others" if len(skipped) > 10 else "")
        yield Notice(
            message=f"These files were not read as metadata: {names}. "
            "If a column of a sheet names them, attach them with --map HEADER=file."
        )


def _members(folder: Source) -> list[Path]:
    """Return the folder's files, with each unpacked AIP as one."""
    packages = {manifest.parent for manifest in folder.files(dspace_aip.MANIFEST)}
    holders = (next(filter(packages.__contains__, p.parents), p) for p in folder.files())
    return list(dict.fromkeys(holders))


def _attached_files(member: Source, options: Options) -> Iterator[Path]:
    """Yield the files that a sheet or a workbook gives to its items."""
    with suppress(Unreadable):  # The fault is reported when the member is read.
        if not workbooks.is_workbook(member):
            yield from sheet_columns.attached_files(member, options)
            return
        with workbooks.worksheets(member) as sheets:
            for sheet in sheets:
                yield from sheet_columns.attached_files(sheet.source, options)


def _diagnosis(source: Source) -> str:
    if source.scheme:
        return "it is not an Omeka site, nor a MySQL or PostgreSQL database."
    if source.is_folder:
        return "it lies too many archives deep. Unpack it first."
    if source.office_format or source.head.startswith(b"\xd0\xcf\x11\xe0"):
        return "it is an office document, but not an .xlsx, .xls or .ods workbook."
    text = decoding.head_of(source).strip()
    if not text:
        return "it is empty."
    if kind := filetype.guess(source.head):
        is_packed = kind.extension in ("gz", "bz2", "xz", "zst", "7z", "rar")
        advice = "Unpack it first." if is_packed else "It holds no records."
        return f"it is a {kind.extension.upper()} file. {advice}"
    if _SQL_DUMP.search(text):
        return "it is a database dump. Restore it to a database server, and import from its URL."
    if "\0" in text:
        return "its format is not known."
    if root := xmlfiles.root_name(source):
        return (
            "the XML is not MARCXML, MODS, omeka-xml, an OAI-PMH response or a DSpace community "
            f"structure: its root is <{root}>."
        )
    if text[0] in "[{":
        return "the JSON holds no Omeka API object with its `url`."
    return f"its format is not known. If it is a CSV, {_NO_HEADER}"
