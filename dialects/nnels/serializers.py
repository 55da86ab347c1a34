"""These functions read the ids in a path, and the body of a request to the bookshelf."""

from dialects.common.params import integer
from dialects.nnels import errors
from repository.errors import Invalid


def parse_ids(ids: str) -> list[int]:
    """Parse a list of ids such as `12,7`. One that is not a number is reported as unknown."""
    nnels_ids = {raw_id: integer(raw_id) for raw_id in ids.split(",")}
    for raw_id, nnels_id in nnels_ids.items():
        if nnels_id is None:
            raise errors.unknown_id(raw_id)
    return list(dict.fromkeys(nnels_id for nnels_id in nnels_ids.values() if nnels_id is not None))


def parse_entity_id(body: object) -> str:
    """Return the title's id as it was written, from a plain body or a JSON:API document."""
    match body:
        case {"entity_id": value} | {"data": {"attributes": {"entity_id": value}}}:
            if isinstance(value, str | int | float) and not isinstance(value, bool) and value != "":
                return str(value)
    raise Invalid('The body must give a title\'s id as "entity_id".')
