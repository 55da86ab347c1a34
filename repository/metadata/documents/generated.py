"""Generates a Dublin Core document for an item that was never written as XML."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from lxml import etree

from repository.metadata.texts import Text
from repository.metadata.vocabulary import Vocabulary
from repository.metadata.xml import Node, writable

CORE = "dc"
OTHER_PATH = "/other/text"

_PLAIN_NAME = re.compile(r"[a-z_][a-z0-9_]*")


class Entry(NamedTuple):
    """The path, attributes and value of the generated node for one text."""

    path: str
    attributes: dict[str, str]
    value: str


def entry_for(text: Text, vocabulary: Vocabulary) -> Entry:
    element, attributes = vocabulary.elements[text.element_id], {}
    path = _core_path(element.slug) if vocabulary.dc.get(element.slug) == element.id else None
    if path is None:
        path = OTHER_PATH
        attributes = {"set": writable(element.set.name), "element": writable(element.name)}
    if text.qualifier:
        attributes["qualifier"] = writable(text.qualifier)
    if text.language:
        attributes["lang"] = writable(text.language)
    return Entry(path, attributes, writable(text.text))


@lru_cache(maxsize=16)
def core_paths(vocabulary: Vocabulary) -> dict[int, str]:
    """Return the path of each element that has a node of its own name, by the element's id."""
    return {pk: path for slug, pk in vocabulary.dc.items() if (path := _core_path(slug))}


@lru_cache(maxsize=256)
def _core_path(slug: str) -> str | None:
    return f"/{CORE}/{slug}" if _PLAIN_NAME.fullmatch(slug) else None


def entries_for(texts: Iterable[Text], vocabulary: Vocabulary) -> list[Entry]:
    return [entry_for(text, vocabulary) for text in vocabulary.shown(texts)]


def generate(texts: Iterable[Text], vocabulary: Vocabulary) -> Node:
    root = etree.Element("xml")
    groups = {CORE: etree.SubElement(root, CORE)}
    for path, attributes, value in entries_for(texts, vocabulary):
        _, group, name = path.split("/")
        if group not in groups:
            groups[group] = etree.SubElement(root, group)
        etree.SubElement(groups[group], name, attributes).text = value or None
    return root
