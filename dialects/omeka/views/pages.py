"""These views serve Omeka's public URLs, so that bookmarks and citations keep working."""

from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from dialects.omeka.query import Query, as_id
from repository.access.actors import Actor
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Collection, Item
from repository.mounts import site_of
from repository.pages import details, views
from repository.pages.errors import page
from repository.pages.filters import plugin_filters
from repository.pages.items import item_page
from repository.pages.rendering import render_page
from repository.records import texts
from repository.services.downloads import may_download


@page
def api_root(request: HttpRequest, visitor: Actor) -> HttpResponse:
    return render_page(request, "omeka/api.html", {"root": site_of(request).url}, visitor)


@page
def item(request: HttpRequest, visitor: Actor, id: str) -> HttpResponse:
    found = Item.objects.shown_to(visitor).require(omeka_id=as_id(id))
    return item_page(request, visitor, found)


@page
def collection(request: HttpRequest, visitor: Actor, id: str) -> HttpResponse:
    found = Collection.objects.visible_to(visitor).require(omeka_id=as_id(id))
    return views.collection_page(request, visitor, found)


@page
def file(request: HttpRequest, visitor: Actor, id: str) -> HttpResponse:
    files = Bitstream.objects.shown_to(visitor).select_related("item", "blob")
    found, vocabulary = files.require(omeka_id=as_id(id)), vocabulary_of(visitor.institution.pk)
    values = texts.shown_of_files([found.pk])[found.pk]
    context = {
        "file": found,
        "fields": details.fields(values, vocabulary),
        "is_open": found.blob is not None and may_download(visitor, found),
    }
    return render_page(request, "omeka/file.html", context, visitor)


@page
def browse(request: HttpRequest, visitor: Actor) -> HttpResponse:
    """Redirect to our closest page. The page number is dropped, since the orders differ."""
    query = Query(request)
    if collection_id := as_id(query.get("collection")):
        found = Collection.objects.visible_to(visitor).require(omeka_id=collection_id)
        return redirect("pages:collection", found.uuid)
    params = {
        "q": query.get("search") or query.get("query"),
        "tag": query.get("tags") or query.get("tag"),
        **{name: query.get(name) for name in plugin_filters(visitor)},
    }
    query_string = urlencode({name: value for name, value in params.items() if value})
    return redirect(reverse("pages:search") + (query_string and f"?{query_string}"))


@page
def collections(request: HttpRequest, visitor: Actor) -> HttpResponse:
    return redirect("pages:home")
