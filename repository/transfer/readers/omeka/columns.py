"""Reads what Omeka's and DSpace's sheets borrow from each other: `public`, `file`, `dc.title`."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from repository.access.actors import Actor
from repository.access.facts import AccessFacts
from repository.access.privileges import VIEW_ATTACHMENTS, VIEW_ITEM
from repository.access.who import GUESTS
from repository.models import Status
from repository.text import caseless
from repository.transfer.parsing import scalars
from repository.transfer.parsing.tables import Row, Table, find_table, plain
from repository.transfer.readers.omeka.files import content_for, is_url
from repository.transfer.records import (
    Content,
    Field,
    FileRecord,
    ItemRecord,
    NextStep,
    Notice,
    Record,
    Value,
)
from repository.transfer.sources import Options, Source, is_inside, local_content

_PUBLIC = re.compile(r"(?:(?:o|omeka|item)[:.])?(?:is)?public\??")
_FILES = ("file", "files")
#: These headers name an item's files only where there is a folder to find them in.
_FILE_NAMES = ("filename", "filenames", "filepath")
#: These headers are enough to find the header row of a sheet that names files.
_TELLING = re.compile(r"(?:file|files|filenames?|filepath|title)\Z|dc[.:]|dublincore:")
# A comma inside a URL is part of it.
_BEFORE_URL = re.compile(r"[,|\s]\s*(?=https?://)", re.I)
_DOTTED = re.compile(r"(\w+)\.([\w-]+)(?:\.([\w.-]+))?(?:\[([^\]]*)\])?")
#: Some builders of DSpace packages write the language after a space, as in `dc.title en`.
_SPACED_LANGUAGE = re.compile(r"(?<=\w)\s+(?!ur[il]|doi|iso)([a-z]{2,3}(?:[_-][a-z]{2})?)\Z", re.I)


def dotted_field(header: str) -> Field | None:
    """Return the field that a header such as `dc.title.alternative[fr]` names."""
    written = re.sub(r"\s", "", _SPACED_LANGUAGE.sub(r"[\1]", header))
    if not (match := _DOTTED.fullmatch(written)):
        return None
    schema, element, qualifier, language = match.groups("")
    # Elsewhere a name such as `dwc.ScientificName` keeps its spelling; Dublin Core has one.
    if schema.lower() == "dc" and not schema.islower():
        schema, element, qualifier = "dc", element.lower(), qualifier.lower()
    # A language is lower case, and a region upper case, whatever the header's own case.
    if region := re.fullmatch(r"([A-Za-z]{2,3})(?:([_-])([A-Za-z]{2}))?", language):
        language = region[1].lower() + (region[2] + region[3].upper() if region[2] else "")
    qualifier = "" if qualifier.lower() == "none" else qualifier
    return Field(schema, element, qualifier, "" if language == "*" else language)


def is_borrowed(header: str) -> bool:
    """Tell whether a header always means `public` or `file`."""
    return bool(_PUBLIC.fullmatch(plain(header))) or plain(header) in _FILES


def attached_files(source: Source, options: Options) -> Iterator[Path]:
    """Yield the files of its folder that a source names, if it is a sheet."""
    if table := find_table(source, options, lambda header: bool(_TELLING.match(plain(header)))):
        columns = SheetColumns(table, options)
        for row in table.rows():
            if isinstance(row, Row):
                yield from filter(None, map(columns.locate, columns.references(row)))


class SheetColumns:
    def __init__(self, table: Table, options: Options) -> None:
        self.source, self.options = table.source, options
        headers = list(enumerate(table.headers))
        self.public = [index for index, header in headers if _PUBLIC.fullmatch(plain(header))]
        self.file = [index for index, header in headers if plain(header) in _FILES]
        if not self.file and (options.files or self.source.folder):
            self.file = [index for index, header in headers if plain(header) in _FILE_NAMES]
        self.indexes = {*self.public, *self.file}
        self.default_status = Status.LIVE if options.public else Status.DRAFT
        self.silent_rows = 0
        self.lacks_bytes = False
        #: This counts the files of public rows, by the name or handle of their collection.
        self.public_files: Counter[str] = Counter()

    def status(self, row: Row) -> Status | None:
        """Return the status that the row states. Where two columns disagree, it is private."""
        flags = {scalars.flag(row.cells[index], "public") for index in self.public} - {None}
        self.silent_rows += not flags
        return None if not flags else Status.LIVE if all(flags) else Status.DRAFT

    def files(self, row: Row) -> list[FileRecord] | None:
        files = [self._file(reference) for reference in self.references(row)]
        self.lacks_bytes |= any(file.content is None for file in files)
        return files if self.file else None

    def references(self, row: Row) -> Iterator[str]:
        """Yield the URLs and paths in the row."""
        for index in self.file:
            cell = row.cells[index].strip()
            if is_url(cell):
                parts = _BEFORE_URL.split(cell)
            else:
                # A file's own name may hold a separator.
                files = self.options.files
                is_one = self.locate(cell) or (files and is_inside(files / cell, files))
                parts = [cell] if is_one else re.split(r"[,|;\n]|\^\^", cell)
            yield from filter(None, (part.strip(",| \t\r\n") for part in parts))

    def locate(self, reference: str) -> Path | None:
        """Return the file that a URL or a path means, in the folder that holds the sheet."""
        if not reference or not self.source.folder:
            return None
        wanted = _name_in_url(reference) if is_url(reference) else reference
        return self.source.folder.locate(wanted, beside=Path(self.source.location))

    def _file(self, reference: str) -> FileRecord:
        url = reference if is_url(reference) else ""
        name = _name_in_url(url) if url else PurePosixPath(reference.replace("\\", "/")).name
        address = url.partition("?")[0]
        # Omeka's own links end in the name under which it stored the file, which may have folders.
        stored_name = (
            unquote(address.rpartition("/original/")[2]) if "/original/" in address else ""
        )
        if not self.options.files and (path := self.locate(reference)):
            content: Content | None = local_content(path.parent, path.name)
        elif url:
            content = content_for(stored_name or name, url, self.options)
        else:
            content = content_for(reference, "", self.options, self.source.within)
        if stored_name:
            return FileRecord(name=name, stored_name=stored_name, content=content)
        values = [Value(Field("Dublin Core", "Source"), address)] if url and not content else []
        return FileRecord(name=name, content=content, values=values)

    def noted(self, record: ItemRecord) -> ItemRecord:
        """Count the record's files if it will be public, and return it.

        A row with its address in Omeka or its handle was published there, so it needs no warning.
        """
        is_public = (record.status or record.default_status) == Status.LIVE
        if record.files and is_public and not (record.identity.site or record.identity.handle):
            names = (each.name or each.handle for each in record.collections or ())
            self.public_files[next(names, self.options.collection)] += len(record.files)
        return record

    def _is_open(self, collection: str) -> bool:
        """Tell whether a guest may download the files of a new live item in this collection."""
        policy, wanted = Actor(self.options.institution).policy, caseless(collection.strip())
        known = policy.book.structure.collections.values()
        named = (each.id for each in known if wanted in (caseless(each.name), each.handle))
        facts = AccessFacts(next(named, None) if wanted else None, Status.LIVE)
        needed = (VIEW_ITEM, VIEW_ATTACHMENTS)
        return all(policy.evaluator.on_item(each, facts, is_owner=False).granted for each in needed)

    def notices(self) -> Iterator[Record]:
        if count := sum(n for name, n in self.public_files.items() if self._is_open(name)):
            yield Notice(
                place=self.source.name,
                message=f"Files that are open to guests: {count}. If they are for signed-in "
                f"readers only, give the institution a rule that revokes {VIEW_ATTACHMENTS} from "
                f"{GUESTS}.",
            )
        if self.silent_rows and not self.options.public:
            yield Notice(
                place=self.source.name,
                message=f"Rows that do not say whether they are public: {self.silent_rows}. New "
                "items from them are private, unless --public is given.",
            )
        if self.lacks_bytes:
            yield NextStep(message="Import again with --files or --download to add the files.")


def _name_in_url(url: str) -> str:
    return unquote(url.partition("?")[0].rstrip("/").rpartition("/")[2])
