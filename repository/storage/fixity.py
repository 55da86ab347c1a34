"""Reads stored files back and compares them with their checksums."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from repository.errors import TooLarge
from repository.models import Bitstream, Blob
from repository.storage import blobs, derivatives
from repository.storage.base import MissingBytes, StoreFailed
from repository.storage.stores import store

MISSING = "is missing"
ALTERED = "does not match its checksum"
UNREADABLE = "cannot be read"
NO_THUMBNAIL = "has lost a thumbnail"

_BATCH = 500
_NAMES_SHOWN = 10


@dataclass(frozen=True)
class Damage:
    sha256: str
    problem: str
    #: These are the names of the files that have this content.
    names: list[str]

    @classmethod
    def of(cls, sha256: str, problem: str) -> "Damage":
        names = Bitstream.objects.filter(blob=sha256).values_list("name", flat=True)
        return cls(sha256, problem, list(names.distinct().order_by("name")[:_NAMES_SHOWN]))

    def __str__(self) -> str:
        return f"{', '.join(self.names) or 'A file'} (SHA-256 {self.sha256}) {self.problem}."


def blobs_in_use() -> Iterator[Blob]:
    """Fetch a batch at a time, so that no transaction stays open while their bytes are read."""
    after = ""
    while batch := list(Blob.objects.in_use().filter(pk__gt=after).order_by("pk")[:_BATCH]):
        yield from batch
        after = batch[-1].pk


def inspect(blob: Blob) -> Damage | None:
    """Return what is wrong with the blob, if anything. Raises Unavailable if the store is away."""
    problem = _problem_with(blob)
    # It may have been purged and cleared since it was listed.
    if problem and Blob.objects.in_use().filter(pk=blob.pk).exists():
        return Damage.of(blob.sha256, problem)
    return None


def repair(blob: Blob, copies: Path) -> None:
    """Repair the blob from a folder that is laid out as the store is, if it has an intact copy.

    The store's own original is tried next, since it is enough for drawing thumbnails again.
    """
    with suppress(OSError, TooLarge), (copies / blobs.key_of(blob.sha256)).open("rb") as copy:
        blobs.repair(blob, blobs.chunks_of(copy))
    if _problem_with(blob) == NO_THUMBNAIL:
        blobs.repair(blob, blobs.chunks(blob.sha256))


def is_intact_copy(key: str, copy: Path, digest: str) -> bool:
    """Tell whether a file with this SHA-256 is an intact copy of what belongs under the key."""
    if key.endswith(".jpg"):
        return derivatives.is_intact(copy.read_bytes())
    return key == blobs.key_of(digest)


def problem_with_copy(key: str, copy: Path) -> str | None:
    try:
        with copy.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        return None if is_intact_copy(key, copy, digest) else ALTERED
    except FileNotFoundError:
        return MISSING
    except OSError:
        return UNREADABLE


def _problem_with(blob: Blob) -> str | None:
    try:
        if blobs.stored_digest(blob.sha256) != blob.sha256:
            return ALTERED
    except MissingBytes:
        return MISSING
    except StoreFailed:
        store().check()
        return UNREADABLE
    try:
        return None if blobs.thumbnails_are_intact(blob) else NO_THUMBNAIL
    except MissingBytes:
        return NO_THUMBNAIL
    except StoreFailed:
        store().check()
        return NO_THUMBNAIL
