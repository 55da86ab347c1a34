"""This module finds the item, collection or community that has a handle."""

from typing import Any

from repository.errors import NotFound
from repository.models import Collection, Community, Institution, Item
from repository.models.status import UNDELETED
from repository.services import numbers


def holder_of(institution: Institution, handle: str) -> tuple[str, int]:
    """Return the kind and the DSpace id of the object, without checking who may see it."""
    querysets: dict[str, Any] = {
        "item": Item.objects.filter(current=True, status__in=UNDELETED),
        "collection": Collection.objects,
        "community": Community.objects,
    }
    for kind, rows in querysets.items():
        condition = numbers.with_handle(institution, rows.model, handle)
        named = rows.filter(condition, institution=institution)
        for dspace_id in named.values_list("dspace_id", flat=True):
            return kind, dspace_id
    raise NotFound("There is no such handle.")
