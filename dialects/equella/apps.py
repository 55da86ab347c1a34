from typing import TYPE_CHECKING
from urllib.parse import quote

from repository import registry

if TYPE_CHECKING:
    from django.http import HttpRequest

    from repository.access.actors import Actor
    from repository.models import Item
    from repository.mounts import Site


class EquellaConfig(registry.DialectConfig):
    name = "dialects.equella"
    verbose_name = "EQUELLA"
    summary = "Items with XML metadata, attachments and versions, and their administration."
    default_mounts = {"/equella/": "shipped", "/guide/equella/": "guide"}
    has_versions = True

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        version = f"{quote(item.uuid)}/{item.version}"
        return {"record": f"api/item/{version}?info=all", "page": f"items/{version}/"}

    def session_actor(self, request: "HttpRequest") -> "Actor | None":
        from dialects.equella import cookies  # It needs the models, which load after this module.

        return cookies.session_actor(request)
