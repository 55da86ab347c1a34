"""Keeps an item's XML document in step with its texts.

An item that was written as XML keeps that document, and some of its nodes stand for texts. Any
other item has a blank `document`, and shows one made from its texts. Either side can be written
without losing what only the other holds.
"""

from repository.metadata.documents.hiding import (
    exposed,
    follow_hiding,
    root_for_rules,
    without_nodes,
)
from repository.metadata.documents.mapping import Documented
from repository.metadata.documents.nodes import values_at
from repository.metadata.documents.patching import follow_renaming, write_texts
from repository.metadata.documents.reading import (
    document_of,
    field_values,
    indexed_text,
    name_and_description,
)
from repository.metadata.documents.refreshing import write_document
from repository.metadata.documents.unmapped import unmapped_values

__all__ = [
    "Documented",
    "document_of",
    "exposed",
    "field_values",
    "follow_hiding",
    "follow_renaming",
    "indexed_text",
    "name_and_description",
    "root_for_rules",
    "unmapped_values",
    "values_at",
    "without_nodes",
    "write_document",
    "write_texts",
]
