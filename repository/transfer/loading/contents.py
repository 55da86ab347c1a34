"""Checks and receives the bytes of files. It is slow work, done outside any transaction."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from repository.errors import RepositoryError, Unavailable
from repository.storage import blobs
from repository.transfer.records import FileRecord
from repository.transfer.run import Run


def examine(run: Run, file: FileRecord, place: str) -> None:
    """Stamp content that has no stamp, so that its record's fingerprint follows its bytes."""
    if file.content is None or file.content.stamp:
        return
    with _doing_without(run, file, place), file.content.open() as stream:
        md5, size = hashlib.md5(usedforsecurity=False), 0
        for chunk in blobs.chunks_of(stream):
            md5.update(chunk)
            size += len(chunk)
        file.content = replace(file.content, stamp=md5.hexdigest())
        _verify(run, file, place, size, md5.hexdigest())


def receive(run: Run, file: FileRecord, place: str) -> None:
    if file.content is None:
        return
    with _doing_without(run, file, place), file.content.open() as stream:
        file.blob = blobs.receive_file(stream)
        if file.blob.md5 != file.content.stamp:
            _verify(run, file, place, file.blob.size, file.blob.md5)


@contextmanager
def _doing_without(run: Run, file: FileRecord, place: str) -> Iterator[None]:
    """Turn a file that cannot be fetched into a warning. A later run tries again."""
    try:
        yield
    except Unavailable:
        raise
    except (RepositoryError, OSError) as error:
        file.content = file.blob = None
        reason = str(getattr(error, "strerror", None) or error).rstrip(".")
        run.warn(place, f"The file {file.name!r} is recorded without its bytes: {reason}.")


def _verify(run: Run, file: FileRecord, place: str, size: int, md5: str) -> None:
    if file.size not in (None, size):
        run.warn(place, f"The file {file.name!r} has {size} bytes; its record says {file.size}.")
    elif file.md5 not in ("", md5):
        run.warn(place, f"The file {file.name!r} has MD5 {md5}; its record says {file.md5}.")
