"""Normalises text for storing and comparing, the same way on every database.

Stored names and digests rely on `composed` and `caseless`, so those never change. The results of
`folded` and the sort keys are stored too, and a change to them needs `repository.search.upgrade`.
"""

import re
import unicodedata

import regex
from anyascii import anyascii

#: This is well within PostgreSQL's limit on the size of an index entry.
SORT_KEY_BYTES = 1000

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
#: People leave these out when they type. The vowel signs of Indic scripts and Thai, and the voicing
#: marks of kana, are not among them, because they make a different word.
_OPTIONAL = regex.compile(
    r"""(?V1x)
    [\p{Mark}&&[\p{Inherited}\p{Cyrillic}\p{Hebrew}\p{Arabic}\p{Syriac}]--\p{ccc=Kana_Voicing}]
    | \p{Indic_Syllabic_Category=Nukta}
    | [\p{Modifier_Letter}&&[\p{Block=Spacing_Modifier_Letters}\p{Block=Arabic}]]  # ʻokina, tatweel
    | \p{Default_Ignorable_Code_Point}  # soft hyphens, joiners, marks of direction
    """
)
#: These have a plain spelling in ASCII, such as `l` for `ł` and `oe` for `œ`.
_HAS_ASCII_FORM = regex.compile(r"[\p{Latin}\p{Decimal_Number}\p{Dash}\p{Quotation_Mark}]")
#: Arabic and Persian writers interchange these letters, which Unicode's data does not relate.
_ARABIC_VARIANTS = {
    "\N{ARABIC LETTER ALEF WASLA}": "\N{ARABIC LETTER ALEF}",
    "\N{ARABIC LETTER ALEF MAKSURA}": "\N{ARABIC LETTER YEH}",
    "\N{ARABIC LETTER FARSI YEH}": "\N{ARABIC LETTER YEH}",
    "\N{ARABIC LETTER KEHEH}": "\N{ARABIC LETTER KAF}",
    "\N{ARABIC LETTER TEH MARBUTA}": "\N{ARABIC LETTER HEH}",
}
_ASCII_PUNCTUATION = re.compile("[^a-z0-9]+")
_PUNCTUATION = regex.compile(r"[^\p{Letter}\p{Mark}\p{Number}]+")
#: Thai and Lao write some vowels before their consonant, but file the word under the consonant.
_LEADING_VOWEL = regex.compile(r"(\p{Logical_Order_Exception})(.)")
_NUMBER = re.compile("0*([0-9]{1,99})")


class _PlainForms(dict[int, str]):
    """A table for `str.translate`, which works out each character when it first meets it."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        if _OPTIONAL.match(character):
            plain = ""
        elif _HAS_ASCII_FORM.match(character):
            plain = anyascii(character).lower() or character
            if character.isalpha():  # A glottal stop must not become a mark that splits its word.
                plain = "".join(filter(str.isalnum, plain))
        else:
            plain = _ARABIC_VARIANTS.get(character, character)
        if code <= 0xFFFF:  # The rest are rare, and would let the table grow large.
            self[code] = plain
        return plain


_PLAIN_FORMS = _PlainForms()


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
    """Return the form for searching and sorting, without case, accents or optional marks."""
    if text.isascii():
        return text.lower()
    # Normalise twice, since decomposing can yield capitals (™) and lowering can yield accents (İ).
    lowered = unicodedata.normalize("NFKD", text).casefold()
    return composed(unicodedata.normalize("NFKD", lowered).translate(_PLAIN_FORMS))


def folded_copy(text: str) -> str | None:
    """Return the folded text, or None if a database gets it by lowering the letters A to Z."""
    if text.isascii() or (result := folded(text)).encode() == text.encode().lower():
        return None
    return result


def sort_key(text: str) -> str:
    """Return the key by which the dialects sort and compare: the start of the folded text."""
    return _shortened(folded(text[:SORT_KEY_BYTES]))


def natural_key(text: str) -> str:
    """Return the key by which the pages sort: word by word, and with 2 before 10."""
    key = folded(text[:SORT_KEY_BYTES]).replace("'", "")
    if key.isascii():
        key = _ASCII_PUNCTUATION.sub(" ", key)
    else:
        key = _LEADING_VOWEL.sub(r"\2\1", _PUNCTUATION.sub(" ", key))
    # Each number follows its count of digits, so a longer one sorts later.
    return _shortened(_NUMBER.sub(lambda number: f"{len(number[1]):02}{number[1]}", key.strip()))


def _shortened(key: str) -> str:
    return key.encode()[:SORT_KEY_BYTES].decode(errors="ignore")


def bare_type(content_type: str | None) -> str:
    """Return a media type in lower case and without parameters, for comparison."""
    return (content_type or "").partition(";")[0].strip().lower()


def decoded(raw: bytes) -> str:
    """Decode bytes that came with no charset. Most clients send UTF-8, and old ones Latin-1."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")
