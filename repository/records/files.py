"""Loads the records of files."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from django.db.models import Value
from django.db.models.functions import Concat

from repository.db.sql import Fetch
from repository.models import Attachment, Bitstream

#: `Item.thumbnail` names a chosen cover as EQUELLA does: this, and the uuid of its attachment.
CHOSEN_COVER = "custom:"


class FileRecord(NamedTuple):
    id: int
    item_id: int
    dspace_id: int
    nnels_id: int
    is_content: bool
    name: str
    path: str
    description: str
    #: This is None when the file's record was imported without its content.
    blob_id: str | None
    size: int
    md5: str
    media_type: str
    restricted: bool
    gate_id: int | None
    created: datetime
    modified: datetime
    has_thumbnails: bool | None


_COLUMNS = (*FileRecord._fields[:-1], "blob__has_thumbnails")
_FILES = Fetch("id", lambda: Bitstream.objects.values_list(*_COLUMNS))
_OF_ITEMS = Fetch(
    "item", lambda: Bitstream.objects.order_by("position", "id").values_list(*_COLUMNS)
)
_COVERS = Fetch(
    "item",
    lambda: Attachment.objects.filter(
        item__thumbnail=Concat(Value(CHOSEN_COVER), "uuid"), bitstream__is_content=True
    ).values_list("item_id", "bitstream_id"),
)


def covers_of(ids: Iterable[int]) -> dict[int, int]:
    """Return the id of the file that was chosen as the cover, for each item that has one."""
    return {row[0]: row[1] for row in _COVERS(ids)}


def load(ids: Sequence[int]) -> list[FileRecord]:
    """Return the files with these ids, in the order given."""
    found = {row[0]: FileRecord._make(row) for row in _FILES(ids)}
    return [found[pk] for pk in ids if pk in found]


def of_items(
    ids: Iterable[int], *, content_only: bool = True
) -> defaultdict[int, list[FileRecord]]:
    files = defaultdict(list)
    for file in map(FileRecord._make, _OF_ITEMS(ids)):
        if file.is_content or not content_only:
            files[file.item_id].append(file)
    return files
