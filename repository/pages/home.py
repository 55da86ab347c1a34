"""Serves the home page."""

from operator import attrgetter
from typing import NamedTuple

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from repository.access.actors import Actor
from repository.metadata.markup import plain
from repository.metadata.texts import Text
from repository.models import Collection, Community, Item
from repository.models.status import PUBLISHED
from repository.pages.errors import page
from repository.pages.listing import cards
from repository.pages.rendering import render_page
from repository.services.containers.placeholders import placeholder_ids
from repository.structure import CollectionInfo, CommunityInfo, structure_of

FEATURED = 8
RECENT = 6


class Link(NamedTuple):
    name: str
    url: str


class Shelf(NamedTuple):
    """A community or a collection at the top level, with what is directly in it."""

    link: Link
    about: str
    contents: list[Link]


@page
def home(request: HttpRequest, actor: Actor) -> HttpResponse:
    published = Item.objects.listed_to(actor, PUBLISHED)
    # The subquery reads the few featured items from their own index.
    starred = published.filter(pk__in=Item.objects.filter(featured=True).values("pk"))
    featured, recent = _newest(starred, FEATURED), _newest(published, RECENT)
    by_id = {card.item.id: card for card in cards(actor, list({*featured, *recent}))}
    context = {
        "total": published.count(),
        "featured": [by_id[pk] for pk in featured if pk in by_id],
        "recent": [by_id[pk] for pk in recent if pk in by_id],
        "shelves": _shelves(actor),
    }
    return render_page(request, "pages/home.html", context, actor)


def _newest(items: QuerySet[Item], limit: int) -> list[int]:
    return list(items.order_by("-nnels_id").values_list("pk", flat=True)[:limit])


def _shelves(actor: Actor) -> list[Shelf]:
    """Return the top communities, and then the collections that are in none, featured first."""
    structure = structure_of(actor.institution.pk)
    listed = set(actor.policy.collection_ids()) - placeholder_ids(actor.institution.pk)
    by_name = attrgetter("name_key", "id")
    communities = sorted(structure.communities.values(), key=by_name)
    collections = sorted((c for c in structure.collections.values() if c.id in listed), key=by_name)
    top = Community.objects.filter(institution=actor.institution, parent=None)
    loose = Collection.objects.visible_to(actor).filter(communities=None)
    shelves = [
        _shelf(
            structure.communities[pk],
            about,
            *(each for each in communities if each.parent_id == pk),
            *(each for each in collections if pk in each.community_ids),
        )
        for pk, about in top.order_by("name_key", "id").values_list("pk", "short_description")
    ]
    rows = loose.order_by("-featured", "name_key", "id").values_list("pk", "short_description")
    return shelves + [_shelf(structure.collections[pk], text) for pk, text in rows if pk in listed]


def _shelf(
    container: CommunityInfo | CollectionInfo, about: str, *contents: CommunityInfo | CollectionInfo
) -> Shelf:
    return Shelf(_link(container), plain(Text(0, about, html=True)), list(map(_link, contents)))


def _link(container: CommunityInfo | CollectionInfo) -> Link:
    route = "pages:community" if isinstance(container, CommunityInfo) else "pages:collection"
    return Link(container.name, reverse(route, args=[container.uuid]))
