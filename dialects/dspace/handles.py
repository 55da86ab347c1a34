"""This module finds the item, collection or community that has a handle."""

from typing import Any

from dialects.common.dspace.handles import holder_of
from dialects.dspace.representations import KINDS
from dialects.dspace.representations.kinds import Context, Kind


def resolve(context: Context, handle: str) -> tuple[Kind[Any], Any]:
    """Return the object as `Kind.find` does. Raises NotFound or Forbidden."""
    kind, dspace_id = holder_of(context.actor.institution, handle)
    return KINDS[kind].find(context, dspace_id)
