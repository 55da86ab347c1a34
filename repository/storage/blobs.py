"""Moves bytes in and out of the store, under their SHA-256. Nothing here holds a file in memory."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Protocol

from django.conf import settings

from repository.background import jobs
from repository.errors import TooLarge
from repository.models import Bitstream, Blob
from repository.storage import children, derivatives, sniffing
from repository.storage.base import MissingBytes, StoreFailed, failing_on, scratch_folder
from repository.storage.stores import store
from repository.transactions import Shared, writing

CHUNK_BYTES = 2**19


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


def key_of(sha256: str, thumbnail: str = "") -> str:
    """Return where the store keeps these bytes, or one of their `derivatives.SIZES`."""
    name = f"{sha256[:2]}/{sha256}"
    return f"{thumbnail}/{name}.jpg" if thumbnail else f"original/{name}"


def keys_of(sha256: str, has_thumbnails: bool) -> list[str]:
    """Return all that the store holds for one blob, with the original first."""
    return [key_of(sha256, size) for size in ("", *(derivatives.SIZES if has_thumbnails else ()))]


def chunks_of(file: Readable) -> Iterator[bytes]:
    while chunk := file.read(CHUNK_BYTES):
        yield chunk


def receive(chunks: Iterable[bytes]) -> Blob:
    """Keep these bytes, with their thumbnails. They are durable when this returns.

    If the store has them already but damaged, they replace that copy.
    It may take long, so call it outside `writing()`. A blob that nothing comes to refer to is
    cleared after a while. Raises TooLarge or Unavailable; an error from `chunks` passes through.
    """
    with workspace() as folder:
        original = folder / "original"
        blob = _spool(chunks, original, settings.DRAGOMAN_MAX_UPLOAD_BYTES)
        if known := _renew(blob.sha256):
            _restore(known, original)
            return known
        _identify(blob, original)
        draw_later = False
        try:
            blob.has_thumbnails = _store_thumbnails(blob, original)
        except children.Interrupted:
            draw_later = True
        store().put(key_of(blob.sha256), original)
    with writing(Shared.BLOBS):
        blob.save()
        if draw_later:
            make_thumbnails.enqueue(blob.sha256)
    return blob


def repair(blob: Blob, copy: Iterable[bytes]) -> None:
    """Replace a blob's damaged bytes and thumbnails, provided that the copy is intact."""
    with workspace() as folder:
        if _spool(copy, folder / "original", blob.size).sha256 == blob.sha256:
            _restore(blob, folder / "original")


@jobs.job("repository.storage.blobs.make_thumbnails")
def make_thumbnails(sha256: str) -> None:
    if blob := Blob.objects.filter(pk=sha256).first():
        with workspace() as folder:
            original = folder / "original"
            is_intact = _spool(chunks(sha256), original, blob.size).sha256 == sha256
            if is_intact and blob.media_type == sniffing.UNKNOWN:
                _identify(blob, original)  # An earlier release may not have known its format.
            if is_intact and _store_thumbnails(blob, original):
                with writing(Shared.BLOBS):
                    known = {"width": blob.width, "height": blob.height, "has_thumbnails": True}
                    Blob.objects.filter(pk=sha256).update(media_type=blob.media_type, **known)
                    untyped = Bitstream.objects.filter(blob=sha256, media_type=sniffing.UNKNOWN)
                    untyped.update(media_type=blob.media_type)


def _identify(blob: Blob, original: Path) -> None:
    with original.open("rb") as file:
        blob.media_type = sniffing.media_type_of(file.read(sniffing.HEAD_BYTES))
    blob.width, blob.height = derivatives.dimensions(original, blob.media_type) or (None, None)


def stored_digest(sha256: str) -> str:
    """Return the SHA-256 of what the store now holds under this name. Raises Unavailable."""
    digest = hashlib.sha256()
    for chunk in chunks(sha256):
        digest.update(chunk)
    return digest.hexdigest()


def thumbnails_are_intact(blob: Blob) -> bool:
    """Check the blob's thumbnails. Raises Unavailable if one is missing or cannot be read."""
    for size in derivatives.SIZES if blob.has_thumbnails else ():
        with open(blob.sha256, thumbnail=size) as stream, failing_on(OSError):
            if not derivatives.is_intact(stream.read()):
                return False
    return True


def receive_file(file: Readable) -> Blob:
    return receive(chunks_of(file))


def receive_bytes(content: bytes) -> Blob:
    return receive([content])


def open(sha256: str, start: int = 0, *, thumbnail: str = "") -> IO[bytes]:
    """Return a stream to read forwards and then close. Raises Unavailable."""
    return store().open(key_of(sha256, thumbnail), start)


def chunks(sha256: str) -> Iterator[bytes]:
    with open(sha256) as stream, failing_on(OSError):
        yield from chunks_of(stream)


@contextmanager
def seekable(sha256: str) -> Iterator[IO[bytes]]:
    """Open the bytes as a file that allows seeking, as a zip reader needs."""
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
    """Make an empty scratch folder on the data folder's disk, and remove it afterwards."""
    with failing_on(OSError):
        folder = Path(tempfile.mkdtemp(dir=scratch_folder()))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _spool(chunks: Iterable[bytes], path: Path, limit: int) -> Blob:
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
    """Return the blob if it is known, and keep it from being cleared, which takes the same lock."""
    same = Blob.objects.filter(pk=sha256)
    if not same.exists():
        return None
    with writing(Shared.BLOBS):
        same.update(unused_since=None)
        return same.first()


def _restore(blob: Blob, original: Path) -> None:
    """Replace what the store has lost, altered or cannot read, from an intact `original`."""
    is_intact = has_intact_thumbnails = False
    with suppress(MissingBytes, StoreFailed):
        is_intact = stored_digest(blob.sha256) == blob.sha256
    with suppress(MissingBytes, StoreFailed):
        has_intact_thumbnails = thumbnails_are_intact(blob)
    if not has_intact_thumbnails:
        try:
            _store_thumbnails(blob, original)
        except children.Interrupted:
            make_thumbnails.enqueue(blob.sha256)
    if not is_intact:
        store().put(key_of(blob.sha256), original)


def _store_thumbnails(blob: Blob, original: Path) -> bool:
    """Draw and store the thumbnails. Return False if that is impossible. Raises Interrupted."""
    if not derivatives.make(original, blob.media_type, original.parent):
        return False
    for size in derivatives.SIZES:
        store().put(key_of(blob.sha256, size), original.parent / size)
    return True
