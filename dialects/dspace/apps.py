import re
from collections.abc import Mapping
from types import ModuleType
from typing import TYPE_CHECKING
from urllib.parse import quote

from dialects.dspace.profiles import PROFILES, api_path
from repository import registry
from repository.errors import Invalid

if TYPE_CHECKING:
    from repository.models import Item
    from repository.mounts import Site


class DSpaceConfig(registry.DialectConfig):
    name = "dialects.dspace"
    verbose_name = "DSpace"
    profiles = tuple(PROFILES)
    summary = "Communities, collections, items and bitstreams, as the REST add-on of DSpace 1.x."
    default_mounts = {"/dspace/": "shipped", "/guide/dspace/": "guide"}
    options = ("api",)

    def urlconf_for(self, options: Mapping[str, str]) -> str | ModuleType:
        from dialects.dspace.urls import with_api_at

        return with_api_at(api_path(options)) if "api" in options else self.urlconf

    def validate_options(self, options: Mapping[str, str]) -> None:
        if not re.fullmatch(r"(?:[\w~-][\w.~-]*/)*", api_path(options), re.ASCII):
            raise Invalid(fields={"options": "api must be a path, such as dspace-rest or /."})

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        return {
            "record": f"{api_path(site.options)}items/{item.dspace_id}.json",
            "page": f"handle/{quote(item.handle)}",
        }
