"""How the repository learns of dialects without importing one."""

from functools import cache
from typing import TYPE_CHECKING, ClassVar

from django.apps import AppConfig, apps

if TYPE_CHECKING:
    from repository.models import Item
    from repository.mounts import Site


class DialectConfig(AppConfig):
    """Makes an app mountable under its label, with its `urls` module as the mount's routes."""

    #: One sentence for the API reference.
    summary: ClassVar[str] = ""
    #: The first is the default.
    profiles: ClassVar[tuple[str, ...]] = ("shipped", "guide")
    #: The names that a mount's `options` may have.
    options: ClassVar[tuple[str, ...]] = ()
    #: Whether it serves every version of an item, and not just the current one.
    has_versions: ClassVar[bool] = False

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        """Where a mount serves the item, for the admin's links: a path under each label."""
        return {}

    @property
    def urlconf(self) -> str:
        return f"{self.name}.urls"


@cache
def dialects() -> dict[str, DialectConfig]:
    return {app.label: app for app in apps.get_app_configs() if isinstance(app, DialectConfig)}
