"""In hedtek's build, the parameter `fetch` chooses one of these smaller forms of an object."""

from dataclasses import replace

from dialects.dspace.profiles import PROFILES
from dialects.dspace.renderers import MetadataEntry
from dialects.dspace.representations import KINDS, Items
from dialects.dspace.representations.kinds import Field, Link
from repository.records.items import ItemRecord


def _metadata(batch: Items, row: ItemRecord) -> list[MetadataEntry]:
    entries = batch.metadata(row)
    assert isinstance(entries, list)
    for entry in entries:
        del entry["id"]
    return entries


def _only(kind: str, keys: str, **links: list[Field]) -> list[Field]:
    """Return the fields with these keys, and then the links, each with the fields given for it."""
    known = {field.key: field for field in KINDS[kind].keys(PROFILES["hedtek"])}
    if kind == "item":
        known["metadata"] = replace(known["metadata"], get=_metadata)
    chosen = [known[key] for key in keys.split()]
    for key, fields in links.items():
        link = known[key]
        assert isinstance(link, Link)
        chosen.append(replace(link, depth=0, fields=fields))
    return chosen


_BASIC = "id name type"
_COMMUNITY = _only("community", _BASIC)
_LIGHT_ITEM = _only("item", f"{_BASIC} metadata")
_BITSTREAM = _only(
    "bitstream",
    f"{_BASIC} checkSum checkSumAlgorithm description formatDescription handle mimeType "
    "sequenceId size source storeNumber userFormatDescription",
)

#: The key is the value of `fetch`, the kind of object, and the element that the path names. The
#: group for an element ends with that element, which is paged.
FETCH_GROUPS = {
    ("light", "community", ""): _only(
        "community", _BASIC, collections=_only("collection", f"{_BASIC} countItems")
    ),
    ("light", "collection", "items"): _only(
        "collection", f"{_BASIC} countItems", communities=_COMMUNITY, items=_LIGHT_ITEM
    ),
    ("light", "item", ""): _LIGHT_ITEM,
    ("display", "item", ""): _only(
        "item",
        f"{_BASIC} isArchived metadata",
        bundles=_only("bundle", _BASIC, bitstreams=_BITSTREAM),
        owningCollection=_only("collection", _BASIC, communities=_COMMUNITY),
        submitter=_only("user", "id type firstName fullName lastName"),
    ),
}
