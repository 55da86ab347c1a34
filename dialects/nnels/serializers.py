"""The API takes no request bodies, so its only input is the list of ids in a path."""

from dialects.common.params import integer
from dialects.nnels import errors


def parse_ids(ids: str) -> list[int]:
    """Parse a list of ids such as `12,7`. One that is not a number is reported as unknown."""
    nnels_ids = {raw_id: integer(raw_id) for raw_id in ids.split(",")}
    for raw_id, nnels_id in nnels_ids.items():
        if nnels_id is None:
            raise errors.unknown_id(raw_id)
    return list(dict.fromkeys(nnels_id for nnels_id in nnels_ids.values() if nnels_id is not None))
