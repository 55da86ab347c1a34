"""Chooses where bytes are kept: in the data folder, or in an S3 bucket that servers share."""

from functools import cache
from pathlib import Path
from typing import IO

from django.conf import settings

from repository import disk
from repository.storage.base import (
    MissingBytes,
    Store,
    StoreFailed,
    check_scratch,
    failing_on,
)


class LocalStore:
    def __init__(self, root: Path) -> None:
        self.root = root

    def path(self, key: str) -> Path:
        return self.root / key

    @failing_on(OSError)
    def put(self, key: str, source: Path) -> None:
        disk.move(source, self.path(key))

    @failing_on(OSError)
    def open(self, key: str, start: int = 0) -> IO[bytes]:
        try:
            stream = self.path(key).open("rb")
        except FileNotFoundError:
            raise MissingBytes from None
        stream.seek(start)
        return stream

    @failing_on(OSError)
    def size(self, key: str) -> int | None:
        try:
            return self.path(key).stat().st_size
        except FileNotFoundError:
            return None

    @failing_on(OSError)
    def delete(self, key: str) -> None:
        self.path(key).unlink(missing_ok=True)

    @failing_on(OSError)
    def has_files(self) -> bool:
        return any(self.root.glob("original/*/*"))

    def check(self) -> None:
        check_scratch()


def store() -> Store:
    if settings.DRAGOMAN_S3_URL:
        return _bucket(settings.DRAGOMAN_S3_URL)
    return LocalStore(settings.DRAGOMAN_HOME / "files")


@cache
def _bucket(url: str) -> Store:
    try:
        from repository.storage.s3 import S3Store
    except ModuleNotFoundError:
        raise StoreFailed("DRAGOMAN_S3_URL needs its library: pip install boto3") from None
    return S3Store(url)
