"""This service writes connectors, and finds the uses of an item that they report."""

from datetime import datetime
from typing import NamedTuple

from django.db.models import Q

from dialects.equella.models.connectors import Connector
from repository.access.actors import Actor
from repository.access.privileges import VIEW_RESTRICTED_ATTACHMENTS
from repository.errors import Invalid
from repository.models import Attachment, Item
from repository.models.status import PUBLISHED
from repository.services.entities import EntityService

VIEW_USES = "VIEWCONTENT_VIA_CONNECTOR"


class Connectors(EntityService[Connector]):
    model = Connector

    def check(self, actor: Actor, entity: Connector, before: Connector | None) -> None:
        if entity.type not in ("", *Connector.Type.values, before and before.type):
            raise Invalid(f"There is no type of connector called '{entity.type}'.")


connectors = Connectors()


class Use(NamedTuple):
    """A use is an attachment that links to an item, with details of the item that holds it."""

    attachment_uuid: str
    description: str
    item_title: str
    item_created: datetime


def uses_of(actor: Actor, item: Item, connector: Connector) -> list[Use]:
    """List the uses of an item. A connector to another system has none, as it is never asked."""
    if connector.type != Connector.Type.EQUELLA:
        return []
    policy = actor.policy
    # A link to version 0 follows whichever version is live.
    versions = [item.version, 0] if item.current else [item.version]
    links = Attachment.objects.filter(
        policy.listed_items(PUBLISHED, through="item"),
        Q(restricted=False) | policy.items(VIEW_RESTRICTED_ATTACHMENTS, through="item"),
        Q(*(("details__itemVersion", version) for version in versions), _connector=Q.OR),
        type="linked-resource",
        details__itemUuid=item.uuid,
    )
    rows = links.order_by("item_id", "position")
    return [
        Use(*row) for row in rows.values_list("uuid", "description", "item__title", "item__created")
    ]
