"""Shows exhibits to visitors, at the addresses that they had in Omeka."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from dialects.omeka.plugins import as_id, in_range
from dragoman_plugins.exhibits import contents, layouts
from dragoman_plugins.exhibits.models import (
    Attachment,
    Block,
    Exhibit,
    ExhibitPage,
    ExhibitQuerySet,
)
from repository.errors import Forbidden, Invalid, NotFound
from repository.models import Item
from repository.plugin_api.models import Actor
from repository.plugin_api.pages import (
    Condition,
    MenuLink,
    SearchResult,
    item_page,
    render_page,
)

PER_PAGE = 24


def browse(request: HttpRequest, actor: Actor, page: int = 1) -> HttpResponse:
    exhibits, tag = _newest(actor), request.GET.get("tags") or request.GET.get("tag")
    if tag:
        exhibits = exhibits.tagged(actor.institution, tag)
    if request.GET.get("featured") == "1":
        exhibits = exhibits.filter(featured=True)
    listed = Paginator(exhibits, PER_PAGE).get_page(request.GET.get("page", page))
    context = {"page": listed, "cards": _cards(actor, list(listed)), "tag": tag}
    return render_page(request, "exhibits/browse.html", context, actor)


def tags(request: HttpRequest, actor: Actor) -> HttpResponse:
    tagged = Exhibit.objects.visible_to(actor).filter(tags__isnull=False)
    counts = tagged.values_list("tags__name").annotate(Count("pk")).order_by("tags__folded")
    return render_page(request, "exhibits/tags.html", {"tags": counts}, actor)


def summary(request: HttpRequest, actor: Actor, slug: str) -> HttpResponse:
    exhibit = _exhibit(actor, slug)
    pages = exhibit.outline()
    if pages and not exhibit.use_summary_page:
        return redirect(pages[0])
    context = _frame(actor, exhibit, pages) | {
        "cover": contents.covers_of(actor, [exhibit])[0],
        "following": pages[0] if pages else None,
    }
    return render_page(request, "exhibits/summary.html", context, actor)


def page(request: HttpRequest, actor: Actor, slug: str, path: str) -> HttpResponse:
    exhibit = _exhibit(actor, slug)
    pages = exhibit.outline()
    paths = [each.path.lower() for each in pages]
    if path.lower() not in paths:
        raise NotFound
    index = paths.index(path.lower())
    found = pages[index]
    context = _frame(actor, exhibit, pages) | {
        "page": found,
        "blocks": [_laid_out(*each) for each in contents.blocks_of(actor, [found.pk])[found.pk]],
        "previous": pages[index - 1] if index else None,
        "following": next(iter(pages[index + 1 :]), None),
    }
    return render_page(request, "exhibits/page.html", context, actor)


def item(request: HttpRequest, actor: Actor, slug: str, id: int) -> HttpResponse:
    exhibit, found = _exhibit(actor, slug), Item.objects.shown_to(actor).require(omeka_id=id)
    if not Attachment.objects.filter(block__page__exhibit=exhibit, item=found).exists():
        raise Forbidden
    return item_page(request, actor, found)


def _exhibit(actor: Actor, slug: str) -> Exhibit:
    for exhibit in Exhibit.objects.visible_to(actor).filter(slug__iexact=slug):
        return exhibit
    raise NotFound


def _newest(actor: Actor) -> ExhibitQuerySet:
    return Exhibit.objects.visible_to(actor).order_by("-added", "-omeka_id")


def _cards(actor: Actor, exhibits: Sequence[Exhibit]) -> list[tuple[Exhibit, Any]]:
    return list(zip(exhibits, contents.covers_of(actor, exhibits), strict=True))


def _frame(actor: Actor, exhibit: Exhibit, pages: list[ExhibitPage]) -> dict[str, Any]:
    return {
        "exhibit": exhibit,
        "top_pages": [each for each in pages if not each.parent_id],
        "may_edit": Exhibit.objects.editable_by(actor).filter(pk=exhibit.pk).exists(),
    }


def _laid_out(block: Block, shown: list[contents.Shown]) -> dict[str, Any]:
    layout = block.layout if block.layout in layouts.LAYOUTS else "gallery"
    options = layouts.chosen(block.options)
    large = int(layout == "gallery" and options["showcase_position"] != "none")
    return {
        **options,
        "layout": layout,
        "text": block.text,
        "showcase": shown[:large],
        "shown": [] if layout == "text" else shown[large:],
    }


# The rest adds to the repository's own pages.


def menu(links: list[MenuLink], actor: Actor) -> list[MenuLink]:
    if not Exhibit.objects.visible_to(actor).exists():
        return links
    return [*links, MenuLink(_("Exhibits"), reverse("pages:ExhibitBuilder:browse"))]


def item_panel(request: HttpRequest, actor: Actor, item: Item) -> str:
    page_ids = Attachment.objects.filter(item=item).values("block__page")
    pages = ExhibitPage.objects.visible_to(actor).filter(pk__in=page_ids)
    ordered = pages.select_related("exhibit", "parent__parent").order_by("exhibit", "omeka_id")
    return render_to_string("exhibits/_item_panel.html", {"pages": ordered})


def in_exhibit(actor: Actor, value: str) -> Condition:
    exhibit = Exhibit.objects.visible_to(actor).filter(omeka_id=as_id(value)).first()
    if exhibit is None:
        raise Invalid(_("There is no such exhibit."))
    attached = Attachment.objects.filter(block__page__exhibit=exhibit).values("item")
    return Condition(Q(pk__in=attached), str(exhibit))


def search(actor: Actor, words: str) -> Iterator[SearchResult]:
    for exhibit in _newest(actor).filter(Exhibit.having(words)):
        yield SearchResult(str(exhibit), exhibit.get_absolute_url(), _("Exhibit"))
    pages = ExhibitPage.objects.visible_to(actor).filter(ExhibitPage.having(words))
    for found in pages.select_related("exhibit", "parent__parent").order_by("omeka_id").iterator():
        yield SearchResult(f"{found.exhibit}: {found}", found.get_absolute_url(), _("Exhibit page"))


def exhibits_shortcode(request: HttpRequest, actor: Actor, arguments: Mapping[str, str]) -> str:
    exhibits = _newest(actor)
    if "ids" in arguments:
        exhibits = exhibits.filter(in_range("omeka_id", arguments["ids"]))
    if "tags" in arguments:
        exhibits = exhibits.tagged(actor.institution, arguments["tags"])
    if "is_featured" in arguments:
        exhibits = exhibits.filter(featured=arguments["is_featured"] in ("1", "true"))
    listed = list(exhibits[: min(as_id(arguments.get("num", "10")) or PER_PAGE, PER_PAGE)])
    return render_to_string("exhibits/_cards.html", {"cards": _cards(actor, listed)})


def featured_shortcode(request: HttpRequest, actor: Actor, arguments: Mapping[str, str]) -> str:
    return exhibits_shortcode(request, actor, {"num": "1", **arguments, "is_featured": "1"})
