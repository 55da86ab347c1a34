from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from repository import registry

if TYPE_CHECKING:
    from django.db.models import Q
    from django.http import HttpRequest

    from dialects.common.harvests import SavedSet
    from repository.access.actors import Actor
    from repository.models import Bitstream, Collection, Community, Item
    from repository.mounts import Site
    from repository.records.items import ItemRecord


class EquellaConfig(registry.DialectConfig):
    name = "dialects.equella"
    verbose_name = "EQUELLA"
    summary = "Items with XML metadata, attachments and versions, and their administration."
    default_mounts = {"/equella/": "shipped", "/guide/equella/": "guide"}
    has_versions = True
    companions = (registry.Companion("p/oai/", "oai", "equella"),)
    search_paths = ("searching.do", "access/searching.do", "access/search.do", "page/search")

    def old_path(self, record: "Item | Collection | Community", options: Mapping[str, str]) -> str:
        from repository.models import Item

        if isinstance(record, Item) and record.from_archive:
            return self.page_path(record, options)
        return ""

    def page_path(self, item: "Item | ItemRecord", options: Mapping[str, str]) -> str:
        return f"items/{quote(item.uuid)}/{item.version}/"

    def download_path(
        self, item: "Item | ItemRecord", file: "Bitstream", options: Mapping[str, str]
    ) -> str:
        return file.path and f"file/{quote(item.uuid)}/{item.version}/{quote(file.path)}"

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        version = f"{quote(item.uuid)}/{item.version}"
        return {"record": f"api/item/{version}?info=all", "page": self.page_path(item, {})}

    def saved_sets(self, guest: "Actor") -> list["SavedSet"]:
        from dialects.equella.services import harvests

        return harvests.sets(guest)

    def in_saved_set(self, guest: "Actor", set_id: str | None) -> "Q":
        from dialects.equella.services import harvests

        return harvests.items_in(guest, set_id)

    def saved_set_definitions(self, guest: "Actor") -> dict[str, Any]:
        from dialects.equella.services import harvests

        return harvests.definitions(guest)

    def in_redefined_sets(
        self, guest: "Actor", before: Mapping[str, Any], after: Mapping[str, Any]
    ) -> "Q":
        from dialects.equella.services import harvests

        return harvests.items_redefined(guest, before, after)

    def filters(self) -> Mapping[str, tuple[Any, Callable[..., Any]]]:
        from dialects.equella.filters.pages import FILTERS

        return FILTERS

    def session_actor(self, request: "HttpRequest") -> "Actor | None":
        from dialects.equella import cookies  # It needs the models, which load after this module.

        return cookies.session_actor(request)
