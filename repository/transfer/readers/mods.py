"""Reads MODS: a `mods` record, or a `modsCollection` of them."""

import re
from collections import Counter
from collections.abc import Iterator

from repository.errors import Invalid
from repository.metadata.documents import mods
from repository.metadata.vocabulary import PROVENANCE
from repository.metadata.xml import Node
from repository.transfer.parsing import decoding, scalars, xmlfiles
from repository.transfer.parsing.xmlfiles import children, name_of, text_of
from repository.transfer.readers.dspace import fields as dspace_fields
from repository.transfer.records import (
    Field,
    Found,
    Identity,
    ItemRecord,
    Left,
    Record,
    Refusal,
    Value,
)
from repository.transfer.sources import Options, Source, Unreadable

NAMESPACE = "http://www.loc.gov/mods/v3"
#: This element set takes what the crosswalk has no place for, with paths as its elements.
ELEMENT_SET = "MODS"

_NONPUBLIC = re.compile(r"non-?\s?public|private|admin|internal|staff|confidential", re.I)
#: MODS has no mark for MARC's private 541, 561 and 583, which arrive as notes of these types.
_CUSTODY_NOTES = ("acquisition", "ownership", "action")
_IDENTIFIER_TYPES = ("doi", "isbn", "issn", "lccn", "uri")
#: DSpace 1.x writes text straight into some elements that should only hold others.
_BARE = {"titleInfo": "titleInfo/title", "relatedItem": "relatedItem/title"}
_NOT_DESCRIPTIVE = ("extension", "recordInfo")


def recognises(source: Source, options: Options) -> bool:
    return xmlfiles.root_name(source) in ("mods", "modsCollection")


def read(source: Source, options: Options) -> Iterator[Record]:
    yield from decoding.encoding_notices(source.path, source.name, source.encoding)
    crosswalk, position = Crosswalk(), 0
    for position, node in enumerate(xmlfiles.stream(source, "mods"), 1):
        place = f"{source.name}, record {position}"
        try:
            values = crosswalk.values(node)
        except Invalid as error:
            yield Refusal(place=place, reason=error.message)
        else:
            key = _record_key(node) or scalars.identifier_key(values, f"{source.name}#{position}")
            yield ItemRecord(place=place, identity=Identity(key=key), values=values)
    if not position:
        raise Unreadable(f"{source.name} holds no MODS records.")
    yield Found(kind="items", count=position)
    # It has no place, so that a folder with one record to a file gives one warning.
    yield dspace_fields.public_notice("")
    yield from crosswalk.account()


def _record_key(record: Node) -> str:
    node = record.find("{*}recordInfo/{*}recordIdentifier")
    if node is None or not text_of(node):
        return ""
    return f"mods:({node.get('source', '')}){text_of(node)}"


class Crosswalk:
    """Applies the repository's MODS crosswalk to records, and counts the values that it leaves."""

    def __init__(self) -> None:
        self.left: Counter[str] = Counter()

    def account(self) -> Iterator[Left]:
        return (Left(kind="values", reason=reason, count=n) for reason, n in self.left.items())

    def values(self, record: Node) -> list[Value]:
        values = [value for node in children(record) for value in self._values(node, [])]
        if not values:
            raise Invalid("It has no element that describes anything.")
        # The first title names the item, so other titles come after it.
        return sorted(values, key=lambda value: value.field[1:3] != ("title", ""))

    def _values(self, node: Node, above: list[Node]) -> Iterator[Value]:
        nodes, name = [*above, node], name_of(node)
        if not text_of(node):
            return
        if name in _NOT_DESCRIPTIVE:
            self._leave(node, f"MODS {name} does not describe the item")
        elif node.get("invalid") == "yes":
            self._leave(node, "marked as invalid")
        elif name == "name" and (parts := [text_of(part) for part in mods.name_parts(node)]):
            yield _value([*nodes, mods.name_parts(node)[0]], ", ".join(parts))
            for child in children(node):
                if name_of(child) != "namePart":
                    self._leave(child, "the role or another detail of a name")
        elif children(node):
            for child in children(node):
                yield from self._values(child, nodes)
        elif text := _text(node):
            yield _value(nodes, text)

    def _leave(self, node: Node, reason: str) -> None:
        self.left[reason] += sum(bool(text_of(n)) for n in node.iter("{*}*") if not children(n))


def _text(node: Node) -> str:
    """Return a leaf's text. An article joins its title, and the end of a period its start."""
    text, parent, name = text_of(node), node.getparent(), name_of(node)
    assert parent is not None
    if name == "nonSort":
        return ""
    if name == "title" and (article := xmlfiles.child_text(parent, "nonSort")):
        return article + ("" if article.endswith(("'", "\u2019", "-")) else " ") + text
    points = [n for n in children(parent, name) if n.get("point") and text_of(n)]
    if node in points and [n.get("point") for n in points] == ["start", "end"]:
        return "/".join(map(text_of, points)) if node is points[0] else ""
    return text


def _value(nodes: list[Node], text: str) -> Value:
    """Return the value of a leaf, given the elements from below `mods` down to it."""
    first, path = nodes[0], "/".join(map(name_of, nodes))
    path = _BARE.get(path, path)
    language = next(filter(None, map(xmlfiles.language_of, reversed(nodes))), "")
    if any(map(_is_nonpublic, nodes)):
        return Value(Field("dc", "description", PROVENANCE, language), text)
    if not (crossed := mods.field_at(path.lower())):
        return Value(Field(ELEMENT_SET, path[-255:], language=language), text)
    element, qualifier = crossed
    kind = first.get("type", "").lower()
    if path == mods.NAME_PART and not mods.is_creator(first):
        element = "contributor"
    elif element == "title" and kind:
        qualifier = "alternative"
    elif path == "identifier" and kind in _IDENTIFIER_TYPES:
        qualifier = kind
    return Value(Field("dc", element, qualifier, language), text)


def _is_nonpublic(node: Node) -> bool:
    if node.get("shareable") == "no":
        return True
    kind, label = node.get("type", ""), node.get("displayLabel", "")
    is_marked = kind in _CUSTODY_NOTES or bool(_NONPUBLIC.search(f"{kind} {label}"))
    return name_of(node) == "note" and is_marked
