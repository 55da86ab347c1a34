"""Lets the repository find the installed dialects without importing any."""

from collections.abc import Callable, Mapping
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, ClassVar

from django.apps import AppConfig, apps

if TYPE_CHECKING:
    from django.http import HttpRequest

    from repository.access.actors import Actor
    from repository.models import Item
    from repository.mounts import Site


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

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        """Return the paths at which a mount serves the item, by label, for the admin's links."""
        return {}

    def session_actor(self, request: "HttpRequest") -> "Actor | None":
        """Return whoever the dialect's own cookie signs in, for the pages of its mounts."""
        return None

    def shortcodes(self) -> Mapping[str, Callable[..., str]]:
        """Return the shortcodes that the original's stored HTML may hold, by name."""
        return {}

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
