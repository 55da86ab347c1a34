"""Hidden fields in documents.

Every reader of an item sees its whole document, so a hidden value has no node in it. The exception
is a node of a site's own schema that stands for the field: the site's clients and rules rely on it.
"""

from collections.abc import Sequence

from repository.metadata.documents import nodes
from repository.metadata.documents.generated import generate
from repository.metadata.documents.mapping import Documented, Mapping, field_of
from repository.metadata.documents.patching import Patcher, patched, remove
from repository.metadata.texts import Text
from repository.metadata.vocabulary import Vocabulary, vocabulary_of
from repository.metadata.xml import Node, parse


def follow_hiding(item: Documented, texts: Sequence[Text], was: Vocabulary) -> str:
    """The item's document now that other fields are hidden. A blank one stays blank."""
    return patched(item, lambda root, mapping: _follow(root, texts, mapping, was))


def root_for_rules(item: Documented, texts: Sequence[Text]) -> Node:
    """The document that access rules and workflows read. Hiding a field must not sway them."""
    vocabulary = vocabulary_of(item.institution_id)
    if not item.document:
        return generate(texts, vocabulary.unhidden)
    root = parse(item.document)
    if vocabulary.unhidden is not vocabulary:
        _follow(root, texts, Mapping(Mapping.of(item).schema, vocabulary.unhidden), vocabulary)
    return root


def exposed(item: Documented) -> list[Text]:
    """The values of hidden fields that a stored document shows all the same."""
    mapping = Mapping.of(item)
    said = (slot.text for slot in mapping.slots(nodes.load(item.document)))
    return [text for text in said if mapping.vocabulary.is_hidden(text) and text.text.strip()]


def without_nodes(item: Documented, texts: Sequence[Text]) -> list[Text]:
    """The hidden values that the document does not show."""
    mapping = Mapping.of(item)
    slots = mapping.slots(nodes.load(item.document)) if item.document else []
    held = set(mapping.holders(slots, texts).values())
    return [t for n, t in enumerate(texts) if n not in held and mapping.vocabulary.is_hidden(t)]


def _follow(root: Node, texts: Sequence[Text], mapping: Mapping, was: Vocabulary) -> None:
    is_hidden, slots = mapping.vocabulary.is_hidden, mapping.slots(root)
    holders = Mapping(mapping.schema, was).holders(slots, texts)
    for index, position in holders.items():
        slot, text = slots[index], texts[position]
        stands_for_it = field_of(slot.text) == field_of(text)
        if is_hidden(text) and (mapping.spells_out(slot) or not stands_for_it):
            remove(slot)
    held = set(holders.values())
    before = [t for n, t in enumerate(texts) if n in held or is_hidden(t) or not was.is_hidden(t)]
    if len(before) < len(texts):
        Patcher(mapping, root, restoring=True).apply(before, texts)
