"""Updates a document when its texts change. Only the nodes for those texts are touched."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from lxml import etree

from repository.metadata.documents import mods, nodes
from repository.metadata.documents.generated import OTHER_PATH, entry_for
from repository.metadata.documents.mapping import (
    XML_LANG,
    Documented,
    Mapping,
    Slot,
    field_of,
    match,
)
from repository.metadata.documents.reading import Definition, root_definition
from repository.metadata.texts import Text
from repository.metadata.vocabulary import Vocabulary
from repository.metadata.xml import Node, writable


def write_texts(item: Documented, before: Sequence[Text], after: Sequence[Text]) -> str:
    """Return the item's document after its texts have changed. A blank one stays blank."""
    if list(before) == list(after):
        return item.document
    return patched(item, lambda root, mapping: Patcher(mapping, root).apply(before, after))


def follow_renaming(item: Documented, was: Vocabulary) -> str:
    """Return the item's document after an element or an element set was renamed."""

    def rename(root: Node, mapping: Mapping) -> None:
        now = mapping.vocabulary
        for slot in Mapping(mapping.schema, was).slots(root):
            if slot.path == OTHER_PATH and slot.path not in mapping.stated:
                element_id = slot.text.element_id
                if (new := now.elements[element_id]) != was.elements[element_id]:
                    slot.node.set("set", writable(new.set.name))
                    slot.node.set("element", writable(new.name))

    return patched(item, rename)


def patched(item: Documented, change: Callable[[Node, Mapping], None]) -> str:
    """Apply `change` to the stored document. If nothing changes, return it byte for byte."""
    if not item.document:
        return ""
    root = nodes.load(item.document)
    original = nodes.serialize(root)
    change(root, Mapping.of(item))
    result = nodes.serialize(root)
    return item.document if result == original else result


class Patcher:
    """Changes the nodes of a parsed document to match a new list of texts."""

    def __init__(self, mapping: Mapping, root: Node, *, restoring: bool = False) -> None:
        """Pass `restoring` if the new nodes replace ones that were removed earlier."""
        self.mapping, self.root, self.restoring = mapping, root, restoring
        self.slots = mapping.slots(root)

    def apply(self, before: Sequence[Text], after: Sequence[Text]) -> None:
        is_hidden = self.mapping.vocabulary.is_hidden
        matched = self.mapping.match_slots(self.slots, before)
        new_positions = match(
            dict(enumerate(before)),
            dict(enumerate(after)),
            tuple,
            lambda text: (text[:2], is_hidden(text) and field_of(text)),
            lambda text: (text.element_id, text.qualifier, text.language),
            lambda text: (text.element_id, text.qualifier),
        )
        shown: dict[int, Slot] = {}
        unwanted = []
        for index, position in matched.items():
            if position in new_positions:
                shown[new_positions[position]] = self.slots[index]
                self._patch(self.slots[index], before[position], after[new_positions[position]])
            else:
                unwanted.append(self.slots[index])

        vacant = [
            s for n, s in enumerate(self.slots) if n not in matched and not s.text.text.strip()
        ]
        carried_over = set(new_positions.values())
        for position, text in enumerate(after):
            is_new = position not in carried_over and not is_hidden(text)
            if is_new and (slot := self._slot_for(text, vacant)):
                self._patch(slot, slot.text, text)
                shown[position] = slot
        for slot in unwanted:
            remove(slot)
        was, now = _by_element(before), _by_element(after)
        changed = {element_id for element_id in now if now[element_id] != was.get(element_id)}
        _order([shown[n] for n in sorted(shown) if after[n].element_id in changed])

    def _patch(self, slot: Slot, old: Text, new: Text) -> None:
        if new.text != old.text:
            _set_value(slot, writable(new.text))
        if slot.attribute:
            return
        language = XML_LANG if XML_LANG in slot.node.attrib else "lang"
        for name, was, now in (
            ("qualifier", old.qualifier, new.qualifier),
            (language, old.language, new.language),
        ):
            if was != now and self._may_set(slot, name):
                if now:
                    slot.node.set(name, writable(now))
                else:
                    slot.node.attrib.pop(name, "")

    def _may_set(self, slot: Slot, attribute: str) -> bool:
        """Return whether the attribute may be set on this node.

        A node of a site's own schema gains no attribute, except to restore one that it defines.
        """
        schema = self.mapping.schema
        if schema.built_in or attribute in slot.node.attrib:
            return True
        return self.restoring and _defines(root_definition(schema), f"{slot.path}/@{attribute}")

    def _slot_for(self, text: Text, vacant: list[Slot]) -> Slot | None:
        """Return an empty or new slot for the text, or None if the schema has no place for it."""
        for slot in vacant:
            if (slot.text.element_id, slot.text.qualifier) == (text.element_id, text.qualifier):
                vacant.remove(slot)
                return slot
        if self.mapping.schema.built_in:
            return self._add_generated(text)
        places = [
            (qualifier != text.qualifier, order, path)
            for order, (path, (element_id, qualifier)) in enumerate(self._places())
            if self._suits(path, element_id, text)
        ]
        added = (self._add(path, text) for *_, path in sorted(places))
        return next(filter(None, added), None)

    def _suits(self, path: str, element_id: int, text: Text) -> bool:
        dc = self.mapping.vocabulary.dc
        if text.element_id == dc["title"] and text.qualifier and path in self.mapping.leading:
            return False  # An alternative title must not become the name.
        return element_id == text.element_id

    def _places(self) -> Iterator[tuple[str, tuple[int, str]]]:
        """Yield each path that could take a new value, with its field, the likeliest first."""
        mapping = self.mapping
        yield from mapping.leading.items()
        yield from ((slot.path, (slot.text.element_id, slot.text.qualifier)) for slot in self.slots)
        yield from mapping.stated.items()
        paths = list(_leaves(root_definition(mapping.schema), ""))
        paths += [f"{top}/{path}" for top in _mods_paths(self.root, "") for path in mods.CROSSWALK]
        for path in paths:
            if field := mapping.field_at(path):
                yield path, field
            if mapping.is_mods_name(path):
                yield path, (mapping.vocabulary.dc["contributor"], "")

    def _add(self, path: str, text: Text) -> Slot | None:
        *above, name = nodes.steps_of(path)
        blank = Text(text.element_id, "")
        if self.mapping.is_mods_name(path):
            return self._add_mods_name(above, name, blank)
        if (parent := nodes.descend(self.root, above)) is None:
            return None
        if name.startswith("@"):
            key = nodes.expanded(name, parent)
            if not key or key in parent.attrib:
                return None
            parent.set(key, "")
            return Slot(parent, path, blank, attribute=key)
        node = nodes.append(parent, name)
        return None if node is None else Slot(node, path, blank)

    def _add_generated(self, text: Text) -> Slot | None:
        """Add the node that a generated document would have for this text."""
        entry = entry_for(Text(text.element_id, ""), self.mapping.vocabulary)
        if slot := self._add(entry.path, text):
            slot.node.attrib.update(list(entry.attributes.items()))
        return slot

    def _add_mods_name(self, above: list[str], name: str, blank: Text) -> Slot | None:
        """Add a MODS `name` for one person. Its role tells a contributor from a creator."""
        parent = nodes.descend(self.root, above[:-1])
        wrapper = None if parent is None else nodes.append(parent, above[-1])
        if wrapper is None or (node := nodes.append(wrapper, name)) is None:
            return None
        if blank.element_id == self.mapping.vocabulary.dc["contributor"]:
            namespace = etree.QName(wrapper).namespace
            role = etree.SubElement(wrapper, etree.QName(namespace, "role"))
            etree.SubElement(role, etree.QName(namespace, "roleTerm")).text = "contributor"
        return Slot(node, "/" + "/".join([*above, name]), blank, wrapper=wrapper)


def _by_element(texts: Sequence[Text]) -> dict[int, list[Text]]:
    grouped: dict[int, list[Text]] = {}
    for text in texts:
        grouped.setdefault(text.element_id, []).append(text)
    return grouped


def _set_value(slot: Slot, value: str) -> None:
    if slot.attribute:
        slot.node.set(slot.attribute, value)
        return
    del slot.node[:]
    slot.node.text = value or None
    for part in slot.further_parts:
        nodes.detach(part)
        slot.node.attrib.pop("type", "")  # The node now holds the whole name.


def remove(slot: Slot) -> None:
    if slot.attribute:
        del slot.node.attrib[slot.attribute]
    else:
        nodes.detach(slot.node if slot.wrapper is None else slot.wrapper)


def _order(slots: list[Slot]) -> None:
    """Put the nodes of one element that are siblings in the order of these slots."""
    families: defaultdict[tuple[Node, int], list[Node]] = defaultdict(list)
    for slot in slots:
        node = slot.node if slot.wrapper is None else slot.wrapper
        if not slot.attribute and (parent := node.getparent()) is not None:
            families[parent, slot.text.element_id].append(node)
    for (parent, _), siblings in families.items():
        nodes.rearrange(parent, siblings)


def _defines(definition: Definition, path: str) -> bool:
    for step in nodes.steps_of(path):
        if not isinstance(child := definition.get(step), dict):
            return False
        definition = child
    return True


def _leaves(definition: Definition, path: str) -> Iterator[str]:
    below = {
        name: child
        for name, child in definition.items()
        if isinstance(child, dict) and not name.startswith("@")
    }
    if path and not below:
        yield path
    for name, child in below.items():
        yield from _leaves(child, f"{path}/{name}")


def _mods_paths(parent: Node, path: str) -> Iterator[str]:
    for node in nodes.children(parent):
        below = f"{path}/{nodes.name_of(node)}"
        if nodes.local_name(node).lower() == "mods":
            yield below
        else:
            yield from _mods_paths(node, below)
