"""Reads an item's document: as a whole, for its name, and for the search index."""

import html
import re
from collections.abc import Iterator, Sequence
from typing import Any

from repository.metadata.documents.generated import CORE, entries_for, generate
from repository.metadata.documents.mapping import Documented, Mapping
from repository.metadata.documents.nodes import (
    attribute_of,
    children,
    elements_at,
    load,
    name_of,
    serialize,
    steps_of,
    text_of,
    values_at,
)
from repository.metadata.texts import Text, main_value
from repository.metadata.vocabulary import SchemaInfo, schemas_of, vocabulary_of
from repository.metadata.xml import Node, writable

#: A definition is one node of a schema. It holds its children by name, and marks like `_field`.
Definition = dict[str, Any]

_TAG = re.compile(r"<[^<>]*>")


def document_of(item: Documented, texts: Sequence[Text]) -> str:
    """Return the stored document, or else one generated from the texts."""
    return item.document or serialize(generate(texts, vocabulary_of(item.institution_id)))


def name_and_description(item: Documented, texts: Sequence[Text]) -> tuple[str, str]:
    """Return the text at the schema's name path and description path. Either may be blank.

    Where a path finds nothing, a value that an import stored beside the document stands in.
    """
    schema, vocabulary = _schema_of(item), vocabulary_of(item.institution_id)
    root = load(item.document) if item.document else None

    def text_for(slug: str, path: str) -> str:
        if root is not None and (found := _main_value_at(root, path)):
            return found
        if not (main := main_value(vocabulary.shown(texts), vocabulary.dc[slug])):
            return ""
        # Under a site's own schema, a node at some other path does not name the item.
        slots = [] if root is None or schema.built_in else Mapping.of(item).slots(root)
        return (
            ""
            if any(slot.text.element_id == main.element_id for slot in slots)
            else writable(main.text)
        )

    return text_for("title", schema.name_path), text_for("description", schema.description_path)


def _main_value_at(root: Node, path: str) -> str:
    qualified = [bool(node.get("qualifier")) for node in elements_at(root, steps_of(path))]
    values = values_at(root, path)
    return values[qualified.index(False) if False in qualified else 0] if values else ""


def field_values(item: Documented, texts: Sequence[Text]) -> Iterator[tuple[str, str]]:
    """Yield the path and value of each node that the schema marks `_field`, even if empty."""
    if item.document:
        yield from ((path, value) for path, value, _ in _marked(item, "_field"))
        return
    for path, attributes, value in entries_for(texts, vocabulary_of(item.institution_id)):
        yield path, value
        for name, label in attributes.items():
            yield f"{path}/@{name}", label


def indexed_text(item: Documented) -> list[str]:
    """Return the text of the nodes that the schema marks `_indexed`.

    There are none under the built-in schema, each of whose nodes is one of the item's texts.
    """
    if not item.document or _schema_of(item).built_in:
        return []
    return [
        html.unescape(_TAG.sub(" ", value)) if kind == "html" else value
        for _, value, kind in _marked(item, "_indexed")
        if value and kind in ("text", "html")
    ]


def _schema_of(item: Documented) -> SchemaInfo:
    return schemas_of(item.institution_id)[item.schema_id]


def _marked(item: Documented, mark: str) -> Iterator[tuple[str, str, str]]:
    """Yield the path, value and type of each node whose definition has the mark."""

    def within(parent: Node, defined: Definition, path: str) -> Iterator[tuple[str, str, str]]:
        for name, definition in defined.items() if parent.attrib else ():
            is_marked = (
                name.startswith("@") and isinstance(definition, dict) and definition.get(mark)
            )
            if is_marked and (value := attribute_of(parent, name)) is not None:
                yield f"{path}/{name}", value, definition.get("_type", "text")
        for node in children(parent):
            name = name_of(node)
            definition = defined.get(name)
            if definition is None and schema.built_in and path == f"/{CORE}":
                definition = defined["title"]  # A site may add elements to Dublin Core.
            if isinstance(definition, dict):
                if definition.get(mark):
                    yield f"{path}/{name}", text_of(node), definition.get("_type", "text")
                yield from within(node, definition, f"{path}/{name}")

    schema = _schema_of(item)
    return within(load(item.document), root_definition(schema), "")


def root_definition(schema: SchemaInfo) -> Definition:
    return next((node for node in schema.definition.values() if isinstance(node, dict)), {})
