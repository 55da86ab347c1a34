"""DSpace's Simple Archive Format: a folder for each item."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from repository.errors import Invalid
from repository.metadata.xml import Node
from repository.models.files import LICENSE, ORIGINAL
from repository.transfer.parsing import decoding, scalars, xmlfiles
from repository.transfer.readers.dspace import fields
from repository.transfer.records import (
    Expected,
    FileRecord,
    Identity,
    ItemRecord,
    Notice,
    Record,
    Refusal,
    Value,
)
from repository.transfer.sources import Options, Source, is_inside, local_content

DESCRIPTION = "dublin_core.xml"

_FURTHER_SCHEMA = re.compile(r"metadata_.*\.xml")
_PERMISSION = re.compile(r"""-([rw])\s*['"]?(.+?)['"]?""")
_REGISTERED = re.compile(r"-r\s+-s\s+[0-9]+\s+-f\s+(.+)")
# Editors turn tabs into spaces, and a restriction must not end up as part of a file's name.
_BEFORE_OPTION = re.compile(r"\t| +(?=(?:bundle|primary|permissions):)")


def recognises(source: Source, options: Options) -> bool:
    return bool(source.files(DESCRIPTION))


def read(source: Source, options: Options) -> Iterator[Record]:
    described = [path.parent for path in source.files(DESCRIPTION)]
    folders = dict.fromkeys(described)
    yield Expected(items=len(folders))
    yield fields.public_notice(source.name)
    for folder in folders:
        package = _Package(source, folder, options)
        try:
            item: Record = package.item()
        except (Invalid, OSError) as error:
            item = Refusal(place=package.place, reason=str(error))
        yield from package.notices
        yield item
    for listing in source.files("contents"):
        if folders.keys().isdisjoint(listing.parents):
            yield Refusal(place=source.place_of(listing.parent), reason=f"It has no {DESCRIPTION}.")


class _Package:
    def __init__(self, source: Source, folder: Path, options: Options) -> None:
        self.folder = folder
        self.options = options
        self.place = source.place_of(folder)
        self.notices: list[Notice] = []
        self.parts: dict[str, Path] = {}

    def warn(self, message: str) -> None:
        self.notices.append(Notice(place=self.place, message=message))

    def item(self) -> ItemRecord:
        paths = sorted(path for path in self.folder.iterdir() if is_inside(path, self.folder))
        self.parts = {path.name.lower(): path for path in paths}
        if DESCRIPTION not in self.parts:
            raise Invalid(f"Its {DESCRIPTION} is a link to somewhere else.")
        files = [self._file(line) for line in self._lines("contents")]
        listed = {file.name.lower() for file in files}
        further = [n for n in self.parts if _FURTHER_SCHEMA.fullmatch(n) and n not in listed]
        values = [value for name in (DESCRIPTION, *further) for value in self._values(name)]
        if "relationships" in self.parts:
            self.warn("Its relationships file was not read.")
        handle = self._handle() or fields.handle_among(values)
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

    def _part(self, name: str) -> Path:
        self.notices += decoding.encoding_notices(
            self.parts[name], f"{self.place}/{name}", self.options.encoding
        )
        return self.parts[name]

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
            return [
                _value(node, root.get("schema", "")) for node in nodes if xmlfiles.text_of(node)
            ]
        except Invalid as error:
            raise Invalid(f"{name}: {error.message}") from None

    def _file(self, line: str) -> FileRecord:
        path, *settings = (part.strip() for part in _BEFORE_OPTION.split(line))
        folder = self.folder
        if registered := _REGISTERED.fullmatch(path):
            path, folder = registered[1], self.options.files or folder
        name = _file_name(path, is_registered=bool(registered))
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
                elif permission[1] == "r":
                    file.readers.append(fields.audience_named(permission[2]))
            case _:
                self.warn(f"{file.name}: The option {setting!r} was not read.")


def _file_name(path: str, *, is_registered: bool) -> str:
    """Return a file's name, less its folders.

    DSpace's exporter makes a folder of whatever comes before a slash in a name, as in
    `Duet by Lind/Reed`. So a folder that reads like words stays part of the name.
    """
    parts = PurePosixPath(path.replace("\\", "/"))
    is_one_name = " " in str(parts.parent) and not is_registered
    return "_".join(parts.parts) if is_one_name else parts.name


def _value(node: Node, schema: str) -> Value:
    names = (node.get(name, "") for name in ("element", "qualifier", "language"))
    authority = node.get("authority", "")
    return Value(
        fields.field(schema, *names),
        xmlfiles.text_of(node),
        authority=authority,
        confidence=fields.confidence(node.get("confidence", "")) if authority else None,
    )
