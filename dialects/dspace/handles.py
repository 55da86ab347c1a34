"""This module finds the item, collection or community that has a handle."""

from typing import Any

from dialects.dspace.representations import Collections, Communities, Items
from dialects.dspace.representations.kinds import AnyKind, Context, Kind
from repository.errors import NotFound
from repository.models import Collection, Community, Item
from repository.models.status import UNDELETED
from repository.services import numbers


def resolve(context: Context, handle: str) -> tuple[Kind[Any], Any]:
    """Return the object as `Kind.find` does. Raises NotFound or Forbidden."""
    querysets: dict[AnyKind, Any] = {
        Items: Item.objects.filter(current=True, status__in=UNDELETED),
        Collections: Collection.objects,
        Communities: Community.objects,
    }
    institution = context.actor.institution
    for kind, rows in querysets.items():
        condition = numbers.with_handle(institution, rows.model, handle)
        named = rows.filter(condition, institution=institution)
        for dspace_id in named.values_list("dspace_id", flat=True):
            return kind.find(context, dspace_id)
    raise NotFound("There is no such handle.")
