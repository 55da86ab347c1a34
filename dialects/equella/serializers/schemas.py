"""This serializer reads a schema, whose definition is a tree of nodes with flags."""

import re
from typing import Any

from rest_framework import serializers

from dialects.common.renderers import JsonObject
from dialects.equella.serializers.entities import EntityInput
from dialects.equella.serializers.fields import Text

#: This maps each flag of a node to its attribute in `serializedDefinition`.
NODE_FLAGS = {"_indexed": "search", "_field": "field", "_nested": "attribute"}


NODE_TYPE = "_type"


_NAME = re.compile(r"@?[^\W\d][\w.:-]*")


class SchemaInput(EntityInput):
    namePath = Text(source="name_path", default="")
    descriptionPath = Text(source="description_path", default="")
    definition = serializers.DictField(default=dict)

    def validate_definition(self, data: JsonObject) -> JsonObject:
        schema = self.context.get("entity")
        if schema and data == schema.definition:
            return data
        if len(data) > 1:
            raise serializers.ValidationError("It must have one root.")
        return dict(_read_node(name, node) for name, node in data.items())


def _read_node(name: str, data: Any) -> tuple[str, JsonObject]:
    """Return the node's key and the node, leaving out whatever is false or unset."""
    if not _NAME.fullmatch(name) or not isinstance(data, dict):
        raise serializers.ValidationError(f"'{name}' is not an object under an XML name.")
    node: JsonObject = {"_nested": True} if name.startswith("@") else {}
    for key, value in data.items():
        if value is None:
            continue
        if key in NODE_FLAGS:
            if serializers.BooleanField().to_internal_value(value):
                node[key] = True
        elif key == NODE_TYPE:
            if kind := Text().to_internal_value(value):
                node[key] = kind
        elif isinstance(value, dict) or not key.startswith("_"):
            node.update([_read_node(key, value)])
    return f"@{name.removeprefix('@')}" if "_nested" in node else name, node
