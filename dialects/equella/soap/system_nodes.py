"""System nodes carry an item's status, owners and attachments under `/xml/item` of its metadata.

They are never stored. A stored node that has the name of one is hidden on the way out, and is put
back when the XML is saved.
"""

from collections.abc import Iterable
from typing import NamedTuple

from repository.metadata.documents import nodes
from repository.metadata.documents.nodes import steps_of
from repository.metadata.vocabulary import SchemaInfo
from repository.metadata.xml import Node

#: These paths start below `/xml/item`.
_PATHS = (
    *("@id", "@version", "@itemdefid", "@itemstatus", "@moderating", "@key", "rating/@average"),
    *("newitem", "name", "description", "owner", "collaborativeowners", "staging", "thumbnail"),
    *("attachments", "itembody/packagefile", "datecreated", "datemodified", "dateforindex"),
    *("moderation/liveapprovaldate", "history", "badurls", "navigationNodes"),
)
#: These elements are made to hold system nodes if the metadata lacks them. `item` must come last.
_HOLDERS = ("itembody", "moderation", "rating", "")


class Removed(NamedTuple):
    """Each entry starts with the path of the element that held the node."""

    attributes: list[tuple[str, str, str]]
    elements: list[tuple[str, int, Node]]

    def restore(self, root: Node) -> None:
        for above, name, value in self.attributes:
            ensure(root, above).set(name, value)
        for above, position, node in sorted(self.elements, key=lambda each: each[1]):
            ensure(root, above).insert(position, node)


def paths_for(schema: SchemaInfo) -> list[str]:
    """Return the system paths. A node that holds the item's name or description is metadata."""
    own = [steps_of(schema.name_path)[:2], steps_of(schema.description_path)[:2]]
    return [p for p in _PATHS if p not in ("name", "description") or ["item", p] not in own]


def find(root: Node, path: str = "") -> Node | None:
    """Return the first element at a path below the first `item`."""
    node: Node | None = root
    for step in steps_of(f"item/{path}"):
        node = None if node is None else next(iter(nodes.elements_at(node, [step])), None)
    return node


def ensure(root: Node, path: str = "") -> Node:
    node = nodes.descend(root, steps_of(f"item/{path}"))
    assert node is not None, "The paths here are valid names."
    return node


def put(root: Node, path: str, text: str) -> None:
    """Set the text of an element or an attribute, making the elements that are missing."""
    element_path, _, attribute = path.partition("@")
    if attribute:
        ensure(root, element_path).set(attribute, text)
    else:
        ensure(root, element_path).text = text


def remove(root: Node, paths: Iterable[str]) -> Removed:
    removed = Removed([], [])
    for path in paths:
        above, _, name = path.rpartition("/")
        if (holder := find(root, above)) is None:
            continue
        if name.startswith("@") and name[1:] in holder.attrib:
            removed.attributes.append((above, name[1:], str(holder.attrib.pop(name[1:]))))
        for node in nodes.elements_at(holder, [name]):
            removed.elements.append((above, holder.index(node), node))
    for _, _, node in removed.elements:
        nodes.detach(node)
        node.tail = None
    return removed


def replace(sent: Node, stored: str, paths: list[str]) -> str:
    """Return the metadata to store: `sent`, with the stored nodes in place of the system nodes."""
    old = nodes.load(stored)
    covered = remove(old, paths)
    remove(sent, paths)
    for path in _HOLDERS:
        holder = find(sent, path)
        if holder is not None and find(old, path) is None and _is_empty(holder):
            nodes.detach(holder)
    if _outline(sent) == _outline(old):
        return stored
    covered.restore(sent)
    return nodes.serialize(sent)


def _is_empty(node: Node) -> bool:
    return not (len(node) or node.attrib or (node.text or "").strip())


def _outline(root: Node) -> list[object]:
    """Return what tells two documents apart, whichever library wrote them."""
    return [(n.tag, sorted(n.items()), n.text or "", n.tail or "", len(n)) for n in root.iter()]
