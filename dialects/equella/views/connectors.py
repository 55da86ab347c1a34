"""These views list connectors, and the places where each says that an item is used."""

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.equella.entities.connectors import ConnectorType
from dialects.equella.pagination import page
from dialects.equella.schema import connectors as schema
from dialects.equella.services.connectors import VIEW_USES, connectors, uses_of
from dialects.equella.views.base import ItemView


class ForItem(ItemView):
    @schema.FOR_ITEM
    def get(self, request: Request, uuid: str, version: int) -> Response:
        self.item(uuid, version)
        context = self.context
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
        selected = connectors.require(self.actor, connector, VIEW_USES)
        item = self.item(uuid, version)
        uses = [
            {
                "id": use.attachment_uuid,
                "course": use.item_title or None,
                "folder": use.description or None,
                "dateAdded": self.context.date(use.item_created),
            }
            for use in uses_of(self.actor, item, selected)
        ]
        return Response(page(uses))
