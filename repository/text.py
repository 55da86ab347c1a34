"""How text is stored and compared, the same way on every database."""

import re
import unicodedata

#: Well within what PostgreSQL allows an index entry.
SORT_KEY_BYTES = 1000

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_ACCENTS = re.compile("[\u0300-\u036f]")


def storable(text: str) -> str:
    """The text as sent, less what no database can hold: NUL and lone surrogates."""
    return _UNSTORABLE.sub("", text)


def composed(text: str) -> str:
    """The form for exact matching, in which `é` is one character however it was typed."""
    return unicodedata.normalize("NFC", text)


def caseless(text: str) -> str:
    """The form for names that are unique whatever their letter case."""
    return composed(text.casefold())


def folded(text: str) -> str:
    """The form for searching and sorting, without case or accents."""
    if text.isascii():
        return text.lower()
    # Twice, since decomposing can yield capitals (™) and lowering can yield accents (İ).
    lowered = unicodedata.normalize("NFKD", text).casefold()
    return composed(_ACCENTS.sub("", unicodedata.normalize("NFKD", lowered)))


def sort_key(text: str) -> str:
    return folded(text[:SORT_KEY_BYTES]).encode()[:SORT_KEY_BYTES].decode(errors="ignore")


def bare_type(content_type: str | None) -> str:
    """The form in which media types are compared: in lower case, and without parameters."""
    return (content_type or "").partition(";")[0].strip().lower()


def decoded(raw: bytes) -> str:
    """What a client sent without naming a charset: most send UTF-8, and old ones Latin-1."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")
