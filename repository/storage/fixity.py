"""Reads stored files back and compares them with their checksums."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

from repository.models import Bitstream, Blob
from repository.storage import blobs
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
    #: The names of the files that have this content.
    names: list[str]

    @classmethod
    def of(cls, sha256: str, problem: str) -> "Damage":
        names = Bitstream.objects.filter(blob=sha256).values_list("name", flat=True)
        return cls(sha256, problem, list(names.distinct().order_by("name")[:_NAMES_SHOWN]))

    def __str__(self) -> str:
        return f"{', '.join(self.names) or 'A file'} (SHA-256 {self.sha256}) {self.problem}."


def blobs_in_use() -> Iterator[Blob]:
    """A batch at a time, so that no transaction stays open while their bytes are read."""
    after = ""
    while batch := list(Blob.objects.in_use().filter(pk__gt=after).order_by("pk")[:_BATCH]):
        yield from batch
        after = batch[-1].pk


def inspect(blob: Blob) -> Damage | None:
    """What is wrong with the blob, if anything. Raises Unavailable if the whole store is away."""
    problem = _problem_with(blob)
    # It may have been purged and cleared since it was listed.
    if problem and Blob.objects.in_use().filter(pk=blob.pk).exists():
        return Damage.of(blob.sha256, problem)
    return None


def _problem_with(blob: Blob) -> str | None:
    digest = hashlib.sha256()
    try:
        for chunk in blobs.chunks(blob.sha256):
            digest.update(chunk)
    except MissingBytes:
        return MISSING
    except StoreFailed:
        store().check()
        return UNREADABLE
    if digest.hexdigest() != blob.sha256:
        return ALTERED
    _, *thumbnails = blobs.keys_of(blob.sha256, blob.has_thumbnails)
    return None if all(map(store().size, thumbnails)) else NO_THUMBNAIL
