"""Shows locations to visitors: on a map, on an item's page, and as KML."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.cache import patch_cache_control
from django.utils.translation import gettext as _

from dialects.omeka.plugins import as_id, in_range
from dragoman_plugins.locations.models import Location, TileServer
from repository.models import Item
from repository.plugin_api.models import Actor
from repository.plugin_api.pages import (
    Condition,
    MenuLink,
    SearchResult,
    allow_sources,
    cards,
    render_page,
    xml_safe,
)
from repository.plugin_api.tags import tag_named

#: A map, or a page of KML, has this many locations at most.
PER_PAGE = 500
_MOST_TAGS = 10


def browse(request: HttpRequest, actor: Actor, page: int = 1) -> HttpResponse:
    if request.GET.get("output") == "kml":
        return kml(request, actor)
    paginator = Paginator(_selected(actor, request.GET.dict()), PER_PAGE)
    listed = paginator.get_page(request.GET.get("page", page))
    context = _map(request, actor, list(listed)) | {"page": listed}
    return render_page(request, "locations/browse.html", context, actor)


def kml(request: HttpRequest, actor: Actor) -> HttpResponse:
    paginator = Paginator(_selected(actor, request.GET.dict()), PER_PAGE)
    number = max(as_id(request.GET.get("page")), 1)
    # A client may ask for pages until one is empty.
    locations = list(paginator.page(number)) if number <= paginator.num_pages else []
    by_item = {card.item.id: card for card in cards(actor, [each.item_id for each in locations])}
    context = {
        "title": actor.institution.title,
        "origin": request.build_absolute_uri("/").rstrip("/"),
        "places": [(each, by_item[each.item_id]) for each in locations if each.item_id in by_item],
    }
    document = xml_safe(render_to_string("locations/map.kml", context))
    response = HttpResponse(document, content_type="text/xml; charset=utf-8")
    if actor.is_authenticated:
        patch_cache_control(response, private=True)
    return response


def _selected(actor: Actor, asked: Mapping[str, str]) -> QuerySet[Location]:
    """Apply the filters that Omeka's links to a map carry. A blank one is no filter."""
    locations = Location.objects.listed_to(actor)
    if collection := asked.get("collection"):
        locations = locations.filter(item__collection__omeka_id=as_id(collection))
    if featured := asked.get("featured"):
        locations = locations.filter(item__featured=featured in ("1", "true"))
    if ids := asked.get("range"):
        locations = locations.filter(in_range("item__omeka_id", ids))
    tags = (asked.get("tags") or asked.get("tag") or "").split(",", _MOST_TAGS - 1)
    for name in filter(None, map(str.strip, tags)):
        locations = locations.filter(item__taggings__tag__in=tag_named(actor.institution, name))
    return locations.select_related("item").defer("item__document").order_by("item__omeka_id")


def _map(request: HttpRequest, actor: Actor, locations: Sequence[Location]) -> dict[str, Any]:
    """Return the context of a map, and let the page load its script and its tiles."""
    tiles = TileServer.objects.filter(institution=actor.institution).first()
    if locations:
        allow_sources(request, "script-src", "'self'")
    if locations and tiles:
        # Leaflet cancels a tile by pointing it at an empty `data:` picture.
        allow_sources(request, "img-src", tiles.origin, "data:")
    return {"locations": locations, "tiles": tiles}


# The rest adds to the repository's own pages.


def menu(links: list[MenuLink], actor: Actor) -> list[MenuLink]:
    if not Location.objects.listed_to(actor).exists():
        return links
    return [*links, MenuLink(_("Map"), reverse("pages:Geolocation:browse"))]


def item_panel(request: HttpRequest, actor: Actor, item: Item) -> str:
    locations = list(Location.objects.filter(item=item))
    if not locations:
        return ""
    return render_to_string("locations/_item_panel.html", _map(request, actor, locations))


def is_mapped(actor: Actor, value: str) -> Condition:
    mapped = Q(pk__in=Location.objects.filter(institution=actor.institution).values("item"))
    return Condition(~mapped, _("No")) if value == "0" else Condition(mapped, _("Yes"))


def search(actor: Actor, words: str) -> Iterator[SearchResult]:
    for each in _selected(actor, {}).filter(Location.having(words)).iterator(50):
        title = f"{each.address}: {each.item.title or _('Untitled')}"
        yield SearchResult(title, reverse("pages:item", args=[each.item.uuid]), _("Location"))


def shortcode(request: HttpRequest, actor: Actor, arguments: Mapping[str, str]) -> str:
    locations = list(_selected(actor, arguments)[:PER_PAGE])
    return render_to_string("locations/_places.html", _map(request, actor, locations))
