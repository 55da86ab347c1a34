"""Reads and replaces an item's attachments, which decide which of its files are content."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils import timezone

from repository.db import inserts, updates
from repository.db.sql import Ids
from repository.errors import Invalid
from repository.models import Attachment, Bitstream, Item
from repository.models.base import new_uuid
from repository.models.files import ORIGINAL
from repository.services.content import files, filesets
from repository.services.content.editing import Edit

#: An attachment whose file is missing keeps the file's path under this key of its details.
MISSING_FILE = "filename"


@dataclass(frozen=True, kw_only=True)
class Listing:
    """One attachment, in the form that a write supplies."""

    type: str
    uuid: str = field(default_factory=new_uuid)
    description: str = ""
    restricted: bool = False
    details: dict[str, Any] = field(default_factory=dict)
    #: This is the path of the attachment's file, which need not exist.
    path: str = ""


def listed(item: Item) -> list[Listing]:
    """Return the item's attachments in the form that `replace` takes."""
    return [
        Listing(
            type=each.type,
            uuid=each.uuid,
            description=each.description,
            restricted=each.restricted,
            details=each.details,
            path=each.bitstream.path if each.bitstream else str(each.details.get(MISSING_FILE, "")),
        )
        for each in item.attachments.select_related("bitstream").order_by("position", "id")
    ]


def validate_unique(listings: Sequence[Listing]) -> None:
    for uuid, count in Counter(listing.uuid for listing in listings).items():
        if count > 1:
            raise Invalid(f"Two attachments have the UUID '{uuid}'.")


def replace(edit: Edit, listings: Sequence[Listing]) -> None:
    """Replace the item's attachments. A file that no `file` attachment names is unattached."""
    edit.track_files()
    item = edit.item
    read = ("item", "path", "position", "is_content", "bundle", "restricted", "description")
    tree = list(filesets.in_tree(item).only(*read))
    by_path = {path: file for file in tree for path in filesets.spellings(file.path)}
    by_path |= {file.path: file for file in tree}
    attachments = [
        _attachment(item, position, listing, by_path.get(listing.path))
        for position, listing in enumerate(listings)
    ]
    order_before = _content_order(list(item.attachments.order_by("position", "id")))
    item.attachments.all().delete()
    inserts.insert_instances(Attachment, attachments)

    naming: defaultdict[int | None, list[Attachment]] = defaultdict(list)
    for attachment in attachments:
        naming[attachment.bitstream_id].append(attachment)
    _save(edit, [file for file in tree if _follow(file, naming[file.pk])])
    if (order := _content_order(attachments)) != order_before:
        _reorder(tree, order)


def _attachment(item: Item, position: int, listing: Listing, file: Bitstream | None) -> Attachment:
    details = listing.details
    if listing.type == Attachment.FILE and file is None:
        details = {**details, MISSING_FILE: listing.path}
    return Attachment(
        item=item,
        position=position,
        uuid=listing.uuid,
        type=listing.type,
        bitstream=file,
        description=listing.description,
        restricted=listing.restricted,
        details=details,
    )


def _follow(file: Bitstream, attachments: list[Attachment]) -> bool:
    """Update a file from the attachments that name it, and return whether it changed.

    A restricted file that loses its attachments stays restricted.
    """
    content = [each for each in attachments if each.type == Attachment.FILE]
    before = (file.is_content, file.restricted, file.description)
    if attachments:
        file.restricted = any(each.restricted for each in attachments)
    if content:
        file.description = content[0].description
    if bool(content) != file.is_content:
        file.is_content, file.bundle_id = bool(content), None
    return (file.is_content, file.restricted, file.description) != before


def _save(edit: Edit, changed: list[Bitstream]) -> None:
    """Save the files. One that has left its bundle is no longer that bundle's primary file."""
    if loose := [file for file in changed if file.bundle_id is None]:
        edit.item.bundles.filter(primary__among=Ids(file.pk for file in loose)).update(primary=None)
    if attached := [file for file in loose if file.is_content]:
        original = files.bundle_named(edit, ORIGINAL)
        for file in attached:
            file.bundle_id = original.pk
    now = timezone.now()
    for file in changed:
        file.modified = now
    updates.update_instances(
        changed, ["is_content", "bundle", "restricted", "description", "modified"]
    )


def _content_order(attachments: Sequence[Attachment]) -> list[int]:
    ids = (each.bitstream_id for each in attachments if each.type == Attachment.FILE)
    return [pk for pk in dict.fromkeys(ids) if pk is not None]


def _reorder(tree: list[Bitstream], order: list[int]) -> None:
    """Swap the content files' positions, so that other dialects list them in this order too."""
    by_id = {file.pk: file for file in tree}
    ordered = [by_id[pk] for pk in order]
    positions = sorted(file.position for file in ordered)
    if positions != [file.position for file in ordered]:
        for file, position in zip(ordered, positions, strict=True):
            file.position = position
        updates.update_instances(ordered, ["position"])
