import re
from collections.abc import Mapping
from types import ModuleType
from typing import TYPE_CHECKING
from urllib.parse import quote

from dialects.dspace.profiles import PROFILES, api_path, pages_path
from repository import registry
from repository.errors import Invalid

if TYPE_CHECKING:
    from repository.models import Bitstream, Collection, Community, Item
    from repository.mounts import Site
    from repository.records.items import ItemRecord


class DSpaceConfig(registry.DialectConfig):
    name = "dialects.dspace"
    verbose_name = "DSpace"
    profiles = tuple(PROFILES)
    summary = "Communities, collections, items and bitstreams, as the REST add-on of DSpace 1.x."
    default_mounts = {"/dspace/": "shipped", "/guide/dspace/": "guide"}
    options = ("api", "pages")
    companions = (registry.Companion("oai/", "oai", "dspace"),)
    search_paths = tuple(
        f"{application}{scope}{name}"
        for application in ("", "xmlui/", "jspui/", "dspace/")
        for scope in ("", "handle/*/")
        for name in ("search?", "discover", "simple-search", "advanced-search")
    )

    def urlconf_for(self, options: Mapping[str, str]) -> str | ModuleType:
        from dialects.dspace.urls import with_api_at

        return with_api_at(api_path(options)) if "api" in options else self.urlconf

    def validate_options(self, options: Mapping[str, str]) -> None:
        if not re.fullmatch(r"(?:[\w~-][\w.~-]*/)*", api_path(options), re.ASCII):
            raise Invalid(fields={"options": "api must be a path, such as dspace-rest or /."})
        if pages_path(options) not in ("", "xmlui/", "jspui/", "dspace/"):
            raise Invalid(fields={"options": "pages must be xmlui, jspui or dspace."})

    def old_path(self, record: "Item | Collection | Community", options: Mapping[str, str]) -> str:
        # DSpace's database brings every id that a community has, so none is left provisional.
        is_community = record._meta.model_name == "community"
        if record.is_fixed("handle") if is_community else record.was_imported_with("handle"):
            return f"{pages_path(options)}handle/{quote(record.handle)}"
        return ""

    def file_path(self, item: "Item", file: "Bitstream", options: Mapping[str, str]) -> str:
        is_known = item.current and item.is_fixed("handle")
        return self.download_path(item, file, options) if is_known else ""

    def page_path(self, item: "Item | ItemRecord", options: Mapping[str, str]) -> str:
        return f"{pages_path(options)}handle/{quote(item.handle)}"

    def download_path(
        self, item: "Item | ItemRecord", file: "Bitstream", options: Mapping[str, str]
    ) -> str:
        name = quote(file.name or "file", safe="")
        return f"{pages_path(options)}bitstream/{quote(item.handle)}/{file.sequence}/{name}"

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        return {
            "record": f"{api_path(site.options)}items/{item.dspace_id}.json",
            "page": f"handle/{quote(item.handle)}",
        }
