"""This module reads and writes SOAP 1.1 envelopes, in the wrapped document/literal style."""

import re
from collections.abc import Sequence

from lxml import etree

from dialects.common.params import integer
from dialects.equella.soap.elements import element, elements, is_true, serialize
from repository.errors import Invalid
from repository.metadata import xml
from repository.metadata.documents.nodes import children, local_name, text_of
from repository.metadata.xml import Node

ENVELOPE = "http://schemas.xmlsoap.org/soap/envelope/"
_NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
_CHARSETS = re.compile(r"utf-?(8|16)|(us-)?ascii|iso-8859-\d+|latin-?1|(windows-|cp)125\d", re.I)
_INT_RANGE = range(-(2**31), 2**31)

Result = str | Node | list[str] | None


class BadCall(Invalid):
    """The request is not a call of a known operation. Its fault has the code `soap:Client`."""


def read_call(body: bytes, charset: str | None) -> Node:
    """Return the first element of the envelope's Body, which is named after the operation."""
    if charset and not _CHARSETS.fullmatch(charset):
        raise BadCall(f"The charset '{charset}' is not supported.")
    try:
        root = xml.parse(body.decode(charset) if charset else body)
    except (ValueError, LookupError):
        raise BadCall(f"The body is not in the charset '{charset}'.") from None
    except Invalid as error:
        raise BadCall(error.message) from None
    call = root.find(f"{{{ENVELOPE}}}Body/*") if root.tag == f"{{{ENVELOPE}}}Envelope" else None
    if call is None:
        raise BadCall("The body is not a SOAP 1.1 envelope with a call in it.")
    return call


def read_arguments(call: Node, types: Sequence[object]) -> list[object]:
    """Return a value for each type. A parameter counts by its name `inN`, or else by position."""
    names = [f"in{position}" for position in range(len(types))]
    given = {
        local_name(node) if re.fullmatch(r"in\d+", local_name(node)) else f"in{position}": node
        for position, node in enumerate(children(call))
        if not is_true(node.get(_NIL))
    }
    return [_value(name, given.get(name), kind) for name, kind in zip(names, types, strict=True)]


def _value(name: str, node: Node | None, kind: object) -> object:
    """Only `str | None` tells a null from an empty value."""
    if kind == list[str]:
        return [] if node is None else [text_of(each) for each in children(node)]
    text = None if node is None else text_of(node)
    if kind is bool:
        return is_true(text)
    if kind is int:
        if (number := integer(text)) is None or number not in _INT_RANGE:
            raise BadCall(f"The parameter '{name}' must be a whole number.")
        return number
    return (text or "") if kind is str else text


def response(namespace: str, operation: str, result: Result) -> bytes:
    node = etree.Element(f"{{{namespace}}}{operation}Response", nsmap={"ns1": namespace})
    if isinstance(result, Node):
        result = serialize(result)
    if isinstance(result, list):
        strings = (element(f"{{{namespace}}}string", each) for each in result)
        node.append(element(f"{{{namespace}}}out", *strings))
    elif result is not None:
        node.append(element(f"{{{namespace}}}out", result))
    return _enveloped(node)


def fault(code: str, message: str) -> bytes:
    parts = elements(faultcode=f"soap:{code}", faultstring=message)
    return _enveloped(element(f"{{{ENVELOPE}}}Fault", *parts))


def _enveloped(content: Node) -> bytes:
    """Clients look for the prefix `soap`, and take first children, so nothing is indented."""
    root = etree.Element(f"{{{ENVELOPE}}}Envelope", nsmap={"soap": ENVELOPE})
    etree.SubElement(root, f"{{{ENVELOPE}}}Body").append(content)
    return etree.tostring(root, encoding="utf-8")
