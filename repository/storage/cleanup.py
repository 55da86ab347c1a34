"""Deletes the stored bytes that nothing needs any more.

A blob is first marked as unused, and removed only if it is still so a day later. That leaves time
for an upload to be attached and for a backup to copy the store. Bytes that the database does not
know of are never touched: the database may be the one that is wrong.
"""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from repository.models import Blob
from repository.storage import blobs
from repository.storage.base import scratch_folder
from repository.storage.stores import store
from repository.transactions import Shared, take_turns, writing

GRACE = timedelta(days=1)


def clear_unused() -> None:
    now = timezone.now()
    marked = Blob.objects.filter(unused_since__isnull=False)
    with writing():
        marked.in_use().update(unused_since=None)
        Blob.objects.filter(unused_since=None).unused().update(unused_since=now)
    expired = marked.filter(unused_since__lt=now - GRACE).unused()
    if expired.exists():
        store().check()  # If the bucket hangs, find that out before taking the lock.
        # The lock keeps `blobs.receive` from counting on bytes that are about to go.
        left = list(expired.values_list("pk", flat=True))
        take_turns(lambda: _remove_next(expired, left))


def _remove_next(expired: QuerySet[Blob], left: list[str]) -> bool:
    """Remove one blob, unless it has come into use again. Return whether any are left."""
    for blob in expired.filter(pk=left.pop()) if left else ():
        for key in blobs.keys_of(blob.sha256, blob.has_thumbnails):
            store().delete(key)
        blob.delete()
    return bool(left)


def postpone(needed: Iterable[str]) -> None:
    """Start the day of grace again for the blobs that an export needs.

    The others keep their marks, or nightly backups would stop anything from being cleared.
    """
    marked = set(Blob.objects.filter(unused_since__isnull=False).values_list("pk", flat=True))
    for sha256 in marked and marked.intersection(needed):
        with writing(Shared.BLOBS):
            Blob.objects.filter(pk=sha256).update(unused_since=None)


def clear_scratch() -> None:
    """Remove what killed processes left half-received on this server's disk."""
    cutoff = (timezone.now() - GRACE).timestamp()
    for entry in scratch_folder().iterdir():
        with suppress(FileNotFoundError):  # Its owner has just finished with it.
            if all(path.stat().st_mtime < cutoff for path in (entry, *entry.rglob("*"))):
                if entry.is_dir():
                    shutil.rmtree(entry)
                else:
                    entry.unlink()
