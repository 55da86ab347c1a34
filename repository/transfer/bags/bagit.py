"""Writes and checks bags. Each file is hashed as it is written, so none is read twice."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from repository import disk
from repository.errors import Invalid

DECLARATION = "bagit.txt"
INFO = "bag-info.txt"
MANIFEST = "manifest-sha256.txt"
TAG_MANIFEST = "tagmanifest-sha256.txt"


class Writer:
    """Fills an empty folder. Paths must need no escaping in a manifest."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.octets = self.files = 0

    def add(self, path: str, chunks: Iterable[bytes]) -> str:
        """Write one file of the payload, whole or not at all, and return its SHA-256."""
        target = self.folder / path
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            digest = write(target, chunks)
        except Exception:
            target.unlink(missing_ok=True)
            raise
        with (self.folder / MANIFEST).open("a") as manifest:
            manifest.write(f"{digest}  {path}\n")
        self.octets += target.stat().st_size
        self.files += 1
        return digest

    def finish(self, info: dict[str, str]) -> None:
        """Write the tag files. Only then does the folder become a bag."""
        fields = info | {"Payload-Oxum": f"{self.octets}.{self.files}"}
        self._tag(INFO, "".join(f"{name}: {value}\n" for name, value in fields.items()))
        self._tag(DECLARATION, "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")
        disk.sync(self.folder / MANIFEST)
        for folder, _, _ in os.walk(self.folder / "data"):
            disk.sync(Path(folder))
        tags = (DECLARATION, INFO, MANIFEST)
        self._tag(TAG_MANIFEST, "".join(f"{sha256_of(self.folder / n)}  {n}\n" for n in tags))
        disk.sync(self.folder)

    def _tag(self, name: str, text: str) -> None:
        write(self.folder / name, [text.encode()])


def validate(folder: Path, is_wanted: Callable[[str], bool]) -> None:
    """Raises Invalid unless the wanted files that the manifests list are there and unaltered."""
    for manifest in (TAG_MANIFEST, MANIFEST):
        if not (folder / manifest).is_file():
            raise Invalid(f"The bag has no {manifest}. The export or its copy did not finish.")
        for path, digest in listed(folder, manifest):
            if not is_wanted(path):
                continue
            if not (folder / path).is_file():
                raise Invalid(f"The bag is incomplete: {path} is missing.")
            if sha256_of(folder / path) != digest:
                raise Invalid(f"The bag is damaged: {path} does not match its checksum.")


def listed(folder: Path, manifest: str = MANIFEST) -> Iterator[tuple[str, str]]:
    """Yield the paths in a manifest, each with its SHA-256."""
    with (folder / manifest).open(encoding="utf-8", errors="replace") as lines:
        for line in filter(str.strip, lines):
            digest, *rest = line.split()
            path = " ".join(rest)
            if not path.isprintable() or {"", ".."} & set(path.split("/")):
                raise Invalid(f"The bag's {manifest} names a path that is not in the bag.")
            yield path, digest.lower()


def info_of(folder: Path) -> dict[str, str]:
    """Return the fields that `finish` wrote, or none if their file is lost."""
    path = folder / INFO
    lines = path.read_text(errors="replace").splitlines() if path.is_file() else []
    return dict(line.partition(": ")[::2] for line in lines)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write(target: Path, chunks: Iterable[bytes]) -> str:
    """Write a file durably, and return its SHA-256."""
    digest = hashlib.sha256()
    with target.open("wb") as file:
        for chunk in chunks:
            digest.update(chunk)
            file.write(chunk)
    disk.sync(target)
    return digest.hexdigest()
