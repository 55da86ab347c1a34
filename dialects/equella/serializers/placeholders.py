"""`uuid:anything`, by which one body refers to an attachment that has no uuid yet."""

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

    def uuid_for(self, sent: str, held: Container[str]) -> str:
        """The uuid of an attachment that was sent with this one. Those `held` may be any text."""
        if sent in held:
            return sent
        if not sent.startswith(PREFIX):
            return require_uuid(sent) if sent else new_uuid()
        if sent in self.uuids:
            raise Invalid(f"Another attachment is already using this placeholder: {sent}")
        self.uuids[sent] = new_uuid()
        return self.uuids[sent]

    def resolve(self, value: str) -> str:
        """In a body that defines no placeholder, such a value is ordinary text."""
        if not self.uuids or not value.startswith(PREFIX):
            return value
        if value not in self.uuids:
            raise Invalid(f"No attachment is using this placeholder: {value}")
        return self.uuids[value]

    def resolve_document(self, document: str, held: str) -> str:
        """Replace the elements whose whole text is one. What the `held` document says may stay."""
        if not self.uuids:
            return document
        root = xml.parse(document)
        old_words = {text_of(node) for node in _candidates(load(held))} - self.uuids.keys()
        nodes = [node for node in _candidates(root) if text_of(node) not in old_words]
        for node in nodes:
            uuid = self.resolve(text_of(node))
            del node[:]
            node.text = uuid
        return serialize(root) if nodes else document


def _candidates(root: xml.Node) -> list[xml.Node]:
    leaves = filter(is_leaf, root.iter(etree.Element))
    return [node for node in leaves if text_of(node).startswith(PREFIX)]
