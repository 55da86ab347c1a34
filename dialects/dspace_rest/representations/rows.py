"""These queries load the columns of containers and files that a response shows."""

from typing import NamedTuple

from repository.db.sql import Fetch
from repository.models import Bitstream, Collection, Community


class ContainerRow(NamedTuple):
    id: int
    uuid: str
    dspace_id: int
    name: str
    handle: str
    logo_id: int | None
    copyright_text: str
    introductory_text: str
    short_description: str
    sidebar_text: str
    #: Only a collection has this.
    licence: str = ""


class FileRow(NamedTuple):
    id: int
    uuid: str
    dspace_id: int
    name: str
    description: str
    media_type: str
    size: int
    md5: str
    sequence: int
    restricted: bool
    gate_id: int | None
    is_content: bool
    #: These two are None for a logo.
    item_id: int | None
    bundle__name: str | None


COMMUNITIES = Fetch("id", lambda: Community.objects.values_list(*ContainerRow._fields[:-1]))
COLLECTIONS = Fetch("id", lambda: Collection.objects.values_list(*ContainerRow._fields))
FILES = Fetch("id", lambda: Bitstream.objects.values_list(*FileRow._fields))
FILES_OF_ITEMS = Fetch(
    "item",
    lambda: (
        Bitstream.objects.filter(bundle__isnull=False)
        .order_by("bundle_id", "position", "id")
        .values_list(*FileRow._fields)
    ),
)
