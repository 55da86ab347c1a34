"""Loads the attachments of items."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from repository.db.sql import Fetch
from repository.models import Attachment


class AttachmentRecord(NamedTuple):
    item_id: int
    uuid: str
    type: str
    description: str
    restricted: bool
    details: dict[str, Any]
    #: This is the attachment's file. If it has none, the fields below are None too.
    file_id: int | None
    path: str | None
    size: int | None
    md5: str | None

    def is_concealed(self, sees_restricted: bool) -> bool:
        """Return whether its fields are withheld. For a link, they are the restricted content."""
        return self.restricted and not sees_restricted and self.type != Attachment.FILE


_OF_FILE = ("bitstream_id", "bitstream__path", "bitstream__size", "bitstream__md5")
_COLUMNS = (*AttachmentRecord._fields[: -len(_OF_FILE)], *_OF_FILE)
_OF_ITEMS = Fetch(
    "item", lambda: Attachment.objects.order_by("position", "id").values_list(*_COLUMNS)
)


def of_items(ids: Iterable[int]) -> defaultdict[int, list[AttachmentRecord]]:
    attachments = defaultdict(list)
    for attachment in map(AttachmentRecord._make, _OF_ITEMS(ids)):
        attachments[attachment.item_id].append(attachment)
    return attachments
