"""Connectors, and where each says that an item is used."""

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.equella.entities import Context, EntityInput, EntityType
from dialects.equella.models.connectors import Connector
from dialects.equella.representations.common import page
from dialects.equella.schema import connectors as schema
from dialects.equella.serializers.fields import Text
from dialects.equella.services.connectors import VIEW_USES, connectors, uses_of
from dialects.equella.views.base import ItemView


class ConnectorInput(EntityInput):
    type = Text(default="")


class ConnectorType(EntityType[Connector]):
    path, service, input = "connector", connectors, ConnectorInput
    shapes = schema.FIELDS

    def summary(self, entity: Connector, context: Context) -> JsonObject:
        return {"type": entity.type or None}


class ForItem(ItemView):
    @schema.FOR_ITEM
    def get(self, request: Request, uuid: str, version: int) -> Response:
        self.item(uuid, version)
        context = Context.of(self)
        allowed = connectors.visible_to(self.actor, VIEW_USES)
        listed = [ConnectorType().short(connector, context) for connector in allowed]
        for each in listed:
            each["links"]["usage"] = context.url(
                "api/connector", uuid, version, "use", each["uuid"]
            )
        return Response(listed)


class Uses(ItemView):
    @schema.USES
    def get(self, request: Request, uuid: str, version: int, connector: str) -> Response:
        asked = connectors.require(self.actor, connector, VIEW_USES)
        item = self.item(uuid, version)
        uses = [
            {
                "id": use.attachment_uuid,
                "course": use.item_title or None,
                "folder": use.description or None,
                "dateAdded": self.context.date(use.item_created),
            }
            for use in uses_of(self.actor, item, asked)
        ]
        return Response(page(uses))
