"""Loads what one visitor may see of exhibits, for the API and for the public pages."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.db.models import F

from dragoman_plugins.exhibits.models import Attachment, Block, Exhibit
from repository.models import Bitstream
from repository.plugin_api.models import Actor
from repository.plugin_api.pages import may_download

#: A cover is looked for among this many of an exhibit's pictures.
_COVER_CANDIDATES = 10


class Shown(NamedTuple):
    """An attachment whose item the visitor may see."""

    attachment: Attachment
    #: This is None if it has no file, or if the visitor may not download it.
    file: Bitstream | None

    @property
    def player(self) -> str:
        """Return how a page presents the file: `picture`, `audio`, `video`, or a blank."""
        if not (self.file and self.file.blob):
            return ""
        kind = self.file.media_type.partition("/")[0]
        if kind in ("audio", "video"):
            return kind
        return "picture" if self.file.blob.has_thumbnails else ""


def blocks_of(actor: Actor, page_ids: Sequence[int]) -> dict[int, list[tuple[Block, list[Shown]]]]:
    """Return each page's blocks, with the attachments that the actor may see."""
    visible = Attachment.objects.visible_to(actor).filter(block__page__in=page_ids)
    attachments = list(visible.select_related("item").defer("item__document"))
    files, shown = _open_files(actor, (each.file_id for each in attachments)), defaultdict(list)
    for each in attachments:
        shown[each.block_id].append(Shown(each, files.get(each.file_id)))
    blocks = defaultdict(list)
    for block in Block.objects.filter(page__in=page_ids):
        blocks[block.page_id].append((block, shown[block.pk]))
    return blocks


def covers_of(actor: Actor, exhibits: Sequence[Exhibit]) -> list[Bitstream | None]:
    """Return each exhibit's chosen cover, or else its first picture, if the actor may see it."""
    candidates = {exhibit.pk: [exhibit.cover_id] for exhibit in exhibits}
    pictures = Attachment.objects.filter(
        block__page__exhibit__in=exhibits, file__blob__has_thumbnails=True
    ).order_by(
        F("block__page__parent").asc(nulls_first=True),
        *("block__page__order", "block__order", "order", "pk"),
    )
    for exhibit_id, file_id in pictures.values_list("block__page__exhibit", "file"):
        if len(candidates[exhibit_id]) < _COVER_CANDIDATES:
            candidates[exhibit_id].append(file_id)
    files = _open_files(actor, (pk for ids in candidates.values() for pk in ids))
    drawn = {pk: file for pk, file in files.items() if file.blob and file.blob.has_thumbnails}
    return [next((drawn[pk] for pk in ids if pk in drawn), None) for ids in candidates.values()]


def _open_files(actor: Actor, ids: Iterable[int | None]) -> dict[int | None, Bitstream]:
    files = Bitstream.objects.shown_to(actor).filter(pk__in=set(filter(None, ids)))
    loaded = files.select_related("item", "blob").defer("item__document")
    return {file.pk: file for file in loaded if may_download(actor, file)}
