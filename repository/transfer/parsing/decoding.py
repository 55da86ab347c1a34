"""Text as people save it: with a byte-order mark, in UTF-16, or in Windows-1252."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from repository.transfer.records import Notice

CHUNK = 2**16

_FALLBACK = "dragoman-windows-1252"
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([A-Za-z0-9._-]+)""")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Only the stray bytes are reread, so a file that mixes both encodings loses nothing."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _as_windows_1252)


def encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if re.match(rb"(?:[^\0]\0){2}", head):
        return "utf-16-le"
    if re.match(rb"(?:\0[^\0]){2}", head):
        return "utf-16-be"
    return _declared_encoding(head) or "utf-8"


def _declared_encoding(head: bytes) -> str | None:
    """What an XML declaration names, if the declaration itself reads the same in it."""
    if not (declared := _DECLARED.match(head)):
        return None
    try:
        name = codecs.lookup(declared[1].decode()).name
        honest = b"<?xml".decode(name) == "<?xml"
    except (LookupError, UnicodeError):
        return None
    # Whatever claims to be Latin-1 holds Windows-1252's quotes and dashes.
    return {"iso8859-1": "cp1252", "ascii": "utf-8"}.get(name, name) if honest else None


def decode(content: bytes) -> str:
    return content.decode(encoding_of(content), _FALLBACK).lstrip("\ufeff")


def open_text(path: Path, errors: str = _FALLBACK) -> TextIO:
    """The file as text, with its line endings as they are."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(256))
    return path.open(encoding=encoding, errors=errors, newline="")


def chunks(path: Path) -> Iterator[str]:
    with open_text(path) as file:
        yield from iter(lambda: file.read(CHUNK), "")


def encoding_notices(path: Path, place: str) -> Iterator[Notice]:
    """A warning, if reading the file takes a guess."""
    with open_text(path, errors="strict") as file:
        try:
            while file.read(CHUNK):
                pass
        except UnicodeDecodeError as error:
            yield Notice(
                place=place,
                message=f"It is not valid {error.encoding.upper()}, so it was read as "
                "Windows-1252. If accents look wrong, save it as UTF-8 and import it again.",
            )
