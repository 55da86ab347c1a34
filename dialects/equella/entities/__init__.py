"""The routes that every type of entity shares. A type supplies only its own fields."""

from dialects.equella.entities.inputs import EntityInput
from dialects.equella.entities.routes import entity_routes
from dialects.equella.entities.types import Context, EntityType

__all__ = ["Context", "EntityInput", "EntityType", "entity_routes"]
