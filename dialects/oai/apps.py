from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from repository import registry

if TYPE_CHECKING:
    from django.db.models import Q

    from repository.access.actors import Actor
    from repository.models import Item
    from repository.mounts import Site


class OaiConfig(registry.DialectConfig):
    name = "dialects.oai"
    verbose_name = "OAI-PMH"
    summary = "The public items in Dublin Core, MODS, METS and other formats, for harvesters."
    default_mounts = {"/oai/": "shipped"}
    profiles = ("shipped", "dspace", "dspace4", "omeka", "equella", "equella-legacy")
    options = ("domain",)

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        from dialects.oai.naming import Naming
        from repository.records import items

        identifier = Naming(site).identifier(*items.load([item.pk]))
        query = {"verb": "GetRecord", "metadataPrefix": "oai_dc", "identifier": identifier}
        return {"record": f"?{urlencode(query)}"}

    def harvest_dependencies(self, guest: "Actor") -> Mapping[str, Any]:
        from dialects.oai import dependencies

        return dependencies.describe(guest)

    def dependent_items(self, guest: "Actor", name: str, before: Any, after: Any) -> "Q":
        from dialects.oai import dependencies

        return dependencies.affected(guest, name, before, after)
