from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from django.conf import settings

from repository import registry

if TYPE_CHECKING:
    from repository.models import Item
    from repository.mounts import Site


class OmekaConfig(registry.DialectConfig):
    name = "dialects.omeka"
    verbose_name = "Omeka"
    summary = "The REST API of Omeka Classic: items, collections, files and their vocabulary."
    default_mounts = {"/omeka/": "shipped", "/guide/omeka/": "guide"}

    def ready(self) -> None:
        if not all(plugin.bundled for plugin in settings.PLUGINS):
            from dialects.omeka.registry import registry
            from repository.pages.plugins import routes

            # A bad registration should stop start-up, rather than fail each request.
            registry()
            routes()

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        return {"record": f"api/items/{item.omeka_id}", "page": f"items/show/{item.omeka_id}"}

    def shortcodes(self) -> Mapping[str, Callable[..., str]]:
        from dialects.omeka.shortcodes import STOCK

        return STOCK
