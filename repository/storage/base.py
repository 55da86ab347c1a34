"""Defines the interface of a file store, and its errors."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Protocol

from django.conf import settings

from repository.disk import make_folder
from repository.errors import Unavailable

logger = logging.getLogger(__name__)


class StoreFailed(Unavailable):
    default_message = "The file store is out of reach or out of room. Try again shortly."


class MissingBytes(Unavailable):
    default_message = "The content of this file is missing from the file store."


class Store(Protocol):
    """A store keeps bytes under keys. Every method raises StoreFailed if it cannot do its part."""

    def put(self, key: str, source: Path) -> None:
        """Keep a scratch file, whole or not at all, and durably. The file may be moved away."""

    def open(self, key: str, start: int = 0) -> IO[bytes]:
        """Return a stream from byte `start` on. Raises MissingBytes if there is no such key."""

    def size(self, key: str) -> int | None:
        """Return the size in bytes, or None if there is no such key."""

    def delete(self, key: str) -> None: ...

    def has_files(self) -> bool:
        """Tell whether the store holds any original."""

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
    """Return the folder for incoming files. It is on the local store's disk, so moves are free."""
    folder: Path = settings.DRAGOMAN_HOME / "files" / "scratch"
    make_folder(folder)
    return folder


@failing_on(OSError)
def check_scratch() -> None:
    with tempfile.TemporaryFile(dir=scratch_folder()) as probe:
        probe.write(b"Is there room?")
