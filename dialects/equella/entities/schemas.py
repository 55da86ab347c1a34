"""This module describes schemas to the shared entity routes."""

from xml.sax.saxutils import quoteattr

from dialects.common.reference.shapes import STRING, record
from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.entities.types import EntityType
from dialects.equella.serializers.schemas import NODE_FLAGS, NODE_TYPE, SchemaInput
from repository.metadata.xml import writable
from repository.models import Schema
from repository.services.metadata.schemas import schemas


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


def _serialized(nodes: JsonObject) -> str:
    return "".join(_element(name, node) for name, node in nodes.items() if isinstance(node, dict))


def _element(key: str, node: JsonObject) -> str:
    name = key.removeprefix("@")
    attributes = [
        f' {attribute}="true"' for flag, attribute in NODE_FLAGS.items() if node.get(flag)
    ]
    if kind := node.get(NODE_TYPE):
        attributes.append(f" type={quoteattr(writable(kind))}")
    opening, children = name + "".join(attributes), _serialized(node)
    return f"<{opening}>{children}</{name}>" if children else f"<{opening}/>"
