"""Describes the source to import, as readers see it, and what the operator asked for."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO
from unicodedata import normalize
from urllib.parse import urlsplit

from repository.errors import Invalid, RepositoryError
from repository.models import Institution
from repository.storage import archives, blobs
from repository.text import caseless
from repository.transfer.records import Content, Field

HEAD_BYTES = 2**18

_LITTER = re.compile(r"__MACOSX|\.DS_Store|\.git|\._.*|Thumbs\.db|desktop\.ini")
_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://")


class Unreadable(RepositoryError):
    """A source that cannot be read at all, or no further."""


@dataclass(frozen=True, kw_only=True)
class Options:
    institution: Institution
    #: This makes public the Omeka CSV rows that do not say.
    public: bool = False
    #: This is the name or handle of the collection for items that name none.
    collection: str = ""
    #: This folder holds the files that the source only names.
    files: Path | None = None
    download: bool = False
    key: str = field(default="", repr=False)
    #: This maps a CSV header to the header that it is read as.
    mapping: Mapping[str, str] = field(default_factory=dict)
    #: This separates several values in an Omeka CSV cell.
    separator: str = "^^"
    #: This separates the columns of a CSV. If it is blank, it is detected.
    delimiter: str = ""
    #: This says that the values of an Omeka CSV are HTML.
    html: bool = False
    #: This is the encoding of text that has no byte-order mark. If it is blank, it is detected.
    encoding: str = ""
    #: These fields are hidden from all but an item's editors.
    hide: Sequence[Field] = ()
    #: These are the settings of a `dspace.cfg`, which include passwords.
    config: Mapping[str, str] | None = field(default=None, repr=False)
    #: Whether to withdraw the items that this source brought before, and no longer has.
    prune: bool = False
    dry_run: bool = False
    #: A dry run's report previews this many items of each outcome.
    max_previews: int = 0
    #: This many plain items are committed at a time. The default suits a server's memory.
    batch_size: int = 500


@dataclass(frozen=True)
class Source:
    """A file, a folder or a URL. An archive has become the folder that it unpacks to."""

    location: str = field(repr=False)
    #: Reports use this name. It holds no password or key.
    name: str
    path: Path = Path()
    scheme: str = ""
    #: This is the folder that the source was found in, if that folder is being imported.
    folder: "Source | None" = None
    #: This is true if the operator named the source. A file in a folder needs better evidence.
    is_chosen: bool = True
    #: This is the encoding that the operator stated, if any.
    encoding: str = ""
    #: This is true if `path` is a CSV made from one sheet of the workbook at `location`.
    is_worksheet: bool = False

    @property
    def within(self) -> Path | None:
        return self.folder.path if self.folder else None

    @property
    def is_folder(self) -> bool:
        return not self.scheme and self.path.is_dir()

    @cached_property
    def head(self) -> bytes:
        """Return the first bytes of a file."""
        if self.scheme or self.is_folder:
            return b""
        try:
            with self.path.open("rb") as file:
                return file.read(HEAD_BYTES)
        except OSError as error:
            raise Unreadable(f"{self.name} cannot be opened: {error.strerror}.") from None

    @cached_property
    def office_format(self) -> str:
        """Return `xlsx`, `ods` or `other` for a zip that is an office document, or else a blank."""
        if not self.head.startswith(b"PK"):
            return ""
        with suppress(Invalid), archives.members(self.path) as members:
            parts = {member.path.lower(): member for member in members}
            if "xl/workbook.xml" in parts:
                return "xlsx"
            if "mimetype" in parts:
                media_type = next(parts["mimetype"].chunks(), b"")
                return "ods" if b"opendocument.spreadsheet" in media_type else "other"
            if "[content_types].xml" in parts:
                return "other"
        return ""

    def files(self, pattern: str = "*") -> list[Path]:
        """Return the files at any depth whose names match in any case, in natural order."""
        if not self.is_folder:
            return []
        found = []
        for folder, folders, names in os.walk(self.path):
            folders[:] = [name for name in folders if not _LITTER.fullmatch(name)]
            wanted = (name for name in names if fnmatch(name.lower(), pattern.lower()))
            found += [Path(folder, name) for name in wanted if not _LITTER.fullmatch(name)]
        return sorted((path for path in found if is_inside(path, self.path)), key=_natural)

    def locate(self, reference: str, beside: Path) -> Path | None:
        """Return the file of this folder that the file `beside` means by a name or a path.

        People write paths from wherever they stood, and in any case. So the path counts from
        `beside`, then from this folder, and failing both, a name that only one file has will do.
        """
        wanted = PurePosixPath(caseless(reference).replace("\\", "/"))
        same_name = self._files_by_name.get(wanted.name, [])
        for base in (beside.parent, self.path):
            written = os.path.normpath(base / reference.replace("\\", "/"))
            matches = [path for path in same_name if caseless(str(path)) == caseless(written)]
            if matches:
                return Path(written) if Path(written) in matches else matches[0]
        # `1921/cover.jpg` is not `1922/cover.jpg`, but `C:/scans/cover.jpg` may be `cover.jpg`.
        folder = wanted.parent.name
        fitting = [
            path
            for path in same_name
            if folder in ("", caseless(path.parent.name)) or path.parent == beside.parent
        ]
        return fitting[0] if len(fitting) == 1 else None

    @cached_property
    def _files_by_name(self) -> dict[str, list[Path]]:
        by_name: dict[str, list[Path]] = {}
        for path in self.files():
            by_name.setdefault(caseless(path.name), []).append(path)
        return by_name

    def place_of(self, path: Path) -> str:
        """Return what reports call something in this folder."""
        return self.name if path == self.path else f"{self.name}/{path.relative_to(self.path)}"

    def member(self, path: Path) -> "Source":
        name = self.place_of(path)
        return replace(self, location=str(path), name=name, path=path, folder=self, is_chosen=False)


def source_at(location: str, name: str = "") -> Source:
    if url := _SCHEME.match(location):
        # Cut by hand: a password may hold characters that a URL parser takes for the path.
        address = location[url.end() :].rpartition("@")[2].partition("?")[0]
        return Source(location, name or url[0] + address, scheme=url[1].lower())
    path = Path(location)
    if not location or not (path.is_file() or path.is_dir()):
        raise Unreadable(f"There is no file or folder at {location}.")
    return Source(location, name or Path(os.path.abspath(path)).name, path)  # noqa: PTH100


@contextmanager
def unpacked(source: Source) -> Iterator[Source]:
    """Provide the source itself, or for an archive, a temporary folder with its content."""
    if not source.head or source.office_format or not archives.is_archive(source.path):
        yield source
        return
    with blobs.workspace() as folder:
        try:
            archives.extract(source.path, folder)
        except Invalid as error:
            raise Unreadable(f"{source.name}: {error.message}") from None
        yield replace(source, path=folder, folder=None)


def site_of(url: str) -> str:
    """Return the host name that tells one site's numbers from another's."""
    try:
        return (urlsplit(url).hostname or "").removeprefix("www.")[:255]
    except ValueError:
        return ""


def is_inside(path: Path, folder: Path) -> bool:
    """Tell whether the path is a plain file that is in the folder even after links are followed."""
    try:
        return path.is_file() and path.resolve().is_relative_to(folder.resolve())
    except (OSError, ValueError):
        return False


def local_content(folder: Path, *candidates: str) -> Content:
    """Return the bytes at the first of these paths under `folder` that holds a file."""

    def open_file() -> IO[bytes]:
        for candidate in candidates:
            # Zips made on a Mac decompose the accents that the package's own lists compose.
            for spelling in _spellings(candidate):
                if is_inside(folder / spelling, folder):
                    return (folder / spelling).open("rb")
        raise Unreadable("it is not among the source's files")

    return Content(open_file)


def _spellings(name: str) -> list[str]:
    forward = name.replace("\\", "/")
    return [name, normalize("NFC", forward), normalize("NFD", forward)]


def _natural(path: Path) -> list[list[tuple[int, str]]]:
    """Sorts `item_2` before `item_10`."""
    return [
        [(len(run) if run.isdigit() else 0, run) for run in re.split(r"([0-9]+)", part)]
        for part in path.parts
    ]
