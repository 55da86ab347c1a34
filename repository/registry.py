"""Lets the repository find the installed dialects without importing any."""

from collections.abc import Callable, Mapping
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from django.apps import AppConfig, apps

if TYPE_CHECKING:
    from django.db.models import Q
    from django.http import HttpRequest

    from repository.access.actors import Actor
    from repository.models import Bitstream, Collection, Community, Item
    from repository.mounts import Site
    from repository.records.items import ItemRecord


class Companion(NamedTuple):
    """A further service of an old site, such as its OAI-PMH, at a path below the site's address."""

    path: str
    dialect: str
    profile: str
    #: This is the namespace of its OAI-PMH identifiers, if that is not the host name.
    domain: str = ""


class DialectConfig(AppConfig):
    """Makes an app mountable under its label, with its `urls` module as the mount's routes."""

    #: The API reference shows this one sentence.
    summary: ClassVar[str] = ""
    #: The first profile is the default.
    profiles: ClassVar[tuple[str, ...]] = ("shipped", "guide")
    #: A new installation mounts the dialect at each of these paths, in that profile.
    default_mounts: ClassVar[dict[str, str]] = {}
    #: A mount's `options` may have these names.
    options: ClassVar[tuple[str, ...]] = ()
    #: This is true if the dialect serves every version of an item, not just the current one.
    has_versions: ClassVar[bool] = False
    #: The original usually had these. They are mounted if no import has said what the site had.
    companions: ClassVar[tuple[Companion, ...]] = ()
    #: This is true if its mounts also serve the site's own pages.
    has_pages: ClassVar[bool] = True
    #: The original's search addresses begin with these paths, which robots.txt disallows.
    search_paths: ClassVar[tuple[str, ...]] = ()

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        """Return the paths at which a mount serves the item, by label, for the admin's links."""
        return {}

    def old_path(self, record: "Item | Collection | Community", options: Mapping[str, str]) -> str:
        """Return the path of the record's page, if it was imported from this dialect's original."""
        return ""

    def page_path(self, item: "Item | ItemRecord", options: Mapping[str, str]) -> str:
        """Return the path that the original would give an item's page, or a blank if none."""
        return ""

    def download_path(
        self, item: "Item | ItemRecord", file: "Bitstream", options: Mapping[str, str]
    ) -> str:
        """Return the path that the original would give one of an item's files, or a blank."""
        return ""

    def file_path(self, item: "Item", file: "Bitstream", options: Mapping[str, str]) -> str:
        """Return the path at which search engines know the file, or a blank for the usual one."""
        return ""

    def session_actor(self, request: "HttpRequest") -> "Actor | None":
        """Return whoever the dialect's own cookie signs in, for the pages of its mounts."""
        return None

    def shortcodes(self) -> Mapping[str, Callable[..., str]]:
        """Return the shortcodes that the original's stored HTML may hold, by name."""
        return {}

    def filters(self) -> Mapping[str, tuple[Any, Callable[..., Any]]]:
        """Return the label and function of each filter that it adds to the pages, by parameter."""
        return {}

    def harvest_dependencies(self, guest: "Actor") -> Mapping[str, Any]:
        """Describe in JSON, by any name, what its harvested records depend on besides the items."""
        return {}

    def dependent_items(self, guest: "Actor", name: str, before: Any, after: Any) -> "Q":
        """Return a filter for the items that a change of one of `harvest_dependencies` affects."""
        raise NotImplementedError

    @property
    def urlconf(self) -> str:
        return f"{self.name}.urls"

    def urlconf_for(self, options: Mapping[str, str]) -> str | ModuleType:
        """Return the routes of a mount that has these options."""
        return self.urlconf

    def validate_options(self, options: Mapping[str, str]) -> None:
        """Raise Invalid if a new mount's option has a value that cannot work."""


@cache
def dialects() -> dict[str, DialectConfig]:
    return {app.label: app for app in apps.get_app_configs() if isinstance(app, DialectConfig)}
