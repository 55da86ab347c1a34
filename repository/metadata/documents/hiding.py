"""Keeps the values of hidden fields out of documents.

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
    """Return the item's document after the hidden fields changed. A blank one stays blank."""
    return patched(item, lambda root, mapping: _follow(root, texts, mapping, was))


def root_for_rules(item: Documented, texts: Sequence[Text]) -> Node:
    """Return the document that access rules and workflows read.

    It includes the fields that staff have hidden, so that hiding a field changes no decision.
    """
    vocabulary = vocabulary_of(item.institution_id)
    if not item.document:
        return generate(texts, vocabulary.unhidden)
    root = parse(item.document)
    if vocabulary.unhidden is not vocabulary:
        _follow(root, texts, Mapping(Mapping.of(item).schema, vocabulary.unhidden), vocabulary)
    return root


def exposed(item: Documented) -> list[Text]:
    """Return the values of hidden fields that the stored document still shows."""
    mapping = Mapping.of(item)
    values = (slot.text for slot in mapping.slots(nodes.load(item.document)))
    return [text for text in values if mapping.vocabulary.is_hidden(text) and text.text.strip()]


def without_nodes(item: Documented, texts: Sequence[Text]) -> list[Text]:
    """Return the hidden values that have no node in the document."""
    mapping = Mapping.of(item)
    slots = mapping.slots(nodes.load(item.document)) if item.document else []
    in_document = set(mapping.match_slots(slots, texts).values())
    return [
        t for n, t in enumerate(texts) if n not in in_document and mapping.vocabulary.is_hidden(t)
    ]


def _follow(root: Node, texts: Sequence[Text], mapping: Mapping, was: Vocabulary) -> None:
    is_hidden, slots = mapping.vocabulary.is_hidden, mapping.slots(root)
    matched = Mapping(mapping.schema, was).match_slots(slots, texts)
    for index, position in matched.items():
        slot, text = slots[index], texts[position]
        stands_for_it = field_of(slot.text) == field_of(text)
        if is_hidden(text) and (mapping.is_generic(slot) or not stands_for_it):
            remove(slot)
    in_document = set(matched.values())
    before = [
        t for n, t in enumerate(texts) if n in in_document or is_hidden(t) or not was.is_hidden(t)
    ]
    if len(before) < len(texts):
        Patcher(mapping, root, restoring=True).apply(before, texts)
