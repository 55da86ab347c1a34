"""Tells a file's media type and charset from its first bytes, whatever its name claims."""

import codecs
import re
from contextlib import suppress

#: Only this many bytes at the start of a file are examined.
HEAD_BYTES = 8192
UNKNOWN = "application/octet-stream"

_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PROLOGUE = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)
_SVG = re.compile(r"<(?:!doctype\s+)?svg[\s>]", re.IGNORECASE)
_HTML = re.compile(r"<(?:!doctype\s+html|html|head|body|script)[\s>]", re.IGNORECASE)
#: These formats are written as text, and begin with a signature.
_TEXT_SIGNATURES = {
    "%PDF-": "application/pdf",
    "{\\rtf": "application/rtf",
    "%!PS": "application/postscript",
}
#: The `filetype` library knows only classic TIFF.
_BIGTIFF = (b"II\x2b\x00\x08\x00", b"MM\x00\x2b\x00\x08")
#: Western languages have accented letters among plain ones, and other scripts have whole words.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{5}")
#: These are the older charsets of other scripts, with the names that browsers know them by.
_LEGACY_CHARSETS = {
    **{f"cp{page}": f"windows-{page}" for page in (1251, 1252, 1253, 1255, 1256)},
    "cp932": "shift_jis",
    "euc_jp": "euc-jp",
    "cp949": "euc-kr",
    "cp874": "windows-874",
    "gb18030": "gb18030",
    "big5": "big5",
    "koi8_r": "koi8-r",
}


def media_type_of(head: bytes) -> str:
    if not head:
        return UNKNOWN
    # Text comes first: several binary signatures are just two letters, such as BM.
    if (text := _as_text(head)) is not None:
        return _text_type(text)
    if head.startswith(_BIGTIFF):
        return "image/tiff"
    import filetype

    return str(filetype.guess_mime(head) or UNKNOWN)


def charset_of(head: bytes) -> str:
    """Return the likeliest charset of a text that begins with these bytes."""
    return _LEGACY_CHARSETS.get(codec := _codec_of(head), codec)


def decoded(head: bytes) -> str:
    """Decode the start of a text in its likeliest charset."""
    return head.decode(_codec_of(head), errors="replace")


def _codec_of(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    with suppress(UnicodeDecodeError):
        # An incremental decoder forgives a last character that was cut in two.
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8"
    # Older charsets seldom form valid UTF-8 by chance, so this finds UTF-8 with a few stray bytes.
    as_utf_8 = head.decode(errors="replace")
    if len(as_utf_8) - len(as_utf_8.encode("ascii", "ignore")) > 4 * as_utf_8.count("\ufffd"):
        return "utf-8"
    if _NOT_WESTERN.search(head):
        import charset_normalizer

        whole_lines = head.rpartition(b"\n")[0] or head
        guesses = charset_normalizer.from_bytes(whole_lines, cp_isolation=[*_LEGACY_CHARSETS])
        if guess := guesses.best():
            return guess.encoding
    return "cp1252"


def _as_text(head: bytes) -> str | None:
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    return None if _CONTROLS.search(text) else text


def _text_type(text: str) -> str:
    for signature, media_type in _TEXT_SIGNATURES.items():
        if text.startswith(signature):
            return media_type
    content = _PROLOGUE.sub("", text, count=1)
    if _SVG.match(content):
        return "image/svg+xml"
    if _HTML.match(content):
        return "text/html"
    return "application/xml" if text.startswith("<?xml") else "text/plain"
