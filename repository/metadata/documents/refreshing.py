"""Updates an item's texts when its document is written. Texts with no node are kept."""

import re
from collections import defaultdict
from collections.abc import Container, Sequence

from repository.metadata.documents.generated import generate
from repository.metadata.documents.mapping import Documented, Mapping, Slot, match
from repository.metadata.documents.nodes import detach, load, serialize
from repository.metadata.texts import Text
from repository.metadata.xml import Node, parse
from repository.text import storable

_DECLARATION = re.compile(r"\A[\ufeff\s]*(<\?xml\s[^>]*\?>\s*)?")


def write_document(
    item: Documented, document: str, texts: Sequence[Text], *, was: Mapping | None = None
) -> tuple[str, list[Text]]:
    """Return the document and the texts to store when this XML is sent. Raises Invalid.

    `item` and `texts` are as they were before. `was` is how the texts were mapped, if the schema
    has changed since.
    """
    mapping = Mapping.of(item)
    document = _DECLARATION.sub("", storable(document))
    root = parse(document)
    slots, hidden = _without_hidden(mapping, root)
    if hidden:
        document = serialize(root)

    was = was or mapping
    old_slots = _slots_shown(item, texts, was)
    matched = was.match_slots(old_slots, texts)
    held = set(matched.values())
    unseen = {t[:3] for n, t in enumerate(texts) if n not in held and was.vocabulary.is_hidden(t)}
    refreshed = _refresh(texts, old_slots, matched, slots, unseen)
    known = {text[:3] for text in refreshed}
    refreshed += [text for text in hidden if text[:3] not in known]

    if mapping.schema.built_in and document == serialize(generate(refreshed, mapping.vocabulary)):
        return "", refreshed
    return document, refreshed


def _slots_shown(item: Documented, texts: Sequence[Text], mapping: Mapping) -> list[Slot]:
    if item.document:
        return mapping.slots(load(item.document))
    return mapping.slots(generate(texts, mapping.vocabulary)) if mapping.schema.built_in else []


def _without_hidden(mapping: Mapping, root: Node) -> tuple[list[Slot], list[Text]]:
    """Remove the generic nodes of hidden fields, since every reader sees the document."""
    slots, hidden = [], []
    for slot in mapping.slots(root):
        if mapping.vocabulary.is_hidden(slot.text) and mapping.is_generic(slot):
            hidden.append(slot.text)
            detach(slot.node)
        else:
            slots.append(slot)
    return slots, hidden


def _refresh(
    texts: Sequence[Text],
    old_slots: list[Slot],
    matched: dict[int, int],
    slots: list[Slot],
    unseen: Container[tuple[int, str, str]],
) -> list[Text]:
    """Return the texts, updated to match the new slots.

    `unseen` holds the hidden values that had no node. A new node for one of them adds no value.
    """
    partners = match(
        dict(enumerate(slots)),
        {index: old_slots[index] for index in sorted(matched)},
        lambda slot: (slot.path, slot.text),
        lambda slot: slot.text[:2],
        lambda slot: (slot.path, slot.text.element_id, slot.text.qualifier, slot.text.language),
        lambda slot: (slot.path, slot.text.element_id),
    )
    values: dict[int, Text] = {}
    for index, slot in enumerate(slots):
        old = old_slots[partners[index]] if index in partners else None
        if not old and slot.text[:3] in unseen:
            continue
        if slot.text.text.strip() or (old and old.text.text == slot.text.text):
            stored = texts[matched[partners[index]]] if old else None
            values[index] = _updated(stored, old.text, slot.text) if old and stored else slot.text

    held = set(matched.values())
    placed = [((position, 0), text) for position, text in enumerate(texts) if position not in held]
    by_element: defaultdict[int, list[int]] = defaultdict(list)
    for index, text in values.items():
        by_element[text.element_id].append(index)
    for element_id, indexes in by_element.items():
        first = next((n for n, text in enumerate(texts) if text.element_id == element_id), None)
        start = len(texts) if first is None else first - 1
        places = _places(indexes, partners, matched, start)
        placed += zip(places, (values[index] for index in indexes), strict=True)
    return [text for _, text in sorted(placed, key=lambda entry: entry[0])]


def _updated(stored: Text, old_value: Text, new_value: Text) -> Text:
    """Return the stored text with only those changes that were made to its node."""
    if new_value.text != old_value.text:
        stored = stored.reworded(new_value.text)
    if new_value.qualifier != old_value.qualifier:
        stored = stored._replace(qualifier=new_value.qualifier)
    if new_value.language != old_value.language:
        stored = stored._replace(language=new_value.language)
    return stored


def _places(
    indexes: list[int], partners: dict[int, int], matched: dict[int, int], start: int
) -> list[tuple[int, int]]:
    """Return sort keys that place one element's values among the old texts.

    Those that were there keep their positions, or trade them if their nodes were reordered. A new
    one follows the value before it.
    """
    kept = [partners[index] for index in indexes if index in partners]
    positions = [matched[old] for old in kept]
    remaining = iter(positions if kept == sorted(kept) else sorted(positions))
    places, position = [], start
    for index in indexes:
        if index in partners:
            position = next(remaining)
        places.append((position, 0 if index in partners else index + 1))
    return places
