"""Tells a file's media type from its first bytes, whatever its name claims."""

import codecs
import re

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


def media_type_of(head: bytes) -> str:
    if not head:
        return UNKNOWN
    # Text comes first: several binary signatures are just two letters, such as BM.
    if (text := _as_text(head)) is not None:
        return _text_type(text)
    import filetype

    return str(filetype.guess_mime(head) or UNKNOWN)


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
