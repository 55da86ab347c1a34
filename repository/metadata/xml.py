"""Parses untrusted XML, and makes any text safe to write as XML."""

import re

from django.conf import settings
from lxml import etree

from repository.errors import Invalid

Node = etree._Element

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def writable(text: str) -> str:
    """Return the text without the characters that XML forbids."""
    return text if text.isprintable() else _FORBIDDEN.sub("", text)


def parse(source: str | bytes) -> Node:
    """Parse a document. Raises Invalid if it is malformed, too deep, or has a DOCTYPE."""
    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        huge_tree=True,  # Lifts the 10 MB limit on a text node; nesting is checked below.
        strip_cdata=False,
        encoding="utf-8" if isinstance(source, str) else None,
    )
    content = source.encode(errors="replace") if isinstance(source, str) else source
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise Invalid(f"The XML is not well-formed: {error.msg}") from None
    if root.getroottree().docinfo.internalDTD is not None:
        raise Invalid("XML with a DOCTYPE is not accepted.")
    if root.xpath(f"boolean({'/*' * (settings.DRAGOMAN_MAX_NESTING + 1)})"):
        raise Invalid(f"The XML is nested more than {settings.DRAGOMAN_MAX_NESTING} levels deep.")
    return root
