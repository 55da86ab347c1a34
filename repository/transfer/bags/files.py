"""A bag's stored files, on their way back into the store."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from repository.storage import blobs, fixity
from repository.storage.base import failing_on
from repository.storage.stores import store
from repository.transfer.bags import bagit, layout

_STORED = re.compile(rf"{layout.FILES}(.+/([0-9a-f]{{64}})(?:\.\w+)?)")


class Files:
    """Reads them all. One that is lost or altered does not keep the others out."""

    def __init__(self, folder: Path) -> None:
        self._root = folder / layout.FILES
        self._added: list[str] = []
        #: By its key in the store, what is wrong with each file of the manifest, if anything.
        self._problems: dict[str, str | None] = {}
        for path, digest in bagit.listed(folder):
            if stored := _STORED.fullmatch(path):
                key, sha256 = stored.groups()
                # An original may have been altered already when the manifest was made.
                expected = sha256 if key == blobs.key_of(sha256) else digest
                self._problems[key] = _problem_with(folder / path, expected)

    def damage(self) -> Iterator[fixity.Damage]:
        """What the bag lacks of the files that the database names."""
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
                    store().put(key, Path(shutil.copyfile(self._root / key, scratch / "copy")))

    def take_back(self) -> None:
        """Remove from the store those that were not there before."""
        for key in self._added:
            store().delete(key)


def _problem_with(path: Path, sha256: str) -> str | None:
    try:
        return None if bagit.sha256_of(path) == sha256 else fixity.ALTERED
    except FileNotFoundError:
        return fixity.MISSING
    except OSError:
        return fixity.UNREADABLE
