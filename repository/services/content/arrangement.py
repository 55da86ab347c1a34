"""Orders an item's content files, and chooses the one that is its cover."""

from collections.abc import Sequence

from repository.access import derived_files
from repository.db import updates
from repository.errors import Invalid
from repository.models import Bitstream, Item
from repository.models.files import ORIGINAL
from repository.records.files import CHOSEN_COVER, covers_of
from repository.services.content.editing import Edit


def content_of(item: Item) -> list[Bitstream]:
    """Return the item's content files in their order."""
    content = item.files.filter(is_content=True).select_related("blob")
    return list(content.order_by("position", "id"))


def remove(edit: Edit, unwanted: Sequence[Bitstream]) -> None:
    edit.track_files()
    derived_files.pass_on_rules(unwanted)
    edit.item.files.filter(pk__in=[file.pk for file in unwanted]).delete()


def arrange(edit: Edit, file_ids: Sequence[int], cover_id: int | None) -> None:
    """Put all the content files in this order, and make one of them the cover, or none.

    Each dialect learns of the cover in its own way: as EQUELLA's thumbnail, as DSpace's primary
    bitstream, and as the first file by Omeka's `order`.
    """
    item = edit.item
    files = {file.pk: file for file in content_of(item)}
    if sorted(file_ids) != sorted(files) or cover_id not in (None, *files):
        raise Invalid("The item’s files have changed in the meantime.")
    former_cover_id = covers_of([item.pk]).get(item.pk)
    if (list(file_ids), cover_id) == (list(files), former_cover_id):
        return
    edit.track_files()

    first = min(file.position for file in files.values())
    for position, pk in enumerate(file_ids, first):
        files[pk].position = position
    for order, pk in enumerate(sorted(file_ids, key=lambda pk: pk != cover_id), 1):
        files[pk].order = order
    updates.update_instances(list(files.values()), ["position", "order"])

    # Links and other attachments keep their places between those of the files.
    listed = list(item.attachments.order_by("position", "id"))
    of_files = [each for each in listed if each.bitstream_id in files]
    moved = iter(sorted(of_files, key=lambda each: files[each.bitstream_id or 0].position))
    listed = [next(moved) if each.bitstream_id in files else each for each in listed]
    for position, attachment in enumerate(listed):
        attachment.position = position
    updates.update_instances(listed, ["position"])

    if cover_id != former_cover_id:
        cover = next((each for each in of_files if each.bitstream_id == cover_id), None)
        item.thumbnail = CHOSEN_COVER + cover.uuid if cover else "default"
        item.bundles.filter(name=ORIGINAL).update(primary=None)
        item.bundles.filter(files__in=[cover_id]).update(primary=cover_id)
