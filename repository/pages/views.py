"""Serves the home page, search, and the pages of communities and collections.

The `*_page` functions check no rights. Dialects call them to answer their originals' public URLs.
"""

from collections.abc import Iterable
from typing import Any

from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse

from repository import search
from repository.access.actors import Actor
from repository.errors import Invalid
from repository.metadata.markup import sanitised
from repository.models import Collection, Community, Item, Tagging
from repository.models.items import ItemQuerySet
from repository.models.status import PUBLISHED
from repository.pages.errors import page
from repository.pages.languages import translated
from repository.pages.listing import cards, listing
from repository.pages.rendering import render_page
from repository.services.containers.placeholders import placeholder_ids
from repository.structure import CollectionInfo, CommunityInfo, structure_of
from repository.text import caseless, natural_key

RECENT = 8
_BY_TITLE = (F("title_order").asc(nulls_last=True), "omeka_id")


@page
def home(request: HttpRequest, actor: Actor) -> HttpResponse:
    context = {**_contents(actor, None), **_recent(actor, _published(actor))}
    return render_page(request, "pages/home.html", context, actor)


@page
def find(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Search by words, by tag or by both. With neither, list every item by title."""
    words, tag = request.GET.get("q", "").strip(), request.GET.get("tag", "").strip()
    found = _published(actor).order_by(*_BY_TITLE)
    if tag:
        tagged = Tagging.objects.filter(
            tag__institution=actor.institution, tag__name_key=caseless(tag)
        )
        found = found.filter(pk__in=tagged.values("item_id"))
    context: dict[str, Any] = {"words": words, "tag": tag}
    try:
        if words:
            query = search.parse_plain(words)
            found = found.filter(search.matching(query, actor))
            found = found.alias(rank=search.relevance(query)).order_by("-rank", "omeka_id")
        with search.time_limit():
            context["listing"] = listing(request, actor, found)
    except Invalid as error:
        context["problem"] = error.message
    return render_page(request, "pages/search.html", context, actor)


@page
def community(request: HttpRequest, actor: Actor, uuid: str) -> HttpResponse:
    found = Community.objects.require(institution=actor.institution, uuid=uuid)
    return community_page(request, actor, found)


@page
def collection(request: HttpRequest, actor: Actor, uuid: str) -> HttpResponse:
    return collection_page(request, actor, Collection.objects.visible_to(actor).require(uuid=uuid))


@translated
def community_page(request: HttpRequest, actor: Actor, community: Community) -> HttpResponse:
    structure = structure_of(actor.institution.pk)
    below = _published(actor).listed_in(structure.collections_below(community.pk))
    context = {
        **_container(community),
        **_contents(actor, community.pk),
        **_recent(actor, below),
        "trail": structure.lineage([community.pk])[:0:-1],
    }
    return render_page(request, "pages/community.html", context, actor)


@translated
def collection_page(request: HttpRequest, actor: Actor, collection: Collection) -> HttpResponse:
    structure = structure_of(actor.institution.pk)
    listed = _published(actor).listed_in([collection.pk]).order_by(*_BY_TITLE)
    context = {
        **_container(collection),
        "listing": listing(request, actor, listed),
        "trail": structure.lineage(structure.collections[collection.pk].community_ids[:1])[::-1],
    }
    return render_page(request, "pages/collection.html", context, actor)


def _published(actor: Actor) -> ItemQuerySet:
    return Item.objects.listed_to(actor, PUBLISHED)


def _recent(actor: Actor, found: QuerySet[Item]) -> dict[str, Any]:
    newest = found.order_by("-nnels_id").values_list("pk", flat=True)[:RECENT]
    return {"recent": cards(actor, list(newest)), "total": found.count()}


def _contents(actor: Actor, community_id: int | None) -> dict[str, Any]:
    """Return the communities and collections directly in a community, or at the top level."""
    structure, visible = structure_of(actor.institution.pk), actor.policy.collection_ids()
    placeholders = placeholder_ids(actor.institution.pk) if community_id is None else frozenset()

    def collections_in(parent_id: int | None) -> list[CollectionInfo]:
        return _by_name(
            each
            for each in structure.collections.values()
            if each.id in visible
            and each.id not in placeholders
            and parent_id in (each.community_ids or [None])
        )

    def children_of(parent_id: int | None) -> list[CommunityInfo]:
        return _by_name(c for c in structure.communities.values() if c.parent_id == parent_id)

    return {
        "communities": [
            (each, children_of(each.id), collections_in(each.id))
            for each in children_of(community_id)
        ],
        "collections": collections_in(community_id),
    }


def _by_name(containers: Iterable[Any]) -> list[Any]:
    return sorted(containers, key=lambda each: (natural_key(each.name), each.id))


def _container(container: Community | Collection) -> dict[str, Any]:
    # DSpace let staff write HTML in each of these texts.
    names = ("short_description", "introductory_text", "sidebar_text", "copyright_text")
    return {"container": container, **{n: sanitised(getattr(container, n)) for n in names}}
