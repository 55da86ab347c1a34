"""Schemas, whose definition is a tree of nodes with flags."""

import re
from typing import Any
from xml.sax.saxutils import quoteattr

from rest_framework import serializers

from dialects.common.reference.shapes import STRING, record
from dialects.common.renderers import JsonObject
from dialects.equella.entities import Context, EntityInput, EntityType
from dialects.equella.serializers.fields import Text
from repository.metadata.xml import writable
from repository.models import Schema
from repository.services.metadata.schemas import schemas

#: A node's flags, and the attributes that stand for them in `serializedDefinition`.
_FLAGS = {"_indexed": "search", "_field": "field", "_nested": "attribute"}
_TYPE = "_type"
_NAME = re.compile(r"@?[^\W\d][\w.:-]*")


class SchemaInput(EntityInput):
    namePath = Text(source="name_path", default="")
    descriptionPath = Text(source="description_path", default="")
    definition = serializers.DictField(default=dict)

    def validate_definition(self, sent: JsonObject) -> JsonObject:
        schema = self.context.get("entity")
        if schema and sent == schema.definition:
            return sent
        if len(sent) > 1:
            raise serializers.ValidationError("It must have one root.")
        return dict(_read_node(name, node) for name, node in sent.items())


class SchemaType(EntityType[Schema]):
    path, service, input = "schema", schemas, SchemaInput
    shapes = {
        "namePath": STRING,
        "descriptionPath": STRING,
        "definition": record(),
        "serializedDefinition": STRING,
        "ownerUuid": STRING,
    }

    def details(self, entity: Schema, context: Context) -> JsonObject:
        return {
            "namePath": entity.name_path or None,
            "descriptionPath": entity.description_path or None,
            "definition": entity.definition,
            "serializedDefinition": _serialized(entity.definition) or None,
            "ownerUuid": entity.owner or None,
        }


def _read_node(name: str, sent: Any) -> tuple[str, JsonObject]:
    """The node's key and the node, without whatever is false or unset."""
    if not _NAME.fullmatch(name) or not isinstance(sent, dict):
        raise serializers.ValidationError(f"'{name}' is not an object under an XML name.")
    node: JsonObject = {"_nested": True} if name.startswith("@") else {}
    for key, value in sent.items():
        if value is None:
            continue
        if key in _FLAGS:
            if serializers.BooleanField().to_internal_value(value):
                node[key] = True
        elif key == _TYPE:
            if kind := Text().to_internal_value(value):
                node[key] = kind
        elif isinstance(value, dict) or not key.startswith("_"):
            node.update([_read_node(key, value)])
    return f"@{name.removeprefix('@')}" if "_nested" in node else name, node


def _serialized(nodes: JsonObject) -> str:
    return "".join(_element(name, node) for name, node in nodes.items() if isinstance(node, dict))


def _element(key: str, node: JsonObject) -> str:
    name = key.removeprefix("@")
    attributes = [f' {attribute}="true"' for flag, attribute in _FLAGS.items() if node.get(flag)]
    if kind := node.get(_TYPE):
        attributes.append(f" type={quoteattr(writable(kind))}")
    opening, children = name + "".join(attributes), _serialized(node)
    return f"<{opening}>{children}</{name}>" if children else f"<{opening}/>"
