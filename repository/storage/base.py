"""What every file store offers, and how one fails."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Protocol

from django.conf import settings

from repository.errors import Unavailable

logger = logging.getLogger(__name__)


class StoreFailed(Unavailable):
    default_message = "The file store is out of reach or out of room. Try again shortly."


class MissingBytes(Unavailable):
    default_message = "The content of this file is missing from the file store."


class Store(Protocol):
    """Bytes under keys. Every method raises StoreFailed when the store cannot do its part."""

    def put(self, key: str, source: Path) -> None:
        """Keep a scratch file, whole or not at all, and durably. The file may be moved away."""

    def open(self, key: str, start: int = 0) -> IO[bytes]:
        """A stream from byte `start` on. Raises MissingBytes if there is no such key."""

    def size(self, key: str) -> int | None:
        """None if there is no such key."""

    def delete(self, key: str) -> None: ...

    def check(self) -> None:
        """Make sure that the store can be used."""


@contextmanager
def failing_on(*errors: type[Exception]) -> Iterator[None]:
    """Report these errors as StoreFailed. Their details are for the log, not for clients."""
    try:
        yield
    except errors as error:
        logger.error("The file store failed: %s", error)
        raise StoreFailed from error


def scratch_folder() -> Path:
    """Room for files on their way in. It shares the local store's disk, so moving is free."""
    folder: Path = settings.DRAGOMAN_HOME / "files" / "scratch"
    make_folder(folder)
    return folder


@failing_on(OSError)
def check_scratch() -> None:
    with tempfile.TemporaryFile(dir=scratch_folder()) as probe:
        probe.write(b"Is there room?")


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    """A new folder survives a power cut only once its parent has been synced."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync(folder.parent)
