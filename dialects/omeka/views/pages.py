"""These views serve Omeka's public URLs, so that bookmarks, citations and feeds keep working."""

from collections.abc import Callable
from urllib.parse import quote

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import reverse
from django.utils.encoding import iri_to_uri

from dialects.omeka import outputs
from dialects.omeka.browsing import Browse, BrowseFilters, query_of, refuse
from dialects.omeka.query import Query, as_id
from dialects.omeka.results import same_search
from repository.access.actors import Actor
from repository.errors import NotFound
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Collection, Item
from repository.mounts import site_of
from repository.pages import details, views
from repository.pages.errors import page
from repository.pages.filters import Chip
from repository.pages.items import item_page
from repository.pages.listing import cards
from repository.pages.redirects import Target, redirects, unsupported
from repository.pages.rendering import render_page
from repository.records import texts
from repository.services.downloads import may_download

#: Omeka reads the path segments after an action as further parameters.
_SEGMENTS = "(?P<segments>/.*)?"


@page
def api_root(request: HttpRequest, visitor: Actor) -> HttpResponse:
    return render_page(request, "omeka/api.html", {"root": site_of(request).url}, visitor)


def item(request: HttpRequest, visitor: Actor, segments: str = "") -> HttpResponseBase:
    query = query_of(request, segments, "id")
    write, actor = outputs.choose(outputs.OF_ITEM, query, visitor)
    found = Item.objects.shown_to(actor).require(omeka_id=as_id(query.get("id")))
    return (write or item_page)(request, actor, found)


def collection(request: HttpRequest, visitor: Actor, segments: str = "") -> HttpResponseBase:
    query = query_of(request, segments, "id")
    write, actor = outputs.choose(outputs.OF_COLLECTION, query, visitor)
    found = Collection.objects.visible_to(actor).require(omeka_id=as_id(query.get("id")))
    return (write or views.collection_page)(request, actor, found)


def file(request: HttpRequest, visitor: Actor, segments: str = "") -> HttpResponseBase:
    query = query_of(request, segments, "id")
    write, actor = outputs.choose(outputs.OF_FILE, query, visitor)
    files = Bitstream.objects.shown_to(actor).select_related("item", "blob")
    return (write or _file_page)(request, actor, files.require(omeka_id=as_id(query.get("id"))))


def _file_page(request: HttpRequest, visitor: Actor, file: Bitstream) -> HttpResponse:
    values = texts.shown_of_files([file.pk])[file.pk]
    context = {
        "file": file,
        "fields": details.fields(values, vocabulary_of(visitor.institution.pk)),
        "is_open": file.blob is not None and may_download(visitor, file),
    }
    return render_page(request, "omeka/file.html", context, visitor)


def browse(request: HttpRequest, visitor: Actor, segments: str = "") -> str | HttpResponseBase:
    query = query_of(request, segments, "page")
    write, actor = outputs.choose(outputs.OF_LIST, query, visitor)
    asked = Browse(request, actor, query)
    return write(asked) if write else _results(asked)


def search(request: HttpRequest, visitor: Actor) -> str | HttpResponseBase:
    """Answer the site's search box. Our results are items, so it must have asked for those."""
    query = _page_query(request)
    if (types := query.filled("record_types")) and "Item" not in types:
        raise unsupported("record_types", ",".join(types))
    if query.get("query_type") == "exact_match":
        return _results(Browse(request, visitor, query))
    words = query.pop("query", [""])[-1].strip()
    asked = Browse(request, visitor, query)
    if words and not same_search(asked):
        raise unsupported("query", words)
    return _results(asked, words)


def _results(asked: Browse, words: str = "") -> str | HttpResponse:
    """Lead to our results if they can list the same items, and otherwise list them here."""
    if same := same_search(asked, words):
        return same.url(page=same.page)
    context = {
        "total": asked.page.total,
        "cards": cards(asked.actor, asked.page.ids),
        "chips": [
            Chip(name, _terms(asked, name), asked.url(without=name)) for name in asked.filters
        ],
        "unfiltered_url": reverse("pages:search"),
        "previous_url": asked.links.get("previous"),
        "next_url": asked.links.get("next"),
    }
    status = 200 if asked.page.ids or asked.number == 1 else 404
    return render_page(asked.request, "omeka/browse.html", context, asked.actor, status)


def _terms(asked: Browse, name: str) -> str:
    if name != "advanced":
        return ", ".join(asked.query.filled(name))
    elements = vocabulary_of(asked.actor.institution.pk).by_omeka_id
    return "; ".join(
        f"{getattr(elements.get(as_id(row['element_id'])), 'name', '')} {row['type']} "
        f"{row.get('terms', '')}".strip()
        for row in asked.rows
    )


def _page_query(request: HttpRequest, segments: str = "") -> Query:
    """Read the parameters of a page that has no `output` formats."""
    query = query_of(request, segments, "page")
    if query.filled("output"):
        raise NotFound
    return query


def _to(route: str, *arguments: str, is_list: bool = True) -> Callable[..., str]:
    """Return a target that leads to one of our pages. A list there takes no filter of Omeka's."""

    def target(request: HttpRequest, visitor: Actor, segments: str = "") -> str:
        refuse(_page_query(request, segments), BrowseFilters.parameters() if is_list else ())
        return reverse(route, args=arguments)

    return target


def _without_script(request: HttpRequest, visitor: Actor, rest: str = "") -> str:
    query = iri_to_uri(request.META.get("QUERY_STRING", ""))
    return f"{site_of(request).url}/{quote(rest, '/+')}{query and '?'}{query}"


_ADDRESSES: dict[str, Target] = {
    f"items/show{_SEGMENTS}": item,
    f"collections/show{_SEGMENTS}": collection,
    f"files/show{_SEGMENTS}": file,
    f"items(?:/(?:browse|index){_SEGMENTS})?": browse,
    f"items/tags{_SEGMENTS}": _to("pages:browse", "tags"),
    "(?:admin/)?users/(?:forgot-password|activate)": "pages:forgotten_password",
    "(?:admin/)?users/login": "pages:sign_in",
    "collection-tree": _to("pages:browse", "collections"),
    "items/search": _to("pages:advanced_search", is_list=False),
    f"collections(?:/(?:browse|index){_SEGMENTS})?": _to("pages:browse", "collections"),
}

urlpatterns = [
    *redirects({rf"(?:index\.php/)?{pattern}": view for pattern, view in _ADDRESSES.items()}),
    # With a final slash, `search` is our own page.
    *redirects({r"(?:index\.php/)?search(?:/index/?)?": search}, end="$"),
    *redirects({r"index\.php(?:/(?P<rest>.*))?": _without_script}),
]
