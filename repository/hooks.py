"""Collects the functions that plugins register, and finds those that apply to an institution.

The Omeka dialect's `Plugin` adds the hooks of its API to these. See docs/developers/plugins.md.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from inspect import signature
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase

from repository.plugins import Installed

if TYPE_CHECKING:
    from repository.access.actors import Actor
    from repository.models import Institution, Item, Tag
    from repository.pages.filters import Condition
    from repository.pages.menu import MenuLink
    from repository.transfer.loading.plugin_rows import Importer, Row


class SearchResult(NamedTuple):
    """One of a plugin's records, as the search page lists it."""

    title: str
    url: str
    #: This says what the record is, such as "Exhibit", in the visitor's language.
    kind: str


View = TypeVar("View", bound=Callable[..., HttpResponseBase])
Fallback = TypeVar("Fallback", bound=Callable[[HttpRequest, "Actor", str], HttpResponseBase])
Panel = TypeVar("Panel", bound=Callable[[HttpRequest, "Actor", "Item"], str])
Menu = TypeVar("Menu", bound=Callable[[list["MenuLink"], "Actor"], list["MenuLink"]])
Browse = TypeVar("Browse", bound=Callable[["Actor", str], "Condition"])
Shortcode = TypeVar("Shortcode", bound=Callable[[HttpRequest, "Actor", Mapping[str, str]], str])
Search = TypeVar("Search", bound=Callable[["Actor", str], Iterable[SearchResult]])
Tags = TypeVar("Tags", bound=Callable[["Actor"], QuerySet["Tag"]])
Saved = TypeVar("Saved", bound=Callable[["Item", "Actor", bool], None])
Deleted = TypeVar("Deleted", bound=Callable[["Item", "Actor"], None])
Import = TypeVar("Import", bound=Callable[["Row", "Importer"], None])
Demo = TypeVar("Demo", bound=Callable[["Actor"], None])
F = TypeVar("F", bound=Callable[..., Any])


class Hook(NamedTuple):
    function: Callable[..., Any]
    #: This is the route, parameter, shortcode, table or resource that the function is for.
    key: str = ""
    #: This is a route's name, a filter's label, or the member by which a row names its parent.
    detail: str = ""


class Hooks:
    """This object collects one plugin's functions. Each method is a decorator."""

    def __init__(self) -> None:
        self.registered: defaultdict[str, list[Hook]] = defaultdict(list)

    def route(self, route: str, name: str = "") -> Callable[[View], View]:
        """Serve a public page. The view takes the request, the actor and the route's arguments."""
        return self._keyed("route", route, name)

    def fallback(self, view: Fallback) -> Fallback:
        """Serve a path that no route matches. The view raises NotFound if it has no such page."""
        return self._add("fallback", view, "request", "actor", "path")

    def item_panel(self, function: Panel) -> Panel:
        """Add HTML to an item's page. A string that is not marked safe is escaped."""
        return self._add("item_panel", function, "request", "actor", "item")

    def menu(self, function: Menu) -> Menu:
        """Change the links at the top of the public pages."""
        return self._add("menu", function, "links", "actor")

    def browse_filter(self, parameter: str, label: Any = "") -> Callable[[Browse], Browse]:
        """Narrow the public list of items when its address has this parameter."""
        return self._keyed("browse_filter", parameter, label or parameter, "actor", "value")

    def shortcode(self, name: str) -> Callable[[Shortcode], Shortcode]:
        """Replace `[name a=1]` in stored HTML. A string that is not marked safe is escaped."""
        return self._keyed("shortcode", name, "", "request", "actor", "arguments")

    def search(self, function: Search) -> Search:
        """List the plugin's records that match a visitor's words, best first."""
        return self._add("search", function, "actor", "words")

    def tags_in_use(self, function: Tags) -> Tags:
        """Return the tags of the plugin's records that the actor sees, for `/api/tags` to show."""
        return self._add("tags_in_use", function, "actor")

    def after_save_item(self, function: Saved) -> Saved:
        """Run in the transaction that creates or changes an item."""
        return self._add("after_save_item", function, "item", "actor", "is_new")

    def after_delete_item(self, function: Deleted) -> Deleted:
        """Run in the transaction that deletes the last undeleted version of an item."""
        return self._add("after_delete_item", function, "item", "actor")

    def import_table(self, table: str, parent: str = "") -> Callable[[Import], Import]:
        """Import each row of a table in Omeka's database. A row follows its `parent`."""
        return self._keyed("import_table", table, parent, "row", "importer")

    def import_resource(self, resource: str, parent: str = "") -> Callable[[Import], Import]:
        """Import each record of a resource in Omeka's API. A record follows its `parent`."""
        return self._keyed("import_resource", resource, parent, "row", "importer")

    def demo(self, function: Demo) -> Demo:
        """Add sample records when `serve --demo` has added its items."""
        return self._add("demo", function, "actor")

    def _keyed(self, kind: str, key: str, detail: str, *arguments: str) -> Callable[[F], F]:
        if not isinstance(key, str):
            raise TypeError(f'{kind} must be given a name, as in {kind}("name")')
        return lambda function: self._add(kind, function, *arguments, key=key, detail=detail)

    def _add(self, kind: str, function: F, *arguments: str, key: str = "", detail: str = "") -> F:
        if arguments:
            require_arguments(function, *arguments)
        self.registered[kind].append(Hook(function, key, detail))
        return function


def require_arguments(function: Callable[..., object], *names: str) -> None:
    if isinstance(function, type) or not callable(function):
        raise TypeError(f"a filter must be a function that takes ({', '.join(names)})")
    try:
        signature(function).bind(*names)
    except TypeError:
        name = getattr(function, "__name__", "a filter")
        raise TypeError(f"{name} must take ({', '.join(names)})") from None


@cache
def of_plugin(plugin: Installed) -> Hooks:
    """Return what the plugin's module `omeka` registers. A plugin need not have that module."""
    name = f"{plugin.app}.omeka"
    with plugin.blamed():
        if find_spec(name) is None:
            return Hooks()
        hooks = getattr(import_module(name), "plugin", None)
        if not isinstance(hooks, Hooks):
            raise ImproperlyConfigured(f"{name} must define `plugin = Plugin()`")
        return hooks


def installed(kind: str) -> Iterator[tuple[Installed, Hook]]:
    """Yield every hook of this kind with its plugin, whether or not that is switched on."""
    for plugin in settings.PLUGINS:
        for hook in of_plugin(plugin).registered.get(kind, ()):
            yield plugin, hook


def active(kind: str, institution: "Institution") -> Iterator[Hook]:
    """Yield the hooks of this kind whose plugins are switched on for the institution."""
    for plugin in settings.PLUGINS:
        if plugin.is_on(institution):
            yield from of_plugin(plugin).registered.get(kind, ())
