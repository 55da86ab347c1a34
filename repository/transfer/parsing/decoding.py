"""Decodes text as people save it: with a byte-order mark, in UTF-16, or in Windows-1252."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from repository.errors import Invalid
from repository.transfer.records import Notice
from repository.transfer.sources import Source, Unreadable

CHUNK = 2**16

_FALLBACK = "dragoman-windows-1252"
_STRAY_BYTES = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(0x80, 0x100)}
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
#: Python has codecs of these names, but no file is saved in them.
_NOT_FOR_FILES = ("idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape")
_GARBLED = re.compile("Ã[\xa1-\xbf]|â€[™œ“”]")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([A-Za-z0-9._-]+)""")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Reread only the stray bytes, so that a file which mixes both encodings loses nothing."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _as_windows_1252)


def validate_encoding(name: str) -> str:
    """Return Python's name for the encoding that an operator typed, or raise Invalid."""
    try:
        codec = codecs.lookup(name).name
        if codec not in _NOT_FOR_FILES and "text".encode(codec):
            return codec
    except (LookupError, ValueError):
        pass
    raise Invalid(f"{name!r} is not an encoding such as windows-1251, mac-roman or shift-jis.")


def encoding_of(head: bytes, stated: str = "") -> str:
    """Trust a byte-order mark first, then the operator, then an XML declaration."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if re.match(rb"(?:[^\0]\0){2}", head):
        return "utf-16-le"
    if re.match(rb"(?:\0[^\0]){2}", head):
        return "utf-16-be"
    return stated or _declared_encoding(head) or "utf-8"


def _declared_encoding(head: bytes) -> str | None:
    """Return the encoding that an XML declaration names, if it reads the same in that encoding."""
    if not (declared := _DECLARED.match(head)):
        return None
    try:
        name = codecs.lookup(declared[1].decode()).name
        honest = b"<?xml".decode(name) == "<?xml"
    except (LookupError, UnicodeError):
        return None
    # Whatever claims to be Latin-1 holds Windows-1252's quotes and dashes.
    return {"iso8859-1": "cp1252", "ascii": "utf-8"}.get(name, name) if honest else None


def decode(content: bytes, encoding: str = "") -> str:
    if (encoding := encoding_of(content, encoding)) != "utf-8":
        return content.decode(encoding, _FALLBACK).lstrip("\ufeff")
    try:
        return content.decode()
    except UnicodeDecodeError:
        # This gives what the fallback would, without a call for each byte of a picture.
        return content.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def head_of(source: Source) -> str:
    """Return the text with which a file begins. Pictures are slow to decode, and give little."""
    start = decode(source.head[:1024], source.encoding)
    is_binary = "\0" in start or start.startswith("%PDF")
    return start if is_binary else decode(source.head, source.encoding)


def open_text(path: Path, encoding: str = "", errors: str = _FALLBACK) -> TextIO:
    """Open the file as text, with its line endings as they are."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(256), encoding)
    return path.open(encoding=encoding, errors=errors, newline="")


def chunks(path: Path, encoding: str = "") -> Iterator[str]:
    with open_text(path, encoding) as file:
        yield from _chunks_of(file)


def _chunks_of(file: TextIO) -> Iterator[str]:
    return iter(lambda: file.read(CHUNK), "")


def encoding_notices(path: Path, place: str, encoding: str = "") -> Iterator[Notice]:
    """Warn if reading the file takes a guess. Raise Unreadable if `encoding` does not fit it."""
    with open_text(path, encoding, errors="strict") as file:
        try:
            garbled = sum(bool(_GARBLED.search(text)) for text in _chunks_of(file))
        except UnicodeError:
            if encoding:
                raise Unreadable(f"{place}: It is not valid {file.encoding}.") from None
            yield Notice(
                place=place,
                message=f"It is not valid {file.encoding.removesuffix('-sig').upper()}, so it was "
                "read as Windows-1252. If accents look wrong, import it again with --encoding.",
            )
            return
    if encoding and not file.encoding.startswith("utf") and _is_utf8_beyond_ascii(path):
        message = f"It was read as {encoding}, but looks like UTF-8. Try it without --encoding."
        yield Notice(place=place, message=message)
    elif garbled:
        message = "Some of its accents look like UTF-8 that was encoded twice, as in 'Ã©' for 'é'."
        yield Notice(place=place, message=f"{message} They were kept as they are.")


def _is_utf8_beyond_ascii(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8") as file:
            return sum(not text.isascii() for text in _chunks_of(file)) > 0
    except UnicodeDecodeError:
        return False
