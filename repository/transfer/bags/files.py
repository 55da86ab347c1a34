"""Brings a bag's stored files back into the store."""

import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from repository.errors import Invalid
from repository.models import Blob
from repository.storage import blobs, fixity
from repository.storage.base import failing_on
from repository.storage.stores import store
from repository.transfer.bags import backups, bagit, layout, tables

_STORED = re.compile(rf"{layout.FILES}(.+/[0-9a-f]{{64}}(?:\.\w+)?)")


def copies_in(folder: Path) -> Path:
    """Find the files of a backup, of one of its bags, of an export or of a data folder."""
    if (folder / layout.SECRET_KEY).is_file():
        return folder.resolve().parent / "files"
    if (folder / layout.DESCRIPTION).is_file():
        return folder / layout.FILES
    if backups.is_backup(folder) or (folder / "files" / "original").is_dir():
        return folder / "files"
    raise Invalid(f"{folder} is not a backup, an unpacked bag or a copy of a data folder.")


class Files:
    """Checks every file of a bag. One that is lost or altered does not keep the others out."""

    def __init__(self, folder: Path) -> None:
        self._root = copies_in(folder)
        self._added: list[str] = []
        #: This maps each file's key in the store to its problem, if it has one.
        self._problems = {
            key: _problem_with(key, self._copy_of(key), digest) for key, digest in _listed(folder)
        }

    def _copy_of(self, key: str) -> Path:
        path = self._root / key
        return path if os.path.lexists(path) else self._root / (key + backups.DAMAGED)

    def damage(self) -> Iterator[fixity.Damage]:
        """Yield what the bag lacks of the files that the database names."""
        for blob in fixity.blobs_in_use():
            keys = blobs.keys_of(blob.sha256, blob.has_thumbnails)
            original, *thumbnails = (self._problems.get(key, fixity.MISSING) for key in keys)
            if original or any(thumbnails):
                yield fixity.Damage.of(blob.sha256, original or fixity.NO_THUMBNAIL)

    def put_in_store(self) -> None:
        for key, problem in self._problems.items():
            is_new = store().size(key) is None
            # Altered bytes are better than none, but must not replace what may be sound.
            if problem is None or (problem == fixity.ALTERED and is_new):
                if is_new:
                    self._added.append(key)
                with blobs.workspace() as scratch, failing_on(OSError):
                    store().put(key, Path(shutil.copyfile(self._copy_of(key), scratch / "copy")))

    def take_back(self) -> None:
        """Remove from the store those that were not there before."""
        for key in self._added:
            store().delete(key)


def _listed(folder: Path) -> Iterator[tuple[str, str | None]]:
    """Yield the key of each of a bag's files, with its checksum if the manifest has one."""
    if (folder / layout.SECRET_KEY).is_file():
        for blob in tables.read(folder / layout.path_of(Blob)):
            yield from (
                (key, None) for key in blobs.keys_of(blob["sha256"], blob["has_thumbnails"])
            )
    for path, digest in bagit.listed(folder):
        if stored := _STORED.fullmatch(path):
            yield stored[1], digest


def _problem_with(key: str, copy: Path, digest: str | None) -> str | None:
    """Check a file against its key. It may have been altered before the manifest was made."""
    problem = fixity.problem_with_copy(key, copy)
    if problem is None and digest and key.endswith(".jpg") and bagit.sha256_of(copy) != digest:
        return fixity.ALTERED  # An old thumbnail has no checksum but the manifest's.
    return problem
