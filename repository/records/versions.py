"""Loads single versions of items, with their documents."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from repository.db.sql import Fetch
from repository.models import Item


class VersionRecord(NamedTuple):
    id: int
    institution_id: int
    uuid: str
    version: int
    status: str
    collection_id: int | None
    schema_id: int
    access_class_id: int
    owner: str
    collaborators: list[str]
    created: datetime
    edited: datetime
    rating: float | None
    thumbnail: str
    navigation: dict[str, Any]
    drm: dict[str, Any]
    document: str


_VERSIONS = Fetch("id", lambda: Item.objects.values_list(*VersionRecord._fields))


def load(ids: Sequence[int]) -> list[VersionRecord]:
    """Return the versions with these ids, in the order given."""
    found = {row[0]: VersionRecord._make(row) for row in _VERSIONS(ids)}
    return [found[pk] for pk in ids if pk in found]
