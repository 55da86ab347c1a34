"""Finds, creates and removes XML nodes by path.

A path starts below the root, spells names as the document does (`/record/dc:title`) and may end
in an attribute (`/item/creator/@role`).
"""

from collections.abc import Iterable, Iterator

from lxml import etree

from repository.metadata.xml import Node, writable

XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace"


def load(stored: str) -> Node:
    """Parse a stored document, which was validated when it was received."""
    return etree.fromstring(stored, etree.XMLParser(huge_tree=True, strip_cdata=False))


def serialize(root: Node) -> str:
    return etree.tostring(root.getroottree(), encoding="unicode")


def steps_of(path: str) -> list[str]:
    return [step for step in path.split("/") if step]


def children(node: Node) -> Iterator[Node]:
    """Iterate over the child elements, skipping comments and processing instructions."""
    return node.iterchildren(etree.Element)


def is_leaf(node: Node) -> bool:
    return next(children(node), None) is None


def local_name(node: Node) -> str:
    return str(node.tag).rpartition("}")[2]


def name_of(node: Node) -> str:
    return f"{node.prefix}:{local_name(node)}" if node.prefix else local_name(node)


def text_of(node: Node) -> str:
    return "".join(map(str, node.itertext())) if len(node) else node.text or ""


def expanded(name: str, within: Node) -> str | None:
    """Return lxml's form of an element or `@attribute` name, or None if it is invalid there."""
    prefix, _, local = name.removeprefix("@").rpartition(":")
    if prefix:
        namespace = XML_NAMESPACE if prefix == "xml" else within.nsmap.get(prefix)
        if namespace is None:
            return None
    else:
        namespace = None if name.startswith("@") else within.nsmap.get(None)
    try:
        return etree.QName(namespace or None, local).text
    except ValueError:
        return None


def attribute_of(node: Node, name: str) -> str | None:
    """Return the value of `@name`, or None if the node lacks it."""
    key = expanded(name, node)
    return None if key is None else node.get(key)


def elements_at(root: Node, steps: list[str]) -> list[Node]:
    found = [root]
    for step in steps:
        found = [child for node in found for child in children(node) if name_of(child) == step]
    return found


def values_at(root: Node, path: str) -> list[str]:
    """Return the text of every node at the path, in document order, including empty ones."""
    steps = steps_of(path)
    if steps and steps[-1].startswith("@"):
        values = (attribute_of(node, steps[-1]) for node in elements_at(root, steps[:-1]))
        return [value for value in values if value is not None]
    return [text_of(node) for node in elements_at(root, steps)] if steps else []


def descend(node: Node, steps: list[str]) -> Node | None:
    """Return the first element at the path, creating it if needed, or None for a bad name."""
    for step in steps:
        child = next((each for each in children(node) if name_of(each) == step), None)
        if child is None and (child := append(node, step)) is None:
            return None
        node = child
    return node


def composed_of(values: Iterable[tuple[str, str]]) -> str:
    """Build a document with an element for each path and value, skipping invalid paths."""
    root = etree.Element("xml")
    for path, value in values:
        *above, name = steps_of(path) or [""]
        if "@" not in path and all(expanded(step, root) for step in (*above, name)):
            parent = descend(root, above)
            if parent is not None and (node := append(parent, name)) is not None:
                node.text = writable(value)
    return serialize(root)


def append(parent: Node, name: str) -> Node | None:
    """Add a child after the last one of the same name. Return None if the name is invalid."""
    if (tag := expanded(name, parent)) is None:
        return None
    same_name = [child for child in children(parent) if child.tag == tag]
    node = etree.SubElement(parent, tag)
    if same_name:
        parent.insert(parent.index(same_name[-1]) + 1, node)
    return node


def detach(node: Node) -> None:
    """Remove the element, but not the text that follows it, which lxml would take along."""
    parent, previous = node.getparent(), node.getprevious()
    if parent is None:
        return
    if node.tail and previous is None:
        parent.text = (parent.text or "") + node.tail
    elif node.tail and previous is not None:
        previous.tail = (previous.tail or "") + node.tail
    parent.remove(node)


def rearrange(parent: Node, siblings: list[Node]) -> None:
    """Reorder these children among the positions that they already occupy."""
    places = sorted((parent.index(node), node.tail) for node in siblings)
    if [parent[index] for index, _ in places] == siblings:
        return
    for node in siblings:
        parent.remove(node)
    for node, (index, tail) in zip(siblings, places, strict=True):
        node.tail = tail
        parent.insert(index, node)
