"""These are the routes of the API, and those of DSpace's own pages and files.

The reference lists each route of the API in one spelling. Looser patterns take the others: with a
suffix or a final slash, an element in another letter case, or something that does not exist.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

from django.http import HttpResponseBase
from django.urls import URLPattern, URLResolver, include, path, re_path
from django.views.generic import RedirectView

from dialects.common.views import DialectView, undocumented
from dialects.dspace import old_addresses, schema
from dialects.dspace.resources import RESOURCES, Resource
from dialects.dspace.views import (
    base,
    describe,
    feeds,
    objects,
    permalinks,
    relations,
    search,
    sitemaps,
)
from repository.pages.redirects import redirects

_SEGMENT = "[^/.]+"
_OBJECT = f"(?P<id>{_SEGMENT})(?:/(?P<element>{_SEGMENT})(?:/(?P<part>{_SEGMENT}))?)?"
_HANDLE = "(?P<handle>[^/]+/[^/]+)"
#: DSpace's pages wrote this into their links for a visitor without cookies, such as a crawler.
_END = "(?:;jsessionid=[^/]*)?$"


def _undocumented_view(view: type[DialectView]) -> Callable[..., HttpResponseBase]:
    return undocumented(view).as_view()


def _loose_route(pattern: str, view: Any) -> URLPattern:
    return re_path(rf"^{pattern}(?:\.(?P<format>[^/]*))?/?$", _undocumented_view(view))


def _read_routes(
    route: str, pattern: str, view: Any, operation: dict[str, Any]
) -> list[URLPattern]:
    documented = schema.documented(view, route.partition("/")[0], {"GET": operation})
    return [path(route, documented.as_view()), _loose_route(pattern, view)]


def _routes_of(resource: Resource) -> list[URLPattern | URLResolver]:
    prefix = resource.kind.prefix
    listing, single = (
        type(view.__name__, (view,), {"resource": resource})
        for view in (objects.ListView, objects.ObjectView)
    )
    exact = [
        path(
            "/".join(filter(None, ["<int:id>", element, part and "<int:part>"])),
            schema.documented(single, prefix, operations).as_view(),
            {"element": element},
        )
        for (element, part), operations in schema.of_objects(resource).items()
    ]
    return [
        path(prefix, schema.documented(listing, prefix, schema.of_list(resource)).as_view()),
        _loose_route(f"{prefix}(?P<new>/new)?", listing),
        path(f"{prefix}/", include([*exact, _loose_route(_OBJECT, single)])),
    ]


_api = [
    path("", _undocumented_view(describe.Root)),
    *_read_routes(
        "describe", "(?:(?P<prefix>[^/]+)/)?describe", describe.Describe, schema.DESCRIBE
    ),
    *(route for resource in RESOURCES for route in _routes_of(resource)),
    *_read_routes("search", "search", search.Search, schema.SEARCH),
    *_read_routes("harvest", "harvest", search.Harvest, schema.HARVEST),
    *_read_routes("stats", "stats", search.Statistics, schema.STATISTICS),
    *_read_routes(
        "resource/<str:prefix>/<str:suffix>/relations",
        "resource/(?P<prefix>[^/]+)/(?P<suffix>.+)/relations",
        relations.Relations,
        schema.RELATED,
    ),
    _loose_route("resource(?:/.*)?", relations.NoRelations),
    _loose_route(f"stats/(?P<id>{_SEGMENT})", search.Report),
    _loose_route("(?:search|harvest)/[^.]+", search.NotAList),
]
_unknown = re_path("", _undocumented_view(base.Unknown))

_by_dspace_id, _of_item = (
    _undocumented_view(permalinks.FileById),
    _undocumented_view(permalinks.FileOfItem),
)
_permalinks = [
    re_path(rf"^(?P<name>sitemap|htmlmap)/?{_END}", sitemaps.sitemap),
    *redirects(old_addresses.BELOW_HANDLES, f"/?{_END}"),
    re_path(rf"^handle/(?P<handle>[^/]+/.+?)/?{_END}", _undocumented_view(permalinks.Page)),
    re_path(rf"^(?:retrieve|bitstream/id)/(?P<dspace_id>[^/]+?)(?:/.*)?{_END}", _by_dspace_id),
    re_path(rf"^bitstream/handle/{_HANDLE}(?:/(?P<name>.*?))?{_END}", _of_item),
    re_path(rf"^bitstream/item/(?P<dspace_id>[0-9]+)(?:/(?P<name>.*?))?{_END}", _of_item),
    re_path(rf"^bitstream/{_HANDLE}/(?P<sequence>[0-9]+)(?:/.*)?{_END}", _of_item),
    re_path(rf"^(?:bitstream|html)/{_HANDLE}/(?P<name>.+?){_END}", _of_item),
]

_feed = re_path(rf"^feed/(?P<format>[^/]+)/(?P<handle>.+?)/?{_END}", feeds.recent, name="feed")

#: Sites served their pages at the root, or under the name of one of DSpace's web applications.
_APPLICATION = "^(?:(?:jspui|xmlui|dspace)/)?"
_old: list[URLPattern | URLResolver] = [
    _feed,  # Django cannot reverse it below the choice of applications.
    re_path(_APPLICATION, include([_feed, *redirects(old_addresses.OF_THE_SITE, f"/?{_END}")])),
]
_cited: list[URLPattern | URLResolver] = [
    re_path(_APPLICATION, include(_permalinks)),
    re_path(r"^(?:jspui|xmlui|dspace)/?$", RedirectView.as_view(pattern_name="pages:home")),
]
_pages = path("", include("repository.urls"))


def _routes(api: str) -> list[URLPattern | URLResolver]:
    if not api:
        # The API shares the root with the pages, and wins where both have a route.
        return [*_cited, *_api, *_old, _pages, _unknown]
    root = path(api.removesuffix("/"), _undocumented_view(describe.Root))
    return [root, path(api, include([*_api, _unknown])), *_cited, *_old, _pages]


urlpatterns = _routes("rest/")

handler404 = "repository.pages.errors.not_found"


@cache
def with_api_at(api: str) -> ModuleType:
    """Return a URLconf like this module, for a mount whose API is at another path."""
    urlconf = ModuleType(f"{__name__}[{api}]")
    vars(urlconf).update(urlpatterns=_routes(api), handler404=handler404)
    return urlconf
