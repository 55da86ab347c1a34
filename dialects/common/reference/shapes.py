"""These helpers write the JSON schemas of responses, which no serializer describes."""

from typing import Any

Shape = dict[str, Any]

ANYTHING: Shape = {}
STRING: Shape = {"type": "string"}
INTEGER: Shape = {"type": "integer"}
NUMBER: Shape = {"type": "number"}
BOOLEAN: Shape = {"type": "boolean"}
URL: Shape = {"type": "string", "description": "An absolute URL."}
DATE_TIME: Shape = {"type": "string", "format": "date-time"}
BYTES: Shape = {"type": "string", "format": "binary"}


def record(required: dict[str, Shape] | None = None, /, **optional: Shape) -> Shape:
    """Describe an object. `record({"id": INTEGER}, name=STRING)` has an id, and may have a name."""
    shape: Shape = {"type": "object", "properties": {**(required or {}), **optional}}
    return {**shape, "required": list(required)} if required else shape


def list_of(shape: Shape) -> Shape:
    return {"type": "array", "items": shape}


def map_of(shape: Shape) -> Shape:
    return {"type": "object", "additionalProperties": shape}


def nullable(shape: Shape) -> Shape:
    return {"anyOf": [shape, {"type": "null"}]}


def either(*shapes: Shape) -> Shape:
    return {"anyOf": list(shapes)}


def one_of(*words: str) -> Shape:
    return {"type": "string", "enum": list(words)}
