"""Short ways to build an exhibit."""

import io

from PIL import Image

from dragoman_plugins.exhibits.models import Attachment, Block, Exhibit, ExhibitPage


def exhibit_of(institution, slug="harbour", **fields):
    usual = {"title": slug.title(), "public": True}
    return Exhibit.objects.create(institution=institution, slug=slug, **usual | fields)


def page_of(exhibit, slug="boats", **fields):
    own = {"institution": exhibit.institution, "exhibit": exhibit}
    return ExhibitPage.objects.create(**own, slug=slug, title=slug.title(), **fields)


def block_of(page, *items, **fields):
    """Each item is attached with its first file, and has its title in the caption."""
    block = Block.objects.create(institution=page.institution, page=page, **fields)
    for item in items:
        attach(block, item, file=item.files.first(), caption=f"About {item.title}")
    return block


def attach(block, item, **fields):
    return Attachment.objects.create(
        institution=block.institution, block=block, item=item, **fields
    )


def pictured(make, title, public=True, **file_details):
    content = io.BytesIO()
    Image.new("RGB", (8, 8)).save(content, "PNG")
    item = make.item(title, public=public)
    make.file(item, "view.png", content.getvalue(), **file_details)
    return item
