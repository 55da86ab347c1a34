"""Serves the search page, and the pages of communities and collections.

The `*_page` functions check no rights. Dialects call them to answer their originals' public URLs.
"""

from django.http import HttpRequest, HttpResponse, QueryDict
from django.urls import reverse

from repository.access.actors import Actor
from repository.models import Collection, Community, Item
from repository.models.status import PUBLISHED
from repository.pages import outline
from repository.pages.errors import page
from repository.pages.languages import translated
from repository.pages.rendering import render_page
from repository.pages.results import results
from repository.pages.searches import Filter, Search
from repository.search import browsing
from repository.structure import CommunityInfo, structure_of

#: An old URL's own parameters are for its dialect to read, so by default none is passed on.
_NO_PARAMETERS = QueryDict()


@page
def find(request: HttpRequest, actor: Actor) -> HttpResponse:
    context, status = results(actor, reverse("pages:search"), request.GET)
    return render_page(request, "pages/search.html", context, actor, status)


@page
def community(request: HttpRequest, actor: Actor, uuid: str) -> HttpResponse:
    found = Community.objects.require(institution=actor.institution, uuid=uuid)
    return community_page(request, actor, found, request.GET)


@page
def collection(request: HttpRequest, actor: Actor, uuid: str) -> HttpResponse:
    found = Collection.objects.visible_to(actor).require(uuid=uuid)
    return collection_page(request, actor, found, request.GET)


@translated
def community_page(
    request: HttpRequest, actor: Actor, community: Community, parameters: QueryDict = _NO_PARAMETERS
) -> HttpResponse:
    trail = structure_of(actor.institution.pk).lineage([community.pk])[:0:-1]
    return _container_page(request, actor, community, parameters, "-added", trail)


@translated
def collection_page(
    request: HttpRequest,
    actor: Actor,
    collection: Collection,
    parameters: QueryDict = _NO_PARAMETERS,
) -> HttpResponse:
    structure = structure_of(actor.institution.pk)
    trail = structure.lineage(structure.collections[collection.pk].community_ids[:1])[::-1]
    return _container_page(request, actor, collection, parameters, "title", trail)


def _container_page(
    request: HttpRequest,
    actor: Actor,
    container: Community | Collection,
    parameters: QueryDict,
    sort: str,
    trail: list[CommunityInfo],
) -> HttpResponse:
    """Render the container's items. Its introduction gives way once the visitor starts looking."""
    scope = Filter(str(container._meta.model_name), container.uuid)
    path = reverse(f"pages:{scope.name}", args=[container.uuid])
    context, status = results(actor, path, parameters, scope, sort)
    is_front = context["asked"] == Search(path)
    context |= {"container": container, "scope": scope, "trail": trail, "is_front": is_front}
    if is_front and isinstance(container, Community):
        counts = browsing.collections(Item.objects.listed_to(actor, PUBLISHED))
        context["tree"] = outline.tree(actor, counts, container.pk)
    return render_page(request, f"pages/{scope.name}.html", context, actor, status)
