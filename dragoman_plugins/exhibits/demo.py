"""Adds an exhibit of the demo's posters and charts, with a block in each layout."""

from typing import Any

from django.utils.html import escape

from dragoman_plugins.exhibits.models import Attachment, Block, Exhibit, ExhibitPage
from repository.models import Item
from repository.plugin_api.models import Actor
from repository.plugin_api.tags import ensure_tags

_POSTERS = ("Regatta week", "Morning on the bay", "Night boat to the islands", "Autumn by the sea")
_CHARTS = (
    *("Approaches to Saltmere, 1868", "The Middle Bank resurveyed"),
    *("Moorings in the inner harbour", "Creeks of the south marsh"),
)
#: Each page has a slug, a title and blocks. A block has a layout, options, a text and items.
_PAGES: list[tuple[str, str, list[Any]]] = [
    (
        "the-light",
        "The light on Gull Point",
        [
            (
                "file-text",
                {"file-position": "right"},
                "<p>Every boat that came home to Saltmere steered by the light on Gull Point. Its"
                " keepers trimmed the lamp at dusk, and wrote the weather in their log.</p><p>When"
                " the railway reached the town, the same light was put on posters.</p>",
                ["The Saltmere lighthouse at dusk"],
            ),
            (
                "text",
                None,
                "<h2>In fog</h2><p>When no light could be seen, there was this.</p>",
                [],
            ),
            ("file", None, None, ["The Gull Point foghorn"]),
        ],
    ),
    (
        "charts",
        "Shifting sands",
        [
            ("text", None, "<p>The banks moved with each winter, and so did the charts.</p>", []),
            ("gallery", {"showcase-position": "left", "gallery-position": "right"}, None, _CHARTS),
        ],
    ),
    (
        "posters",
        "Selling the seaside",
        [("carousel", {"per-slide": "2"}, "<p>Each season had a poster.</p>", _POSTERS)],
    ),
]


def add_exhibit(actor: Actor) -> None:
    own = {"institution": actor.institution}
    exhibit, is_new = Exhibit.objects.get_or_create(
        **own,
        slug="finding-saltmere",
        defaults={
            "title": "Finding Saltmere",
            "description": "<p>How sailors, and then visitors, found their way to the town.</p>",
            "credits": "The Reading Room",
            "public": True,
            "featured": True,
            "owner": actor.user,
        },
    )
    if not is_new:
        return
    exhibit.tags.set(ensure_tags(actor.institution, ["navigation"]))
    items = Item.objects.shown_to(actor).order_by("pk")
    for number, (slug, title, blocks) in enumerate(_PAGES, 1):
        page = ExhibitPage.objects.create(
            **own, exhibit=exhibit, slug=slug, title=title, order=number
        )
        for order, (layout, options, text, titles) in enumerate(blocks, 1):
            block = Block.objects.create(
                **own, page=page, layout=layout, options=options, text=text, order=order
            )
            for place, item in enumerate(items.filter(title__in=titles), 1):
                file = item.files.order_by("position", "pk").first()
                caption = escape(item.title) if file and file.name.endswith(".jpg") else None
                Attachment.objects.create(
                    **own, block=block, item=item, file=file, caption=caption, order=place
                )
