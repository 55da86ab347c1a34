"""These functions build XML elements from plain values, write them out, and read flags."""

import re
from xml.sax.saxutils import escape

from lxml import etree

from repository.metadata.xml import Node, writable

_PIECES = re.compile(
    r"<!--.*?-->|<\?.*?\?>|<!\[CDATA\[(?P<cdata>.*?)\]\]>|(?P<tag><[^>]*>)|(?P<text>[^<]+)", re.S
)
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")


def element(tag: str, *content: object, **attributes: object) -> Node:
    """Build an element from its children or its one value. None is left out."""
    node = etree.Element(tag, {name: as_text(value) for name, value in attributes.items()})
    for each in content:
        if isinstance(each, Node):
            node.append(each)
        elif each is not None:
            node.text = as_text(each) or None
    return node


def elements(**values: object) -> list[Node]:
    """Build an element for each value that is not None."""
    return [element(tag, value) for tag, value in values.items() if value is not None]


def as_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else writable(str(value))


def serialize(root: Node) -> str:
    """Write a document with character references for all but ASCII, as EQUELLA does.

    The Bulk Importer can parse nothing else. lxml's own ASCII output would put references into
    names and comments too, where they are not read back.
    """
    document = etree.tostring(root, encoding="unicode")
    return document if document.isascii() else _PIECES.sub(_piece_in_ascii, document)


def _piece_in_ascii(piece: re.Match[str]) -> str:
    if piece["tag"]:
        return re.sub('"[^"]*"', lambda value: _with_references(value[0]), piece["tag"])
    text = escape(piece["cdata"]) if piece["cdata"] else piece["text"]
    return _with_references(text) if text else piece[0]


def _with_references(text: str) -> str:
    return _BEYOND_ASCII.sub(lambda character: f"&#x{ord(character[0]):04x};", text)


def is_true(text: str | None) -> bool:
    return (text or "").strip().lower() in ("true", "1")
