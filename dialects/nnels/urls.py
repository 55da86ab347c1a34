from collections.abc import Iterator

from django.urls import URLPattern, include, path, re_path, register_converter
from django.urls.converters import StringConverter

from dialects.common.views import undocumented
from dialects.nnels import resources
from dialects.nnels.views import (
    bookshelves,
    discovery,
    files,
    items,
    pages,
    search,
    terms,
    tokens,
    users,
)
from dialects.nnels.views.base import ResourceView
from repository.pages.redirects import redirects


class SlashedValue(StringConverter):
    """This matches a value that contains a slash. A final slash is never part of the value."""

    regex = "[^/]+/.*[^/]"


register_converter(SlashedValue, "nnels_slashed")


def versions_of(view: type[ResourceView], tail: str = "") -> Iterator[URLPattern]:
    for version in view.resource.versions:
        route = f"api/v{version}/{view.resource.name}{tail}"
        yield path(route, view.as_view(api_version=version))


def taxonomy_routes() -> Iterator[URLPattern]:
    for resource in resources.TAXONOMIES:
        route = f"api/v1.0/{resource.name}"
        yield path(route, terms.TermList.as_view(resource=resource))
        yield path(f"{route}/<id>", terms.TermDetail.as_view(resource=resource))


urlpatterns = [
    path("api/login-token", tokens.Login.as_view()),
    path("api/refresh-token/<token>", tokens.Refresh.as_view()),
    *versions_of(discovery.Discovery),
    *versions_of(users.UserList),
    *versions_of(users.UserDetail, "/<ids>"),
    *versions_of(items.ItemList),
    *versions_of(items.ItemDetail, "/<ids>"),
    *versions_of(items.LaterItemList),
    *versions_of(items.LaterItemDetail, "/<ids>"),
    *versions_of(files.FileList),
    *versions_of(files.FileDetail, "/<ids>"),
    *versions_of(search.BasicSearch, "/<path:words>"),
    *versions_of(search.LaterSearch, "/<path:words>"),
    *versions_of(bookshelves.Bookshelf),
    *versions_of(bookshelves.BookshelfEntryDetail, "/<id>"),
    *taxonomy_routes(),
    # A label, for `loadByFieldName`, may hold a slash.
    *versions_of(undocumented(items.ItemDetail), "/<nnels_slashed:ids>"),
    *versions_of(undocumented(items.LaterItemDetail), "/<nnels_slashed:ids>"),
    # These routes give a 400 for the missing segment, and serve OPTIONS as usual.
    path("api/refresh-token", undocumented(tokens.Refresh).as_view()),
    *versions_of(undocumented(search.BasicSearch)),
    *versions_of(undocumented(search.LaterSearch)),
    re_path(r"^api(?:/(?P<path>[\s\S]*))?$", discovery.resolve_alias),
    path("files/<number>/<path:name>", files.SignedDownload.as_view()),
    *redirects({"user/password": "pages:forgotten_password", "user/login": "pages:sign_in"}),
    path("", include("repository.urls")),
    # This comes last, so that an alias hides no other route.
    path("<path:path>", pages.title),
]
