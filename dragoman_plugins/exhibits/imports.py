"""Imports exhibits from Exhibit Builder's tables, and from its API."""

import json
from typing import Any

from dragoman_plugins.exhibits.layouts import LAYOUTS
from dragoman_plugins.exhibits.models import Attachment, Block, Exhibit, ExhibitPage
from repository.models import Bitstream
from repository.plugin_api.imports import Importer, LeftBehind, Row
from repository.plugin_api.tags import ensure_tags

#: The ledger counts what the API nests in a page under the names of the database's tables.
BLOCKS, ATTACHMENTS = "exhibit_page_blocks", "exhibit_block_attachments"


def exhibit_row(row: Row, importer: Importer) -> None:
    taggings = importer.rows("records_tags", record_type="Exhibit", record_id=row.id())
    tags = [tag for each in taggings for tag in importer.rows("tags", id=each.id("tag_id"))]
    if row.text("theme") or row.text("theme_options"):
        importer.warn("The exhibit's own theme is left behind. It has the site's look here.")
        importer.count("exhibit themes", left="exhibits have the site's look here")
    cover = _file(importer, row.id("cover_image_file_id"))
    if row.id("cover_image_file_id") and cover is None:
        importer.warn("The file of its cover is not here, so its first picture is shown instead.")
    _exhibit(
        row,
        importer,
        tags,
        owner=importer.user(row.id("owner_id")),
        # Early versions of Exhibit Builder have no such column, and always show a summary.
        use_summary_page=row.flag("use_summary_page") or "use_summary_page" not in row.members,
        cover=cover,
    )


def _file(importer: Importer, id: int | None) -> Bitstream | None:
    """Return the file that has this id here, if its item came from the site being imported."""
    file = Bitstream.objects.filter(institution=importer.institution, omeka_id=id or 0).first()
    return importer.file(importer.item(file.item.omeka_id), id) if file and file.item else None


def exhibit_record(row: Row, importer: Importer) -> None:
    _exhibit(row, importer, row.rows("tags"), owner=importer.user(row.id("owner")))


def _exhibit(row: Row, importer: Importer, tags: list[Row], **more: Any) -> None:
    importer.save(
        Exhibit,
        row.id(),
        slug=row.text("slug"),
        public=row.flag("public"),
        featured=row.flag("featured"),
        tags=ensure_tags(importer.institution, [tag.text("name") for tag in tags]),
        **_texts(row, "title", "description", "credits"),
        **_dates(row),
        **more,
    )


def page_row(row: Row, importer: Importer) -> None:
    _page(row, importer, "exhibit_id", "parent_id", short_title=row.text("short_title"))


def page_record(row: Row, importer: Importer) -> None:
    """Import a page with the blocks and the attachments that the API nests in it."""
    page = _page(row, importer, "exhibit", "parent")
    for nested in row.rows("page_blocks"):
        try:
            block = _block(nested, importer, page, nested.members.get("options"))
        except LeftBehind as reason:
            block = None
            importer.count(BLOCKS, left=str(reason))
        else:
            importer.count(BLOCKS)
        for each in nested.rows("attachments"):
            try:
                _attachment(each, importer, block, "item", "file")
            except LeftBehind as reason:
                importer.warn(f"Its attachment {each.id()} is left behind: {reason}.")
                importer.count(ATTACHMENTS, left=str(reason))
            else:
                importer.count(ATTACHMENTS)


def _page(row: Row, importer: Importer, exhibit: str, parent: str, **more: Any) -> ExhibitPage:
    found = importer.find(Exhibit, row.id(exhibit))
    if found is None:
        raise LeftBehind("its exhibit is not here")
    above = importer.find(ExhibitPage, row.id(parent))
    if row.id(parent) and above is None:
        importer.warn("The page above it is not here, so it goes at the top of its exhibit.")
    return importer.save(
        ExhibitPage,
        row.id(),
        exhibit=found,
        parent=above,
        slug=row.text("slug"),
        order=row.number("order"),
        **_texts(row, "title"),
        **_dates(row),
        **more,
    )


def block_row(row: Row, importer: Importer) -> None:
    page = importer.find(ExhibitPage, row.id("page_id"))
    if page is None:
        raise LeftBehind("its page is not here")
    try:
        options = json.loads(row.text("options"))
    except (ValueError, RecursionError):
        options = None  # Omeka, too, reads broken options as none.
    _block(row, importer, page, options)


def _block(row: Row, importer: Importer, page: ExhibitPage, options: object) -> Block:
    layout = row.text("layout")
    if layout not in LAYOUTS:
        importer.warn(f"A block has the layout {layout!r}, and is shown as a gallery here.")
    return importer.save(
        Block,
        row.id(),
        page=page,
        layout=layout,
        options=options,
        order=row.number("order"),
        **_texts(row, "text"),
    )


def attachment_row(row: Row, importer: Importer) -> None:
    _attachment(row, importer, importer.find(Block, row.id("block_id")), "item_id", "file_id")


def _attachment(row: Row, importer: Importer, block: Block | None, item: str, file: str) -> None:
    if block is None:
        raise LeftBehind("its block is not here")
    found = importer.item(row.id(item))
    if found is None:
        raise LeftBehind("its item is not here")
    shown = importer.file(found, row.id(file))
    if row.id(file) and shown is None:
        importer.warn(f"The file of attachment {row.id()} is not here, so only its item is shown.")
    importer.save(
        Attachment,
        row.id(),
        block=block,
        item=found,
        file=shown,
        order=row.number("order"),
        **_texts(row, "caption"),
    )


def _texts(row: Row, *names: str) -> dict[str, Any]:
    return {name: None if row.members.get(name) is None else row.text(name) for name in names}


def _dates(row: Row) -> dict[str, Any]:
    return {name: when for name in ("added", "modified") if (when := row.moment(name))}
