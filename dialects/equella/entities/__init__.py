"""The routes that every type of entity shares. A type supplies only its own fields."""

from dialects.equella.entities.types import Context, EntityType
from dialects.equella.serializers.entities import EntityInput

__all__ = ["Context", "EntityInput", "EntityType"]
