"""This module describes connectors to the shared entity routes."""

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.entities.types import EntityType
from dialects.equella.models.connectors import Connector
from dialects.equella.schema import connectors as schema
from dialects.equella.serializers.entity_types import ConnectorInput
from dialects.equella.services.connectors import connectors


class ConnectorType(EntityType[Connector]):
    path, service, input = "connector", connectors, ConnectorInput
    shapes = schema.FIELDS

    def summary(self, entity: Connector, context: Context) -> JsonObject:
        return {"type": entity.type or None}
