"""Lists the values in an item's document that are mapped to no field."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from django.utils.text import camel_case_to_spaces, capfirst

from repository.metadata.documents.mapping import Documented, Mapping
from repository.metadata.documents.nodes import children, is_leaf, load, name_of, steps_of, text_of
from repository.metadata.documents.reading import Definition, root_definition
from repository.metadata.xml import Node


class UnmappedValue(NamedTuple):
    path: str
    text: str
    html: bool
    #: The public page shows the value under this label, and leaves it out if the label is blank.
    label: str


def unmapped_values(item: Documented) -> list[UnmappedValue]:
    """Return the unmapped values that are not blank, in document order.

    A value has a label if staff gave its path one. Otherwise it has one if the schema marks it
    `_indexed`, since readers can already find the item by its words. That does not hold for an
    imported schema, because EQUELLA indexed nodes that it showed to nobody.
    """
    if not item.document:
        return []
    mapping, root = Mapping.of(item), load(item.document)
    slots = mapping.slots(root)
    mapped = {(node, s.attribute) for s in slots for node in (s.node, *s.further_parts)}
    labels = {tuple(steps_of(path)): label for path, label in mapping.schema.node_labels.items()}
    if mapping.schema.from_archive:
        labels[()] = ""

    def within(node: Node, path: str, defined: Definition) -> Iterator[UnmappedValue]:
        is_mapped = (node, "") in mapped
        if is_leaf(node) and not is_mapped:
            yield _value(path, text_of(node), defined, labels)
        for key, text in node.items():
            name = "@" + str(key).rpartition("}")[2]
            if (node, key) not in mapped:
                yield _value(f"{path}/{name}", str(text), _child(defined, name), labels)
        for child in () if is_mapped else children(node):
            name = name_of(child)
            yield from within(child, f"{path}/{name}", _child(defined, name))

    return [v for v in within(root, "", root_definition(mapping.schema)) if v.text and v.path]


def _child(defined: Definition, name: str) -> Definition:
    child = defined.get(name)
    return child if isinstance(child, dict) else {}


def _value(
    path: str, text: str, defined: Definition, labels: dict[tuple[str, ...], str]
) -> UnmappedValue:
    steps = tuple(steps_of(path))
    is_hidden = any(labels.get(steps[:length]) == "" for length in range(len(steps)))
    usual = _label_for(steps) if defined.get("_indexed") and not is_hidden else ""
    return UnmappedValue(
        path, text.strip(), defined.get("_type") == "html", labels.get(steps, usual)
    )


def _label_for(steps: tuple[str, ...]) -> str:
    """Make a label from a node's name. An attribute's label starts with that of its element."""
    names = steps[-2:] if steps and steps[-1].startswith("@") else steps[-1:]
    words = " ".join(camel_case_to_spaces(name.rpartition(":")[2]) for name in names)
    return str(capfirst(re.sub(r"[\W_]+", " ", words).strip()))
