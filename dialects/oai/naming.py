"""This module names items and sets. A mount's profile keeps the names that harvesters know."""

import re
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from django.db.models import Q

from dialects.common.params import integer
from repository.models import Item
from repository.models.harvesting import FormerIdentifier
from repository.mounts import Site
from repository.records.items import ItemRecord
from repository.services import numbers
from repository.services.content.harvest_sets import SetInfo
from repository.services.former_identifiers import Kind
from repository.structure import structure_of

_VERSIONED = re.compile(
    r"tle:(?P<uuid>[^:]+):(?P<collection>[^:]*):(?P<version>[0-9]+)|(?P<bare>.+?)(/(?P<number>[0-9]+))?"
)


class Style(NamedTuple):
    #: An item's identifier ends with the value of this column.
    column: str
    #: These are patterns for a set's name. One is blank if the original made no such sets.
    collection: str
    community: str = ""
    #: This is the dialect whose mount serves the pages and files that records point to.
    dialect: str = ""
    #: An item may lose an identifier of this kind. It never loses its uuid.
    kind: Kind | None = None

    @property
    def has_versions(self) -> bool:
        """Tell whether each version is a record."""
        return self.kind in (Kind.VERSION, Kind.PLACEMENT)


STYLES = {
    "shipped": Style("uuid", "col_{uuid}", "com_{uuid}"),
    "dspace": Style("handle", "hdl_{handle}", "hdl_{handle}", "dspace", Kind.HANDLE),
    "dspace4": Style("handle", "col_{handle}", "com_{handle}", "dspace", Kind.HANDLE),
    "omeka": Style("omeka_id", "{omeka_id}", dialect="omeka", kind=Kind.OMEKA_ID),
    "equella": Style("uuid", "", dialect="equella", kind=Kind.VERSION),
    "equella-legacy": Style("uuid", "{uuid}", dialect="equella", kind=Kind.PLACEMENT),
}


def set_spec(name: str) -> str:
    """Replace the characters that a setSpec forbids. DSpace did the same to a handle's slash."""
    return re.sub(r"[^A-Za-z0-9_.!~*'()-]", "_", name)


def _collection_uuid(item: ItemRecord | FormerIdentifier) -> str:
    if isinstance(item, FormerIdentifier):
        return item.collection_uuid
    return structure_of(item.institution_id).collection(item.collection_id).uuid


class Naming:
    def __init__(self, site: Site) -> None:
        self.institution, self.profile = site.institution, site.profile
        self.style, self.is_legacy = STYLES[site.profile], site.profile == "equella-legacy"
        self.domain = (site.options or {}).get("domain") or urlsplit(site.url).hostname or ""
        self.prefix = f"oai:{self.domain}:"

    def spec(self, info: SetInfo) -> str:
        """Return the name of a container's set, or a blank if it is no set in this profile."""
        pattern = self.style.community if info.is_community else self.style.collection
        return set_spec(pattern.format_map(info._asdict()))

    def identifier(self, item: ItemRecord | FormerIdentifier) -> str:
        local = quote(str(getattr(item, self.style.column)))
        if self.is_legacy:
            return f"tle:{local}:{quote(_collection_uuid(item))}:{item.version}"
        return self.prefix + (f"{local}/{item.version}" if self.style.has_versions else local)

    def look_up(self, identifier: str, *, former: bool = False) -> Q:
        """Return the filter for the item that has this identifier, or for its former identifier."""
        local = unquote(identifier.removeprefix(self.prefix))
        if not (identifier.startswith(self.prefix) or self.is_legacy) or not local.isprintable():
            return Q(pk=None)
        column = self.style.column
        if self.style.has_versions and (match := _VERSIONED.fullmatch(local)):
            version = match["version"] or match["number"]
            which = Q(version=integer(version or "") or 0) if version or former else Q(current=True)
            if former and self.is_legacy:
                which &= Q(collection_uuid=match["collection"] or "")
            return Q(which, uuid=match["uuid"] or match["bare"])
        if column == "handle" and not former:
            return numbers.with_handle(self.institution, Item, local)
        return Q((column, (integer(local) or 0) if column == "omeka_id" else local))
