"""What a handle names."""

from typing import Any

from dialects.dspace.representations import Collections, Communities, Items
from dialects.dspace.representations.kinds import AnyKind, Kind, Reader
from repository.errors import NotFound
from repository.models import Collection, Community, Item
from repository.models.status import UNDELETED
from repository.services import numbers


def resolve(reader: Reader, handle: str) -> tuple[Kind[Any], Any]:
    """The object, as `Kind.find` gives it. Raises NotFound or Forbidden."""
    holders: dict[AnyKind, Any] = {
        Items: Item.objects.filter(current=True, status__in=UNDELETED),
        Collections: Collection.objects,
        Communities: Community.objects,
    }
    institution = reader.actor.institution
    for kind, rows in holders.items():
        condition = numbers.with_handle(institution, rows.model, handle)
        named = rows.filter(condition, institution=institution)
        for number in named.values_list("dspace_id", flat=True):
            return kind.find(reader, number)
    raise NotFound("There is no such handle.")
