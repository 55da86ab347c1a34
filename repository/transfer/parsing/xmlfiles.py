"""Reads XML of any size, without entities or DTDs. Names are matched without namespaces."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from lxml import etree

from repository.errors import Invalid
from repository.metadata import xml
from repository.metadata.documents.nodes import XML_NAMESPACE
from repository.metadata.xml import Node
from repository.transfer.parsing import decoding
from repository.transfer.sources import Source, Unreadable

_DECLARATION = re.compile(r"\A[\s\ufeff]*(<\?xml[^>]*\?>)?")
_PROLOG = r"(?:\s|<\?(?s:.*?)\?>|<!--(?s:.*?)-->)*+"
_DOCTYPE = re.compile(rf"{_PROLOG}<!DOCTYPE")
_ROOT = re.compile(rf"{_PROLOG}<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)")


def root_name(source: Source) -> str:
    """Return the name of a file's root element, or "" if it is not XML."""
    root = _ROOT.match(decoding.head_of(source))
    return root[1] if root else ""


def document(path: Path, encoding: str = "") -> Node:
    """Return a whole file's root, or raise Invalid."""
    return xml.parse(xml.writable(_undeclared(decoding.decode(path.read_bytes(), encoding))))


def stream(source: Source, *names: str) -> Iterator[Node]:
    """Yield each element with one of these names. It is emptied once the caller is done with it."""
    parser = etree.XMLPullParser(
        tag=[f"{{*}}{name}" for name in names], resolve_entities=False, no_network=True
    )
    chunks = decoding.chunks(source.path, source.encoding)
    if _DOCTYPE.match(decoding.head_of(source)):
        raise Unreadable(f"{source.name}: XML with a DOCTYPE is not accepted.")
    try:
        for chunk in chain([_undeclared(next(chunks, ""))], chunks):
            parser.feed(xml.writable(chunk).encode())
            yield from _finished(parser, names)
        parser.close()
    except etree.XMLSyntaxError as error:
        # The parser's last events now end elements that the file never ended, so they are left.
        raise Unreadable(f"{source.name}: The XML is not well-formed: {error.msg}") from None
    yield from _finished(parser, names)


def _finished(parser: "etree.XMLPullParser", names: tuple[str, ...]) -> Iterator[Node]:
    for _, node in parser.read_events():
        assert isinstance(node, Node)
        yield node
        # One inside another, as MARC's `record` is in OAI-PMH's, goes with the outer one.
        if not any(name_of(above) in names for above in node.iterancestors()):
            node.clear()


def _undeclared(text: str) -> str:
    """Remove the XML declaration, whose encoding no longer applies to decoded text."""
    return _DECLARATION.sub("", text)


def name_of(node: Node) -> str:
    return str(node.tag).rpartition("}")[2]


def children(node: Node, name: str = "*") -> list[Node]:
    return list(node.iterchildren(f"{{*}}{name}"))


def descendants(node: Node, name: str) -> list[Node]:
    return list(node.iterdescendants(f"{{*}}{name}"))


def text_of(node: Node) -> str:
    """Return all the text inside, less comments and outer white space."""
    return str(node.xpath("string()") if len(node) else node.text or "").strip()


def language_of(node: Node) -> str:
    return node.get(f"{{{XML_NAMESPACE}}}lang", "")


def child_text(node: Node, name: str) -> str:
    return next(map(text_of, children(node, name)), "")


def require_root(root: Node, name: str) -> None:
    if name_of(root) != name:
        raise Invalid(f"Its root element is <{name_of(root)}>, not <{name}>.")
