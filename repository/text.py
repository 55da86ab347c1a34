"""Normalises text for storing and comparing, the same way on every database."""

import re
import unicodedata

#: This is well within PostgreSQL's limit on the size of an index entry.
SORT_KEY_BYTES = 1000

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_ACCENTS = re.compile("[\u0300-\u036f]")


def storable(text: str) -> str:
    """Return the text without what no database can hold: NUL and lone surrogates."""
    return _UNSTORABLE.sub("", text)


def composed(text: str) -> str:
    """Return the form for exact matching, in which `é` is one character however it was typed."""
    return unicodedata.normalize("NFC", text)


def caseless(text: str) -> str:
    """Return the form for names that must be unique whatever their letter case."""
    return composed(text.casefold())


def folded(text: str) -> str:
    """Return the form for searching and sorting, without case or accents."""
    if text.isascii():
        return text.lower()
    # Normalise twice, since decomposing can yield capitals (™) and lowering can yield accents (İ).
    lowered = unicodedata.normalize("NFKD", text).casefold()
    return composed(_ACCENTS.sub("", unicodedata.normalize("NFKD", lowered)))


def sort_key(text: str) -> str:
    return folded(text[:SORT_KEY_BYTES]).encode()[:SORT_KEY_BYTES].decode(errors="ignore")


def bare_type(content_type: str | None) -> str:
    """Return a media type in lower case and without parameters, for comparison."""
    return (content_type or "").partition(";")[0].strip().lower()


def decoded(raw: bytes) -> str:
    """Decode bytes that came with no charset. Most clients send UTF-8, and old ones Latin-1."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")
