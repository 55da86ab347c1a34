"""Puts the routes, panels and search results of plugins on the public pages."""

from collections.abc import Callable
from functools import wraps
from itertools import islice
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.urls import URLResolver, include, path
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from repository import hooks
from repository.access.actors import Actor
from repository.models import Item
from repository.mounts import site_of
from repository.pages.errors import page, unrouted
from repository.plugins import Installed

#: The search page lists this many records of each plugin at most.
MOST_RESULTS = 10


def routes() -> list[URLResolver]:
    """Return each plugin's routes, in a namespace of its name. A final slash is optional."""
    return [path("", include((_patterns(each), each.name))) for each in settings.PLUGINS]


def _patterns(plugin: Installed) -> list[Any]:
    patterns = []
    for function, route, name in hooks.of_plugin(plugin).registered.get("route", ()):
        view, bare = _if_on(plugin, page(function)), route.strip("/")
        with plugin.blamed():
            patterns += [path(f"{bare}/", view), path(bare, view, name=name)]
    return patterns


def _if_on(plugin: Installed, view: Callable[..., HttpResponseBase]) -> Callable[..., Any]:
    @wraps(view)
    def serve(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        is_on = plugin.is_on(site_of(request).institution)
        return view(request, **arguments) if is_on else unrouted(request)

    return serve


def item_panels(request: HttpRequest, actor: Actor, item: Item) -> SafeString:
    panels = hooks.active("item_panel", actor.institution)
    return format_html_join("", "{}", ([each.function(request, actor, item)] for each in panels))


def search_results(actor: Actor, words: str) -> list[hooks.SearchResult]:
    searches = hooks.active("search", actor.institution) if words.strip() else ()
    return [hit for each in searches for hit in islice(each.function(actor, words), MOST_RESULTS)]
