import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING
from urllib.parse import quote

from django.conf import settings

from repository import registry
from repository.errors import Invalid

if TYPE_CHECKING:
    from repository.models import Bitstream, Collection, Community, Item
    from repository.mounts import Site
    from repository.records.items import ItemRecord


class OmekaConfig(registry.DialectConfig):
    name = "dialects.omeka"
    verbose_name = "Omeka"
    summary = "The REST API of Omeka Classic: items, collections, files and their vocabulary."
    default_mounts = {"/omeka/": "shipped", "/guide/omeka/": "guide"}
    options = ("per_page",)
    companions = (registry.Companion("oai-pmh-repository/", "oai", "omeka"),)
    search_paths = ("items/search",)

    def ready(self) -> None:
        if not all(plugin.bundled for plugin in settings.PLUGINS):
            from dialects.omeka.registry import registry
            from repository.pages.plugins import routes

            # A bad registration should stop start-up, rather than fail each request.
            registry()
            routes()

    def old_path(self, record: "Item | Collection | Community", options: Mapping[str, str]) -> str:
        if not record.was_imported_with("omeka_id"):
            return ""
        return f"{record._meta.model_name}s/show/{record.serializable_value('omeka_id')}"

    def validate_options(self, options: Mapping[str, str]) -> None:
        if "per_page" in options and not re.fullmatch("[1-9][0-9]{0,2}", options["per_page"]):
            raise Invalid("The option per_page must be a number from 1 to 999.")

    def page_path(self, item: "Item | ItemRecord", options: Mapping[str, str]) -> str:
        return f"items/show/{item.omeka_id}"

    def download_path(
        self, item: "Item | ItemRecord", file: "Bitstream", options: Mapping[str, str]
    ) -> str:
        return f"files/original/{quote(file.stored_name)}"

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        return {"record": f"api/items/{item.omeka_id}", "page": self.page_path(item, {})}

    def shortcodes(self) -> Mapping[str, Callable[..., str]]:
        from dialects.omeka.shortcodes import STOCK

        return STOCK
