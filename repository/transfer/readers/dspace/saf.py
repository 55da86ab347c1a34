"""Reads DSpace's Simple Archive Format, which has a folder for each item."""

import re
from collections.abc import Container, Iterator
from pathlib import Path, PurePosixPath

from django.utils import timezone

from repository.errors import Invalid
from repository.metadata.xml import Node
from repository.models.files import LICENSE, ORIGINAL
from repository.text import caseless
from repository.transfer import ledger
from repository.transfer.parsing import decoding, scalars, xmlfiles
from repository.transfer.readers.dspace import aliases, fields, next_steps, package_counts
from repository.transfer.readers.dspace.config import Config
from repository.transfer.records import (
    EVERYONE,
    Brought,
    Expected,
    FileRecord,
    Found,
    Identity,
    ItemRecord,
    Left,
    Notice,
    Record,
    Refusal,
    Value,
)
from repository.transfer.sources import Options, Source, is_inside, local_content

DESCRIPTION = "dublin_core.xml"

_FURTHER_SCHEMA = re.compile(r"metadata_.*\.xml")
_VALUE = re.compile(r"<(?:\w+:)?dcvalue\b")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.S)
_PERMISSION = re.compile(r"""-([rw])\s*['"]?(.+?)['"]?""")
_REGISTERED = re.compile(r"-r\s+-s\s+([0-9]{1,9})\s+-f\s+(.+)")
# Editors turn tabs into spaces, and a restriction must not end up as part of a file's name.
_BEFORE_OPTION = re.compile(r"\t| +(?=(?:bundle|primary|permissions):)")


def recognises(source: Source, options: Options) -> bool:
    return bool(source.files(DESCRIPTION))


def read(source: Source, options: Options) -> Iterator[Record]:
    config = Config(options.config)
    yield from aliases.appended_to(_packages(source, options, config), source.name)
    yield from config.assumptions(options.institution)
    yield from next_steps.after_packages(config)


def _packages(source: Source, options: Options, config: Config) -> Iterator[Record]:
    folders = dict.fromkeys(path.parent for path in source.files(DESCRIPTION))
    listings = source.files("contents")
    undescribed = [each.parent for each in listings if folders.keys().isdisjoint(each.parents)]
    yield Expected(items=len(folders) + len(undescribed))
    yield Found(kind=ledger.ITEMS, count=len(folders) + len(undescribed))
    yield fields.public_notice(source.name)
    for folder in (*folders, *undescribed):
        package = _Package(source.member(folder), options, config)
        try:
            item = package.item()
        except (Invalid, OSError) as error:
            yield from package.notices
            yield from package_counts.found(package.totals(), refused=True)
            yield Refusal(place=package.place, reason=str(error))
            continue
        package.note_unlisted_files(folders)
        yield from package.notices
        yield from package_counts.found(package.totals(), refused=False)
        yield from package.outcomes
        yield item


class _Package:
    def __init__(self, source: Source, options: Options, config: Config) -> None:
        self.source = source
        self.folder = source.path
        self.place = source.name
        self.options = options
        self.config = config
        self.notices: list[Notice] = []
        #: These account for the things that the loader does not count.
        self.outcomes: list[Record] = []
        self.parts: dict[str, Path] = {}
        #: These are the paths of the files that were read or listed, as `_comparable` writes them.
        self.used: set[str] = set()
        self.listed: set[str] = set()
        self.handle = ""

    def warn(self, message: str) -> None:
        self.notices.append(Notice(place=self.place, message=message))

    def totals(self) -> dict[str, int]:
        """Count what the package holds by its text, which need not be well-formed."""
        lines = [line for line in re.split(r"[\r\n]", self._text("contents")) if line.strip()]
        described = "".join(map(self._text, self._descriptions()))
        return {
            ledger.VALUES: len(_VALUE.findall(_COMMENT.sub("", described))),
            ledger.FILES: len(lines),
            ledger.HANDLES: int(bool(self.handle)),
            fields.RULES: sum(len(re.findall(r"(?i)\spermissions\s*:", line)) for line in lines),
        }

    def note_unlisted_files(self, packages: Container[Path]) -> None:
        """Count the files that `contents` does not list, which DSpace itself ignores."""
        own = (
            str(path.relative_to(self.folder))
            for path in self.source.files()
            if next(filter(packages.__contains__, path.parents)) == self.folder
        )
        if unlisted := [name for name in own if _comparable(name) not in self.used]:
            self.warn(f"Its contents file does not list these files: {', '.join(unlisted)}.")
            for kind in (ledger.FILES, ledger.BYTES):
                self.outcomes.append(Found(kind=kind, count=len(unlisted)))
                reason = "not listed in its contents file"
                self.outcomes.append(Left(kind=kind, reason=reason, count=len(unlisted)))

    def item(self) -> ItemRecord:
        paths = sorted(path for path in self.folder.iterdir() if is_inside(path, self.folder))
        self.parts = {path.name.lower(): path for path in paths}
        if DESCRIPTION not in self.parts:
            if (self.folder / DESCRIPTION).is_symlink():
                raise Invalid(f"Its {DESCRIPTION} is a link to somewhere else.")
            raise Invalid(f"It has no {DESCRIPTION}.")
        files = [self._file(line) for line in self._lines("contents")]
        self.listed = {file.name.lower() for file in files}
        values = [value for name in self._descriptions() for value in self._values(name)]
        self._apply_embargo(values, files)
        if "relationships" in self.parts:
            self.warn("Its relationships file was not read.")
            self.used.add("relationships")
        handle = self.handle = self._handle() or fields.handle_among(values)
        collections = [
            fields.container(line, local=not handle) for line in self._lines("collections")
        ]
        key = "" if handle else scalars.identifier_key(values, self.place)
        return ItemRecord(
            place=self.place,
            identity=Identity(handle=handle, key=key),
            collections=collections or None,
            values=values,
            files=files,
        )

    def _descriptions(self) -> list[str]:
        further = (n for n in self.parts if _FURTHER_SCHEMA.fullmatch(n) and n not in self.listed)
        return [DESCRIPTION, *further]

    def _apply_embargo(self, values: list[Value], files: list[FileRecord]) -> None:
        """Restore an embargo from its date in the metadata, since the export drops its policies."""
        names = (self.config.lift_field, self.config.terms_field)
        written = next(filter(None, (fields.first_text(values, name) for name in names)), "")
        end = fields.date(written)
        if not written or (end and end <= timezone.now()):
            return
        if not end:
            self.warn(f"Its embargo, {written[:40]!r}, has no date, so its files stay closed.")
        for file in files:
            if file.bundle not in fields.NEVER_EMBARGOED:
                readers = [EVERYONE] if file.readers is None else file.readers
                file.readers = [each._replace(start=end) for each in readers] if end else []

    def _part(self, name: str) -> Path:
        path, place = self.parts[name], f"{self.place}/{name}"
        self.used.add(_comparable(name))
        self.notices += decoding.encoding_notices(path, place, self.options.encoding)
        return path

    def _text(self, name: str) -> str:
        """Read a part for counting. If it cannot be read, `item` has refused the package."""
        try:
            return decoding.decode(self.parts[name].read_bytes(), self.options.encoding)
        except (KeyError, OSError):
            return ""

    def _lines(self, name: str) -> list[str]:
        content = self._part(name).read_bytes() if name in self.parts else b""
        text = decoding.decode(content, self.options.encoding)
        return [line for each in re.split(r"[\r\n]", text) if (line := each.strip())]

    def _handle(self) -> str:
        written = next(iter(self._lines("handle")), "")
        if written and not scalars.handle(written):
            self.warn(f"{written[:80]!r} is not a handle, so the item gets a new one.")
        return scalars.handle(written)

    def _values(self, name: str) -> list[Value]:
        try:
            root = xmlfiles.document(self._part(name), self.options.encoding)
            xmlfiles.require_root(root, "dublin_core")
            nodes = xmlfiles.children(root, "dcvalue")
            filled = [node for node in nodes if xmlfiles.text_of(node)]
            blank = len(nodes) - len(filled)
            self.outcomes.append(Left(kind=ledger.VALUES, reason="blank", count=blank))
            return [_value(node, root.get("schema", "")) for node in filled]
        except Invalid as error:
            raise Invalid(f"{name}: {error.message}") from None

    def _file(self, line: str) -> FileRecord:
        path, *settings = (part.strip() for part in _BEFORE_OPTION.split(line))
        folder = self.folder
        if registered := _REGISTERED.fullmatch(path):
            store = self.options.files or self.config.stores.get(int(registered[1]))
            path, folder = registered[2], store or folder
        self.used.add(_comparable(path))
        name = PurePosixPath(path.replace("\\", "/")).name
        if not registered:
            name = _file_name(path, is_exported="handle" in self.parts and "\tbundle:" in line)
        file = FileRecord(
            name=name,
            bundle=LICENSE if name == "license.txt" else ORIGINAL,
            content=local_content(folder, path),
        )
        for setting in filter(None, settings):
            self._apply(setting, file)
        return file

    def _apply(self, setting: str, file: FileRecord) -> None:
        option, _, value = (part.strip() for part in setting.partition(":"))
        match option.lower():
            case "bundle":
                file.bundle = value or file.bundle
            case "description":
                file.description = value
            case "primary":
                file.primary = value.lower() == "true"
            case "permissions":
                # Any permission replaces all of the file's policies, even one to write.
                file.readers = file.readers or []
                if not (permission := _PERMISSION.fullmatch(value)):
                    self.warn(f"{file.name}: {setting!r} is not understood, so it opens nothing.")
                    self.outcomes.append(Left(kind=fields.RULES, reason=fields.NOT_UNDERSTOOD))
                elif permission[1] == "r":
                    file.readers.append(fields.audience_named(permission[2]))
                    self.outcomes.append(Brought(kind=fields.RULES))
                else:
                    self.outcomes.append(Left(kind=fields.RULES, reason=fields.RIGHT_TO_CHANGE))
            case _:
                self.warn(f"{file.name}: The option {setting!r} was not read.")


def _file_name(path: str, *, is_exported: bool) -> str:
    """Return a file's name, less its folders.

    DSpace's exporter makes a folder of whatever comes before a slash in a name, as in
    `Duet by Lind/Reed` or `AC/DC`. So the folder stays part of the name in a package that was
    exported, and in any other if it reads like words or initials.
    """
    parts = PurePosixPath(path.replace("\\", "/"))
    folder = str(parts.parent)
    is_one_name = is_exported or " " in folder or folder.isupper()
    return "_".join(parts.parts) if is_one_name else parts.name


def _comparable(path: str) -> str:
    return caseless(str(PurePosixPath(path.replace("\\", "/"))))


def _value(node: Node, schema: str) -> Value:
    names = (node.get(name, "") for name in ("element", "qualifier", "language"))
    authority = node.get("authority", "")
    return Value(
        fields.field(schema, *names),
        xmlfiles.text_of(node),
        authority=authority,
        confidence=fields.confidence(node.get("confidence", "")) if authority else None,
    )
