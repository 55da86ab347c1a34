"""This module names items and sets. A mount's profile keeps the names that harvesters know."""

import re
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from django.db.models import Q

from dialects.common.params import integer
from repository.models import Item
from repository.mounts import Site
from repository.records.items import ItemRecord
from repository.services import numbers
from repository.structure import CollectionInfo, CommunityInfo


class Style(NamedTuple):
    #: An item's identifier ends with the value of this column.
    column: str
    collection: Callable[[CollectionInfo], str]
    #: This is None if the original server did not make sets of communities.
    community: Callable[[CommunityInfo], str] | None = None


STYLES = {
    "shipped": Style("uuid", lambda c: f"col_{c.uuid}", lambda c: f"com_{c.uuid}"),
    "dspace": Style("handle", lambda c: f"hdl_{c.handle}"),
    "dspace4": Style("handle", lambda c: f"col_{c.handle}", lambda c: f"com_{c.handle}"),
    "omeka": Style("omeka_id", lambda c: str(c.omeka_id)),
}


def set_spec(name: str) -> str:
    """Replace the characters that a setSpec forbids. DSpace did the same to a handle's slash."""
    return re.sub(r"[^A-Za-z0-9_.!~*'()-]", "_", name)


class Naming:
    def __init__(self, site: Site) -> None:
        self.institution = site.institution
        self.style = STYLES[site.profile]
        self.domain = (site.options or {}).get("domain") or urlsplit(site.url).hostname
        self.prefix = f"oai:{self.domain}:"

    def identifier(self, item: ItemRecord) -> str:
        return self.prefix + quote(str(getattr(item, self.style.column)))

    def look_up(self, identifier: str) -> Q:
        """Return the filter for the item that has this identifier."""
        local = unquote(identifier.removeprefix(self.prefix))
        if not identifier.startswith(self.prefix) or not local.isprintable():
            return Q(pk=None)
        column = self.style.column
        if column == "handle":
            return numbers.with_handle(self.institution, Item, local)
        return Q((column, (integer(local) or 0) if column == "omeka_id" else local))
