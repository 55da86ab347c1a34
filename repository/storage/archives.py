"""Reads zip and tar archives that anyone may have made.

An archive is checked whole before any of it is read. It is refused, with Invalid, if it is
damaged, if a name climbs out of it, or if it unpacks to too many times its own size.
"""

import gzip
import lzma
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

from django.conf import settings

from repository.errors import Invalid
from repository.storage.blobs import chunks_of
from repository.text import storable

_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    gzip.BadGzipFile,
    lzma.LZMAError,
    zlib.error,
    EOFError,
    NotImplementedError,
    OSError,
    OverflowError,
    RecursionError,
    ValueError,
)
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_ZIP_ENCRYPTED, _ZIP_UTF8 = 0x1, 0x800
#: Python unpacks the other methods with no bound on memory.
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_TAR_HEADER_BYTES = 2**20
_ABSOLUTE = re.compile(r"/|[A-Za-z]:/")


@dataclass(frozen=True)
class Member:
    """A file or folder. Its path is relative, has `/` between its parts and never holds `..`."""

    path: str
    size: int
    is_folder: bool
    _open: Callable[[], IO[bytes] | None] = field(repr=False, compare=False)

    def chunks(self) -> Iterator[bytes]:
        """Yield a file's content, as `blobs.receive` takes it."""
        with _refusing_damage(), cast(IO[bytes], self._open()) as stream:
            yield from chunks_of(stream)


def is_archive(path: Path) -> bool:
    with path.open("rb") as file:
        if file.read(4) in _ZIP_SIGNATURES:
            return True
        file.seek(0)
        try:
            with tarfile.open(fileobj=file, tarinfo=_BoundedTarInfo) as archive:
                return archive.next() is not None
        except _DAMAGE:
            return False


@contextmanager
def members(source: Path | IO[bytes]) -> Iterator[list[Member]]:
    """List an archive's files and folders in order, without links or macOS's metadata."""
    with ExitStack() as stack:
        file = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
        with _refusing_damage():
            allowance = file.seek(0, os.SEEK_END) * settings.DRAGOMAN_MAX_ARCHIVE_RATIO
            file.seek(0)
            read = _zip_members if file.read(4) in _ZIP_SIGNATURES else _tar_members
            file.seek(0)
            found = [each for each in read(file, stack, allowance) if _is_content(each.path)]
        yield found


def extract(source: Path | IO[bytes], folder: Path) -> None:
    with members(source) as found:
        for member in found:
            target = folder / member.path
            try:
                (target if member.is_folder else target.parent).mkdir(parents=True, exist_ok=True)
                if not member.is_folder:
                    with target.open("wb") as file:
                        file.writelines(member.chunks())
            except (FileExistsError, IsADirectoryError, NotADirectoryError):
                raise Invalid(f"The archive has a file and a folder at {member.path}.") from None


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise Invalid("This is not a zip or tar archive, or it is damaged.") from error


def _zip_members(file: IO[bytes], stack: ExitStack, allowance: int) -> Iterator[Member]:
    archive = stack.enter_context(zipfile.ZipFile(file))
    # The stated sizes are safe to trust: the reader stops at them.
    _require_within(allowance, sum(info.file_size for info in archive.infolist()))
    for info in archive.infolist():
        if info.flag_bits & _ZIP_ENCRYPTED:
            raise Invalid("The archive is protected by a password.")
        if info.compress_type not in _ZIP_METHODS:
            raise Invalid("The archive uses a compression method other than deflate.")
        if not stat.S_ISLNK(info.external_attr >> 16):
            name = _zip_name(info)
            is_folder = name.endswith(("/", "\\"))
            yield Member(_safe_path(name), info.file_size, is_folder, partial(archive.open, info))


def _zip_name(info: zipfile.ZipInfo) -> str:
    """Return a member's name. Many tools write UTF-8 without setting the flag that says so."""
    if info.flag_bits & _ZIP_UTF8:
        return info.filename
    try:
        return info.filename.encode("cp437").decode()
    except UnicodeError:
        return info.filename


class _BoundedTarInfo(tarfile.TarInfo):
    def _proc_member(self, archive: tarfile.TarFile) -> Any:
        """Reject a huge extended header, which tarfile would read into memory."""
        if self.size < 0 or (self.size > _TAR_HEADER_BYTES and not self.isreg()):
            raise tarfile.ReadError("impossible header")
        return super()._proc_member(archive)  # type: ignore[misc]


def _tar_members(file: IO[bytes], stack: ExitStack, allowance: int) -> Iterator[Member]:
    archive = stack.enter_context(
        tarfile.open(fileobj=file, tarinfo=_BoundedTarInfo, encoding="utf-8", errors="replace")  # noqa: SIM115
    )
    unpacked = 0
    for info in archive:
        # Checked at every step, since reaching the next header unpacks this member.
        unpacked += info.size
        _require_within(allowance, max(unpacked, info.offset_data))
        if info.isreg() or info.isdir():
            opener = partial(archive.extractfile, info)
            yield Member(_safe_path(info.name), info.size, info.isdir(), opener)
    # A bad header passes for the end, and the checksum of compressed data comes after that.
    rest = cast(IO[bytes], archive.fileobj)
    if any(rest.read(tarfile.BLOCKSIZE)):
        raise tarfile.ReadError("bad header")
    for _ in chunks_of(rest):
        _require_within(allowance, rest.tell())


def _require_within(allowance: int, unpacked: int) -> None:
    if unpacked > allowance:
        ratio = settings.DRAGOMAN_MAX_ARCHIVE_RATIO
        raise Invalid(f"The archive unpacks to more than {ratio} times its own size.")


def _safe_path(name: str) -> str:
    name = storable(name).replace("\\", "/")
    parts = [part for part in name.split("/") if part not in ("", ".")]
    if ".." in parts or (parts and _ABSOLUTE.match(name)):
        raise Invalid(f"The archive holds a path that leads outside it: {name}")
    return "/".join(parts)


def _is_content(path: str) -> bool:
    return bool(path) and "__MACOSX" not in path.split("/")
