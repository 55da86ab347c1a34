from importlib import import_module
from typing import TYPE_CHECKING

from repository import registry

if TYPE_CHECKING:
    from repository.models import Item
    from repository.mounts import Site


class NnelsConfig(registry.DialectConfig):
    name = "dialects.nnels"
    verbose_name = "NNELS"
    summary = "A catalogue of public titles, with signed links to files, and readers' bookshelves."

    def ready(self) -> None:
        import_module("dialects.nnels.receivers")

    default_mounts = {"/nnels/": "shipped", "/guide/nnels/": "guide"}

    def item_paths(self, item: "Item", site: "Site") -> dict[str, str]:
        return {"record": f"api/v1.0/repo_items/{item.nnels_id}"}
