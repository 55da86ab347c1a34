from typing import TYPE_CHECKING
from urllib.parse import quote

from dialects.dspace.profiles import PROFILES
from repository import registry

if TYPE_CHECKING:
    from repository.models import Item
    from repository.mounts import Site


class DSpaceConfig(registry.DialectConfig):
    name = "dialects.dspace"
    verbose_name = "DSpace"
    profiles = tuple(PROFILES)
    summary = "Communities, collections, items and bitstreams, as the REST add-on of DSpace 1.x."

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        return {
            "record": f"rest/items/{item.dspace_id}.json",
            "page": f"handle/{quote(item.handle)}",
        }
