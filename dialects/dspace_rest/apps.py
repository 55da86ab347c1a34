from typing import TYPE_CHECKING

from dialects.dspace_rest.profiles import PROFILES
from repository import registry

if TYPE_CHECKING:
    from repository.models import Item
    from repository.mounts import Site


class DSpaceRestConfig(registry.DialectConfig):
    name = "dialects.dspace_rest"
    verbose_name = "DSpace REST"
    summary = "Communities, collections, items and bitstreams, as the REST API of DSpace 4 to 6."
    profiles = tuple(PROFILES)
    default_mounts = {"/dspace6/rest/": "6", "/dspace5/rest/": "5"}
    has_pages = False

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        from dialects.dspace_rest.ids import public_id

        profile = PROFILES[site.profile]
        return {f"record in {profile.version}": f"items/{public_id(profile, item)}?expand=all"}
