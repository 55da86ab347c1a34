"""This module names items and sets. A mount's profile keeps the names that harvesters know."""

import re
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from django.db.models import Q

from dialects.common.params import integer
from repository.models import Item
from repository.mounts import Site
from repository.records.items import ItemRecord
from repository.services import numbers
from repository.services.content.harvest_sets import SetInfo
from repository.structure import structure_of

_VERSIONED = re.compile(
    r"tle:(?P<uuid>[^:]+):[^:]*:(?P<version>[0-9]+)|(?P<bare>.+?)(/(?P<number>[0-9]+))?"
)


class Style(NamedTuple):
    #: An item's identifier ends with the value of this column.
    column: str
    #: These are patterns for a set's name. One is blank if the original made no such sets.
    collection: str
    community: str = ""
    #: This is the dialect whose mount serves the pages and files that records point to.
    dialect: str = ""
    #: This is true if each version is a record.
    has_versions: bool = False


STYLES = {
    "shipped": Style("uuid", "col_{uuid}", "com_{uuid}"),
    "dspace": Style("handle", "hdl_{handle}", "hdl_{handle}", "dspace"),
    "dspace4": Style("handle", "col_{handle}", "com_{handle}", "dspace"),
    "omeka": Style("omeka_id", "{omeka_id}", dialect="omeka"),
    "equella": Style("uuid", "", dialect="equella", has_versions=True),
    "equella-legacy": Style("uuid", "{uuid}", dialect="equella", has_versions=True),
}


def set_spec(name: str) -> str:
    """Replace the characters that a setSpec forbids. DSpace did the same to a handle's slash."""
    return re.sub(r"[^A-Za-z0-9_.!~*'()-]", "_", name)


class Naming:
    def __init__(self, site: Site) -> None:
        self.institution = site.institution
        self.style, self.is_legacy = STYLES[site.profile], site.profile == "equella-legacy"
        self.domain = (site.options or {}).get("domain") or urlsplit(site.url).hostname or ""
        self.prefix = f"oai:{self.domain}:"

    def spec(self, info: SetInfo) -> str:
        """Return the name of a container's set, or a blank if it is no set in this profile."""
        pattern = self.style.community if info.is_community else self.style.collection
        return set_spec(pattern.format_map(info._asdict()))

    def identifier(self, item: ItemRecord) -> str:
        local = quote(str(getattr(item, self.style.column)))
        if self.is_legacy:
            collection = structure_of(item.institution_id).collection(item.collection_id)
            return f"tle:{local}:{quote(collection.uuid)}:{item.version}"
        return self.prefix + (f"{local}/{item.version}" if self.style.has_versions else local)

    def look_up(self, identifier: str) -> Q:
        """Return the filter for the item that has this identifier."""
        local = unquote(identifier.removeprefix(self.prefix))
        if not (identifier.startswith(self.prefix) or self.is_legacy) or not local.isprintable():
            return Q(pk=None)
        column = self.style.column
        if self.style.has_versions and (match := _VERSIONED.fullmatch(local)):
            version = match["version"] or match["number"]
            which = Q(version=integer(version) or 0) if version else Q(current=True)
            return Q(which, uuid=match["uuid"] or match["bare"])
        if column == "handle":
            return numbers.with_handle(self.institution, Item, local)
        return Q((column, (integer(local) or 0) if column == "omeka_id" else local))
