"""A request body can refer to an attachment that has no uuid yet as `uuid:anything`."""

import re
from collections.abc import Container

from lxml import etree

from repository.errors import Invalid
from repository.metadata import xml
from repository.metadata.documents.nodes import is_leaf, load, serialize, text_of
from repository.models.base import new_uuid

PREFIX = "uuid:"

_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


def require_uuid(value: str) -> str:
    if not _UUID.fullmatch(value):
        raise Invalid(f"Invalid UUID '{value}'")
    return value


class Placeholders:
    def __init__(self) -> None:
        self.uuids: dict[str, str] = {}

    def uuid_for(self, value: str, existing: Container[str]) -> str:
        """Return the uuid to store for the one that was sent. An existing uuid may be any text."""
        if value in existing:
            return value
        if not value.startswith(PREFIX):
            return require_uuid(value) if value else new_uuid()
        if value in self.uuids:
            raise Invalid(f"Another attachment is already using this placeholder: {value}")
        self.uuids[value] = new_uuid()
        return self.uuids[value]

    def resolve(self, value: str) -> str:
        """Replace a placeholder with its uuid.

        If the body defines none, the value is plain text.
        """
        if not self.uuids or not value.startswith(PREFIX):
            return value
        if value not in self.uuids:
            raise Invalid(f"No attachment is using this placeholder: {value}")
        return self.uuids[value]

    def resolve_document(self, document: str, existing: str) -> str:
        """Replace the placeholders that are the whole text of an element.

        Text that is already in the `existing` document is left alone.
        """
        if not self.uuids:
            return document
        root = xml.parse(document)
        old_texts = {text_of(node) for node in _candidates(load(existing))} - self.uuids.keys()
        nodes = [node for node in _candidates(root) if text_of(node) not in old_texts]
        for node in nodes:
            uuid = self.resolve(text_of(node))
            del node[:]
            node.text = uuid
        return serialize(root) if nodes else document


def _candidates(root: xml.Node) -> list[xml.Node]:
    leaves = filter(is_leaf, root.iter(etree.Element))
    return [node for node in leaves if text_of(node).startswith(PREFIX)]
