"""Works out which nodes of a document stand for which texts."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from repository.metadata.documents import mods
from repository.metadata.documents.generated import CORE, OTHER_PATH
from repository.metadata.documents.nodes import (
    XML_NAMESPACE,
    children,
    expanded,
    is_leaf,
    name_of,
    steps_of,
    text_of,
)
from repository.metadata.texts import Text
from repository.metadata.vocabulary import (
    DUBLIN_CORE_ELEMENTS,
    SchemaInfo,
    Vocabulary,
    schemas_of,
    vocabulary_of,
)
from repository.metadata.xml import Node, writable

T = TypeVar("T")

#: A field is an element id and a qualifier.
Field = tuple[int, str]

XML_LANG = f"{{{XML_NAMESPACE}}}lang"
_STANDARD_NAMES = {name.lower() for name in DUBLIN_CORE_ELEMENTS.values()}


class Documented(Protocol):
    """An item, as a model instance or as a record."""

    @property
    def institution_id(self) -> int: ...
    @property
    def schema_id(self) -> int: ...
    @property
    def document(self) -> str: ...


@dataclass(eq=False)
class Slot:
    """A place in a document that holds one text."""

    node: Node
    path: str
    #: This is the text as the node gives it. A node cannot mark HTML or name an authority.
    text: Text
    #: If this is set, the text is in this attribute of the node.
    attribute: str = ""
    #: For a MODS name, these are the `name` element and the other parts that the text joins.
    wrapper: Node | None = None
    further_parts: list[Node] = field(default_factory=list)


class Mapping:
    """Maps the paths of one schema to elements."""

    def __init__(self, schema: SchemaInfo, vocabulary: Vocabulary) -> None:
        self.schema, self.vocabulary = schema, vocabulary
        leading = {
            _normal(schema.description_path): (vocabulary.dc["description"], ""),
            _normal(schema.name_path): (vocabulary.dc["title"], ""),
        }
        self.leading: dict[str, Field] = {path: to for path, to in leading.items() if path}
        by_staff = {_normal(path): to for path, to in schema.mappings.items()}
        self.stated = self.leading | {p: to for p, to in by_staff.items() if p not in leading}

    @classmethod
    def of(cls, item: Documented) -> "Mapping":
        schema = schemas_of(item.institution_id)[item.schema_id]
        return cls(schema, vocabulary_of(item.institution_id))

    def slots(self, root: Node) -> list[Slot]:
        """Return the document's slots in document order.

        The nodes at the name and description paths come before other nodes of the same elements.
        """
        contested = {element_id for element_id, _ in self.leading.values()}
        return sorted(
            self._slots_within(root, ""),
            key=lambda slot: slot.text.element_id in contested and slot.path not in self.leading,
        )

    def field_at(self, path: str) -> Field | None:
        """Return the field that a leaf at this path stands for, judging by the path alone."""
        if path in self.stated:
            return self.stated[path]
        names = _local_names(path)
        if (within := mods.path_within(names)) is not None:
            if crossed := mods.field_at(within):
                return self.vocabulary.dc[crossed[0]], crossed[1]
            if mods.describes_something_else(within):
                return None
        if names[-1] in _STANDARD_NAMES or names[:-1] == [CORE]:
            element_id = self.vocabulary.dc.get(names[-1])
            return None if element_id is None else (element_id, "")
        return None

    def _slots_within(self, parent: Node, parent_path: str) -> Iterator[Slot]:
        yield from self._attribute_slots(parent, parent_path)
        for node in children(parent):
            path = f"{parent_path}/{name_of(node)}"
            if path in self.stated or is_leaf(node):
                if slot := self._slot(node, parent, path):
                    yield slot
                yield from self._attribute_slots(node, path)
            else:
                yield from self._slots_within(node, path)

    def _attribute_slots(self, node: Node, node_path: str) -> Iterator[Slot]:
        for path, (element_id, qualifier) in self.stated.items() if node.attrib else ():
            owner, _, name = path.rpartition("/")
            if owner == node_path and name.startswith("@"):
                key = expanded(name, node)
                if key and (value := node.get(key)) is not None:
                    yield Slot(node, path, Text(element_id, value, qualifier), attribute=key)

    def _slot(self, node: Node, parent: Node, path: str) -> Slot | None:
        if path == OTHER_PATH and path not in self.stated:
            named = self.vocabulary.named(node.get("set", ""), node.get("element", ""))
            found = (named.id, "") if named else None
        else:
            found = self.field_at(path)
        if found is None:
            return None
        qualifier = node.get("qualifier") or found[1]
        language = node.get("lang") or node.get(XML_LANG) or ""
        slot = Slot(node, path, Text(found[0], text_of(node), qualifier, language))
        return self._as_mods_name(slot, parent) if self.is_mods_name(path) else slot

    def is_mods_name(self, path: str) -> bool:
        within = mods.path_within(_local_names(path))
        return within == mods.NAME_PART.lower() and path not in self.stated

    def _as_mods_name(self, slot: Slot, name: Node) -> Slot | None:
        """Join all the parts of one MODS name into one text, held by the first part."""
        parts = mods.name_parts(name)
        if slot.node is not parts[0]:
            return None
        element_id = self.vocabulary.dc["creator" if mods.is_creator(name) else "contributor"]
        text = slot.text._replace(element_id=element_id, text=", ".join(map(text_of, parts)))
        return Slot(slot.node, slot.path, text, wrapper=name, further_parts=parts[1:])

    def match_slots(self, slots: Sequence[Slot], texts: Sequence[Text]) -> dict[int, int]:
        """Map the index of each slot that shows one of the texts to that text's index."""
        fields = {field_of(slot.text) for slot in slots}
        shown = {
            index: self._as_shown(text)
            for index, text in enumerate(texts)
            if not self.vocabulary.is_hidden(text) or field_of(text) in fields
        }
        in_slots = {index: self._as_shown(slot.text) for index, slot in enumerate(slots)}
        return match(in_slots, shown, tuple, lambda text: text[:3], lambda text: text[:2])

    def _as_shown(self, text: Text) -> Text:
        """Return the text as a node would give it. Of two same-named elements, use the older."""
        element = self.vocabulary.elements[text.element_id]
        oldest = self.vocabulary.named(element.set.name, element.name) or element
        return Text(
            oldest.id, writable(text.text), writable(text.qualifier), writable(text.language)
        )

    def is_generic(self, slot: Slot) -> bool:
        """Return whether the node is a generic one that names its field, as generated nodes do.

        The other kind is a node that a site's own schema defines.
        """
        is_generated = slot.path == OTHER_PATH or steps_of(slot.path)[:-1] == [CORE]
        is_qualified = bool(slot.node.get("qualifier"))
        return not slot.attribute and (is_qualified or (self.schema.built_in and is_generated))


def match(
    left: dict[int, T], right: dict[int, T], *keys: Callable[[T], Hashable]
) -> dict[int, int]:
    """Match the values of two lists, each keyed by index, and return the pairs of indexes.

    Each key function is tried in turn on what is still unmatched, so the strictest goes first.
    Values with equal keys are matched in order.
    """
    pairs: dict[int, int] = {}
    for key in keys:
        taken = set(pairs.values())
        unmatched: defaultdict[Hashable, list[int]] = defaultdict(list)
        for index in reversed(right):
            if index not in taken:
                unmatched[key(right[index])].append(index)
        for index, value in left.items():
            if index not in pairs and (candidates := unmatched.get(key(value))):
                pairs[index] = candidates.pop()
    return pairs


def field_of(text: Text) -> Field:
    return text.element_id, text.qualifier.lower()


def _normal(path: str) -> str:
    return "".join(f"/{step}" for step in steps_of(path))


def _local_names(path: str) -> list[str]:
    return [step.rpartition(":")[2] for step in steps_of(path.lower())]
