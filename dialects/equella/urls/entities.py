"""This module builds the routes of one type of entity, with their API reference entries."""

from typing import Any

from django.urls import URLPattern
from drf_spectacular.utils import extend_schema, extend_schema_view

from dialects.equella.entities.types import EntityType
from dialects.equella.routing import route
from dialects.equella.schema import entities as schema
from dialects.equella.serializers.entities import SecurityInput, StatusSecurityInput
from dialects.equella.views import entities
from repository.models import Collection


def entity_routes(entity_type: EntityType[Any]) -> list[URLPattern]:
    path, noun = entity_type.path, str(entity_type.service.model._meta.verbose_name)
    has_statuses = entity_type.service.model is Collection
    rules_input = StatusSecurityInput if has_statuses else SecurityInput
    shape = schema.entity(entity_type.shapes)

    def bound(view: type[entities.EntityView], operations: schema.Operations, **more: Any) -> Any:
        name = f"{path.title()}{view.__name__}"
        subclass: Any = type(name, (view,), {"entity_type": entity_type, **more})
        annotations = {
            method: extend_schema(tags=[path], **operation)
            for method, operation in operations.items()
        }
        return extend_schema_view(**annotations)(subclass).as_view()

    listing = schema.listing(noun, shape, entity_type.input, entity_type.parameters)
    detail = schema.detail(noun, shape, entity_type.input)
    rules = schema.type_rules(noun, rules_input)
    return [
        route(f"api/{path}", bound(entities.EntityList, listing)),
        route(f"api/{path}/acl", bound(entities.TypeRules, rules, input=rules_input)),
        route(f"api/{path}/<str:uuid>/lock", bound(entities.EntityLock, schema.lock(noun))),
        # This matches a path, since a virtual dynamic collection's id may contain a slash.
        route(f"api/{path}/<path:uuid>", bound(entities.EntityDetail, detail)),
    ]
