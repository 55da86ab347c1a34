"""Serves the search page, and the pages of communities and collections.

The `*_page` functions check no rights. Dialects call them to answer their originals' public URLs.
"""

from typing import Any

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
from repository.pages.searches import Filter
from repository.search import browsing
from repository.structure import structure_of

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
    context: dict[str, Any] = {"trail": trail}
    if not parameters:
        counts = browsing.collections(Item.objects.listed_to(actor, PUBLISHED))
        context["tree"] = outline.tree(actor, counts, community.pk)
    return _container_page(request, actor, community, parameters, "-added", context)


@translated
def collection_page(
    request: HttpRequest,
    actor: Actor,
    collection: Collection,
    parameters: QueryDict = _NO_PARAMETERS,
) -> HttpResponse:
    structure = structure_of(actor.institution.pk)
    trail = structure.lineage(structure.collections[collection.pk].community_ids[:1])[::-1]
    return _container_page(request, actor, collection, parameters, "title", {"trail": trail})


def _container_page(
    request: HttpRequest,
    actor: Actor,
    container: Community | Collection,
    parameters: QueryDict,
    sort: str,
    context: dict[str, Any],
) -> HttpResponse:
    """Render the container's items. Its introduction gives way once the visitor starts looking."""
    scope = Filter(str(container._meta.model_name), container.uuid)
    path = reverse(f"pages:{scope.name}", args=[container.uuid])
    found, status = results(actor, path, parameters, scope, sort)
    context |= {**found, "container": container, "scope": scope, "is_front": not parameters}
    return render_page(request, f"pages/{scope.name}.html", context, actor, status)
