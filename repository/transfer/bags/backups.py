"""Writes backups: a series of bags that share one folder of files, so each is copied once.

dragoman-backup.txt      marks the folder, and is locked while a backup runs
files/                   has the file store's own layout
000042-2026-03-05/       is a bag of the tables and the secret key
unfinished/              is the bag that is being written or removed

A bag gets its name only when it and its files are on the disk, and files are removed only after
the last bag that names them. So every named bag can be restored, whenever a backup is killed.
"""

import fcntl
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from repository import disk
from repository.errors import Invalid, Unavailable
from repository.models import Blob, Institution
from repository.storage import fixity
from repository.transfer.bags import bagit, exporting, layout, tables

MARKER = "dragoman-backup.txt"
KEEP = 7
#: A copy that failed its check has this suffix. It is better than nothing, but is never trusted.
DAMAGED = ".damaged"

_UNFINISHED = "unfinished"
_BAG_NAME = re.compile(r"[0-9]{6}-[0-9]{4}-[0-9]{2}-[0-9]{2}")
_INSTALLATION = "Dragoman-Installation"
_NOTE = "This is a backup of Dragoman. `dragoman import THIS-FOLDER` restores its newest bag.\n"


def back_up(folder: Path, *, keep: int = KEEP, check: bool = False) -> exporting.Exported:
    """Add a bag, and keep only the newest ones. With `check`, earlier copies are read again."""
    unfinished = folder / _UNFINISHED
    with _locked(folder):
        earlier = bags_in(folder)
        if earlier:
            _require_same_installation(earlier[-1])
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir(mode=0o700)
        try:
            bag = bagit.Writer(unfinished)
            bag.add(layout.SECRET_KEY, [str(settings.SECRET_KEY).encode()])
            files = _SharedFiles(folder, check)
            done = exporting.write(bag, files.add, {_INSTALLATION: _installation()})
            number = int(earlier[-1].name[:6]) + 1 if earlier else 1
            done.bag = folder / f"{number:06}-{timezone.now().date()}"
            done.copied = files.copied
            disk.move(unfinished, done.bag)
        except OSError as error:
            raise Unavailable(f"No backup was made in {folder}: {error.strerror}.") from error
        finally:
            shutil.rmtree(unfinished, ignore_errors=True)
        _remove_old(folder, keep)
    return done


def is_backup(folder: Path) -> bool:
    """Tell whether the folder is a backup, even one that has lost its marker."""
    keys = folder.glob(f"[0-9]*/{layout.SECRET_KEY}")
    return (folder / MARKER).is_file() or any(_BAG_NAME.fullmatch(k.parents[1].name) for k in keys)


def advice_on(bag: Path) -> str:
    """Return a sentence that names the run before a damaged one, if the bag has such a run."""
    runs = bags_in(bag.parent) if is_backup(bag.parent) else []
    earlier = [run for run in runs if run.name < bag.name]
    return f" To restore the backup before it, import {earlier[-1]}." if earlier else ""


def bags_in(folder: Path) -> list[Path]:
    """Return the finished bags, from the oldest to the newest."""
    return sorted(path for path in folder.iterdir() if _BAG_NAME.fullmatch(path.name))


class _SharedFiles:
    def __init__(self, folder: Path, check: bool) -> None:
        self._root = folder / "files"
        self._draft = folder / _UNFINISHED / "draft"
        self._check = check
        self.copied = 0

    def add(self, key: str, size: int | None) -> str | None:
        """Copy a stored file unless it is here. Return what is wrong with the copy, if anything."""
        target = self._root / key
        damaged = target.with_name(target.name + DAMAGED)
        is_here = target.is_file() and size in (None, target.stat().st_size)
        if is_here and not (self._check and fixity.problem_with_copy(key, target)):
            return None
        disk.make_folder(self._root)
        self._root.chmod(0o700)
        try:
            digest = bagit.write(self._draft, exporting.stored_chunks(key))
            is_intact = fixity.is_intact_copy(key, self._draft, digest)
            disk.move(self._draft, target if is_intact else damaged)
        finally:
            self._draft.unlink(missing_ok=True)
        if not is_intact:
            return fixity.ALTERED
        damaged.unlink(missing_ok=True)
        self.copied += size is not None
        return None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make the folder a backup if it is new or empty, and keep a second backup out of it."""
    is_used = folder.is_file() or any(path.name != "lost+found" for path in folder.glob("*"))
    if is_used and not is_backup(folder):
        raise Invalid(f"{folder} is neither an empty folder nor a backup.")
    if not folder.parent.is_dir():  # Its disk may not be mounted.
        raise Invalid(f"There is no folder {folder.parent} to make the backup in.")
    folder.mkdir(mode=0o700, exist_ok=True)
    disk.sync(folder.parent)
    with (folder / MARKER).open("a") as marker:
        try:
            fcntl.flock(marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Unavailable(f"Another backup to {folder} is running.") from None
        if not marker.tell():
            marker.write(_NOTE)
            marker.flush()
        yield


def _installation() -> str:
    """Identify the installation by when it was made. A restore keeps that."""
    return Institution.objects.get(is_default=True).created.isoformat()


def _require_same_installation(bag: Path) -> None:
    """Refuse another installation's folder, so that wrong settings cannot push backups out."""
    if bagit.info_of(bag).get(_INSTALLATION) not in (None, _installation()):
        raise Invalid(
            f"{bag.parent} holds the backups of another installation. "
            "Check DRAGOMAN_HOME and DATABASE_URL, or choose a new folder."
        )


def _remove_old(folder: Path, keep: int) -> None:
    for bag in bags_in(folder)[:-keep]:
        disk.move(bag, folder / _UNFINISHED)
        shutil.rmtree(folder / _UNFINISHED)
    needed: set[str] = set()
    for bag in bags_in(folder):
        try:
            bagit.validate(bag, lambda path: path == layout.path_of(Blob))
            needed.update(row["sha256"] for row in tables.read(bag / layout.path_of(Blob)))
        except (OSError, Invalid, ValueError, KeyError, TypeError):
            return  # Nobody can tell which files a damaged bag needs.
    for path in (folder / "files").glob("*/??/*"):
        sha256 = path.name.partition(".")[0]
        if re.fullmatch("[0-9a-f]{64}", sha256) and sha256 not in needed:
            path.unlink()
