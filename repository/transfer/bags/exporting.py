"""Writes the bag, as of one moment, while servers go on reading and writing."""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from django.db import connection, transaction
from django.utils import timezone

from repository.errors import Invalid, Unavailable
from repository.models import Blob, Item
from repository.models.status import UNDELETED
from repository.storage import blobs, cleanup, fixity
from repository.storage.base import MissingBytes, StoreFailed, failing_on
from repository.storage.stores import store
from repository.transfer.bags import bagit, layout, tables

POSTPONE_EVERY_SECONDS = cleanup.GRACE.total_seconds() / 24


#: A copier copies one stored file, given its key and an original's size, and returns any problem.
Copier = Callable[[str, int | None], str | None]


@dataclass
class Exported:
    bag: Path
    items: int = 0
    files: int = 0
    #: This is the number of files that a backup did not have yet.
    copied: int = 0
    damaged: list[fixity.Damage] = field(default_factory=list)


def export(folder: Path) -> Exported:
    """Write a bag that holds its own files."""
    bag = bagit.Writer(folder)

    def add_file(key: str, size: int | None) -> str | None:
        path = layout.FILES + key
        digest = bag.add(path, stored_chunks(key))
        return None if fixity.is_intact_copy(key, folder / path, digest) else fixity.ALTERED

    with _fresh(folder):
        return write(bag, add_file, {})


def write(bag: bagit.Writer, copy: Copier, info: dict[str, str]) -> Exported:
    """Write the tables, have their files copied, and finish the bag.

    A damaged file does not stop this. It is named in the result.
    """
    done = Exported(bag.folder)
    with _one_moment():
        bag.add(layout.DESCRIPTION, [layout.Description.of_installation().as_json()])
        for model in layout.kept_tables():
            rows = Blob.objects.in_use() if model is Blob else model._base_manager.all()
            bag.add(layout.path_of(model), tables.dump(rows))
        done.items = Item.objects.filter(status__in=UNDELETED).count()
    _copy_files(bag.folder / layout.path_of(Blob), copy, done)
    bag.finish(
        {
            "Bagging-Date": timezone.now().date().isoformat(),
            "External-Description": "A Dragoman installation. `dragoman import` restores it.",
            **info,
        }
    )
    return done


def _copy_files(table: Path, copy: Copier, done: Exported) -> None:
    postpone_at = time.monotonic()
    for blob in tables.read(table):
        if time.monotonic() >= postpone_at:
            cleanup.postpone(row["sha256"] for row in tables.read(table))
            postpone_at = time.monotonic() + POSTPONE_EVERY_SECONDS
        sha256 = blob["sha256"]
        key, *thumbnails = blobs.keys_of(sha256, blob["has_thumbnails"])
        problem = _attempt(copy, key, blob["size"])
        done.files += problem in (None, fixity.ALTERED)
        lost = [key for key in thumbnails if _attempt(copy, key, None)]
        if problem or lost:
            done.damaged.append(fixity.Damage.of(sha256, problem or fixity.NO_THUMBNAIL))


def _attempt(copy: Copier, key: str, size: int | None) -> str | None:
    """Return what is wrong with the stored file, if anything."""
    try:
        return copy(key, size)
    except MissingBytes:
        return fixity.MISSING
    except StoreFailed:
        store().check()  # Raises if the whole store is away.
        return fixity.UNREADABLE


def stored_chunks(key: str) -> Iterator[bytes]:
    with store().open(key) as stream, failing_on(OSError):
        yield from blobs.chunks_of(stream)


@contextmanager
def _fresh(folder: Path) -> Iterator[None]:
    """Make an empty folder that only its owner can read, and empty it if the block fails."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Invalid(f"{folder} exists and is not an empty folder.")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / "data").mkdir(mode=0o700)  # Of two exports to one folder, only one gets past this.
    try:
        yield
    except BaseException as error:
        shutil.rmtree(folder / "data", ignore_errors=True)
        for name in (bagit.DECLARATION, bagit.INFO, bagit.MANIFEST, bagit.TAG_MANIFEST):
            (folder / name).unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise Unavailable(f"Nothing was exported to {folder}: {error.strerror}.") from error
        raise


@contextmanager
def _one_moment() -> Iterator[None]:
    """Open a transaction that sees one state of the database and makes no writer wait."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        with connection.cursor() as cursor:  # `atomic` would take SQLite's write lock.
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")
