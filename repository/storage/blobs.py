"""Bytes in and out of the store, under their SHA-256. Nothing here holds a file in memory."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Protocol

from django.conf import settings

from repository.errors import TooLarge
from repository.models import Blob
from repository.storage import derivatives, sniffing
from repository.storage.base import failing_on, scratch_folder
from repository.storage.stores import store
from repository.transactions import writing

CHUNK_BYTES = 2**19


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


def key_of(sha256: str, thumbnail: str = "") -> str:
    """Where the store keeps these bytes, or one of their `derivatives.SIZES`."""
    name = f"{sha256[:2]}/{sha256}"
    return f"{thumbnail}/{name}.jpg" if thumbnail else f"original/{name}"


def keys_of(sha256: str, has_thumbnails: bool) -> list[str]:
    """All that the store holds for one blob, the original first."""
    return [key_of(sha256, size) for size in ("", *(derivatives.SIZES if has_thumbnails else ()))]


def chunks_of(file: Readable) -> Iterator[bytes]:
    while chunk := file.read(CHUNK_BYTES):
        yield chunk


def receive(chunks: Iterable[bytes]) -> Blob:
    """Keep these bytes, with their thumbnails. They are durable when this returns.

    It may take long, so call it outside `writing()`. A blob that nothing comes to refer to is
    cleared after a while. Raises TooLarge or Unavailable; an error from `chunks` passes through.
    """
    with workspace() as folder:
        original = folder / "original"
        blob = _spool(chunks, original)
        known = _renew(blob.sha256)
        if known and _is_whole(known):
            return known
        _describe(blob, original, folder)
        for size in derivatives.SIZES if blob.has_thumbnails else ():
            store().put(key_of(blob.sha256, size), folder / size)
        store().put(key_of(blob.sha256), original)
    with writing():
        blob.save()
    return blob


def receive_file(file: Readable) -> Blob:
    return receive(chunks_of(file))


def receive_bytes(content: bytes) -> Blob:
    return receive([content])


def open(sha256: str, start: int = 0, *, thumbnail: str = "") -> IO[bytes]:
    """A stream to read forwards and then close. Raises Unavailable."""
    return store().open(key_of(sha256, thumbnail), start)


def chunks(sha256: str) -> Iterator[bytes]:
    with open(sha256) as stream, failing_on(OSError):
        yield from chunks_of(stream)


@contextmanager
def seekable(sha256: str) -> Iterator[IO[bytes]]:
    """The bytes as a file that allows seeking, as a zip reader needs."""
    with open(sha256) as stream:
        if stream.seekable():
            yield stream
            return
        with workspace() as folder:
            with failing_on(OSError), (folder / "copy").open("wb") as copy:
                shutil.copyfileobj(stream, copy, CHUNK_BYTES)
            with (folder / "copy").open("rb") as copy:
                yield copy


@contextmanager
def workspace() -> Iterator[Path]:
    """An empty scratch folder on the data folder's disk, removed afterwards."""
    with failing_on(OSError):
        folder = Path(tempfile.mkdtemp(dir=scratch_folder()))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _spool(chunks: Iterable[bytes], path: Path) -> Blob:
    limit = settings.DRAGOMAN_MAX_UPLOAD_BYTES
    sha256, md5, size = hashlib.sha256(), hashlib.md5(usedforsecurity=False), 0
    with failing_on(OSError):
        file = path.open("wb")
    try:
        for chunk in chunks:
            size += len(chunk)
            if size > limit:
                raise TooLarge(f"The file is larger than the limit of {limit:,} bytes.")
            sha256.update(chunk)
            md5.update(chunk)
            with failing_on(OSError):
                file.write(chunk)
    finally:
        with failing_on(OSError):
            file.close()
    return Blob(sha256=sha256.hexdigest(), md5=md5.hexdigest(), size=size)


def _renew(sha256: str) -> Blob | None:
    """The blob if it is known already, now safe from clearing, which takes the same lock."""
    same = Blob.objects.filter(pk=sha256)
    if not same.exists():
        return None
    with writing():
        same.update(unused_since=None)
        return same.first()


def _is_whole(blob: Blob) -> bool:
    """If it is not, receiving the same bytes again mends it."""
    original, *thumbnails = map(store().size, keys_of(blob.sha256, blob.has_thumbnails))
    return original == blob.size and all(thumbnails)


def _describe(blob: Blob, original: Path, folder: Path) -> None:
    with original.open("rb") as file:
        blob.media_type = sniffing.media_type_of(file.read(sniffing.HEAD_BYTES))
    blob.width, blob.height = derivatives.dimensions(original, blob.media_type) or (None, None)
    blob.has_thumbnails = derivatives.make(original, blob.media_type, folder)
