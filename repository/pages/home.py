"""Serves the home page."""

from collections import defaultdict
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from repository.access.actors import Actor
from repository.db.sql import Ids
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
_BY_NAME = attrgetter("name_key", "id")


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
    """Return the top communities, and then the collections that are in none.

    Placeholders are left out, so what is in one counts as being at the top.
    """
    structure = structure_of(actor.institution.pk)
    listed = actor.policy.collection_ids() - placeholder_ids(actor.institution.pk)
    communities = {c.id: c for c in structure.communities.values() if not c.is_placeholder}
    collections = {pk: each for pk, each in structure.collections.items() if pk in listed}
    contents = defaultdict(list)
    for community in sorted(communities.values(), key=_BY_NAME):
        contents[community.parent_id].append(_link("pages:community", community))
    for collection in sorted(collections.values(), key=_BY_NAME):
        for parent_id in collection.community_ids:
            contents[parent_id].append(_link("pages:collection", collection))
    top = [pk for pk, each in communities.items() if each.parent_id not in communities]
    loose = [pk for pk, c in collections.items() if communities.keys().isdisjoint(c.community_ids)]
    return [
        *(
            Shelf(_link("pages:community", communities[pk]), about, contents[pk])
            for pk, about in _descriptions(Community.objects.all(), top)
        ),
        *(
            Shelf(_link("pages:collection", collections[pk]), about, [])
            for pk, about in _descriptions(Collection.objects.filter(system=False), loose)
        ),
    ]


def _descriptions(containers: QuerySet[Any], ids: list[int]) -> list[tuple[int, str]]:
    """Return each id with its short description as plain text, in order of name."""
    rows = containers.filter(pk__among=Ids(ids)).order_by("name_key", "id")
    described = rows.values_list("pk", "short_description")
    return [(pk, plain(Text(0, html, html=True))) for pk, html in described]


def _link(route: str, container: CommunityInfo | CollectionInfo) -> Link:
    return Link(container.name, reverse(route, args=[container.uuid]))
