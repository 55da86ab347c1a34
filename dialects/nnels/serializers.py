"""The API takes no request bodies, so its only input is the list of ids in a path."""

from dialects.common.params import integer
from dialects.nnels import errors


def parse_ids(ids: str) -> list[int]:
    """The ids of `12,7`. One that is not a number does not exist."""
    numbers = {spelling: integer(spelling) for spelling in ids.split(",")}
    for spelling, number in numbers.items():
        if number is None:
            raise errors.unknown_id(spelling)
    return list(dict.fromkeys(number for number in numbers.values() if number is not None))
