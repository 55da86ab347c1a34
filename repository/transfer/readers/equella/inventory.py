"""Counts what an export holds, for the ledger.

This module walks the folder by itself and shares no code with the reading, so whatever the
reader overlooks shows up in the ledger as not accounted for.
"""

import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from repository.errors import Invalid
from repository.metadata import xml
from repository.transfer import ledger
from repository.transfer.readers.equella.archive import Archive
from repository.transfer.records import Found, Left, Record

_NO_FEATURE = "Dragoman has no such feature"
_NOT_RUN = "they do not run here"
_OWN_PAGES = "they belong to EQUELLA's own pages"
_NOT_KEPT = "they are not kept here"
_NOT_KNOWN = "the importer does not know this folder"


class Kind(NamedTuple):
    name: str
    #: Why all of them stay behind. It is blank for a kind that the reader brings.
    reason: str = ""


class _Files(NamedTuple):
    """The files whose paths match a pattern, and the kind of thing that each one holds."""

    pattern: str
    kind: Kind
    #: Each file holds a list of such things, and not just one.
    is_list: bool = False


_FILE = Kind(ledger.FILES)
_ITEM_FOLDER = r"items/[^/]+/[^/]+"
#: The folders with one XML file for each thing, in numbered buckets.
_BUCKETED = {
    "items": Kind(ledger.ITEMS),
    "itemdefinition": Kind("collections"),
    "schema": Kind("schemas"),
    "workflow": Kind("workflows"),
    "taxonomy2": Kind("taxonomies"),
    "hierarchy": Kind("topics"),
    "dynacollection": Kind("dynamic collections"),
    "courseinfo": Kind("courses"),
    "connector": Kind("connectors"),
    "oauthclient": Kind("OAuth clients"),
    "groups": Kind("groups"),
    "item_relations": Kind("relations"),
    "notifications": Kind("notifications"),
    "customlink": Kind("custom links", _OWN_PAGES),
    "portlet": Kind("portlets", _OWN_PAGES),
    "powersearch": Kind("advanced searches", _OWN_PAGES),
    "htmleditorplugin": Kind("HTML editor plugins", _OWN_PAGES),
    "externaltool": Kind("LTI tools", _NO_FEATURE),
    "lticonsumer": Kind("LTI consumers", _NO_FEATURE),
    "federatedsearch": Kind("remote repositories", _NO_FEATURE),
    "harvesterprofile": Kind("harvester profiles", _NO_FEATURE),
    "kalturaserver": Kind("Kaltura servers", _NO_FEATURE),
    "report": Kind("reports", _NOT_RUN),
    "userscript": Kind("user scripts", _NOT_RUN),
}
_SHOP = (
    "catalogue|catassign|harvestinfo|order|paymentgateway|price|pricingtier|purchase"
    "|purchase_content|region|sale|store|storefront|subsperiod|taxtype|tierassign"
)
#: The first match decides.
_LAYOUT = [
    *(_Files(rf"{folder}/[^/]+/[^/]+\.xml", kind) for folder, kind in _BUCKETED.items()),
    _Files(rf"{_ITEM_FOLDER}-extra/activations\.xml", Kind("activations"), is_list=True),
    _Files(rf"{_ITEM_FOLDER}-extra/taskhistory\.xml", Kind("task timings", _NOT_KEPT), True),
    _Files(rf"{_ITEM_FOLDER}-extra/workflow/.+", Kind("files sent by moderators", _NOT_KEPT)),
    _Files(rf"{_ITEM_FOLDER}-extra/.+", Kind("other records of items", _NOT_KEPT)),
    _Files(
        rf"{_ITEM_FOLDER}/(_ITEM|_THUMBS|_TILES|_VIDEOPREVIEW)/.+",
        Kind("thumbnails and caches", "they are derived from the items' files"),
    ),
    _Files(rf"{_ITEM_FOLDER}/.+", _FILE),
    _Files(r"taxonomy2/[^/]+/[^/]+/terms/.+", Kind("taxonomy terms")),
    _Files(r"(dyna)?keyresources/.+", Kind("key resources")),
    _Files(r"mimetypes/.+", Kind("media types")),
    _Files(r"users/users\.xml", Kind("accounts"), is_list=True),
    _Files(r"acls/entries\.xml", Kind("rules"), is_list=True),
    _Files(r"properties/properties\.xml", Kind("settings"), is_list=True),
    _Files(r"userprefs/preferences\.xml", Kind("user preferences", _OWN_PAGES), is_list=True),
    _Files(r"faceted_search/[^/]+\.xml", Kind("search facets", _OWN_PAGES), is_list=True),
    _Files(r"languages/languages\.xml", Kind("interface languages", _OWN_PAGES), is_list=True),
    _Files(r"(languages|filestore)/.+", Kind("themes and language packs", _OWN_PAGES)),
    _Files(r"(my)?favourites/.+", Kind("favourites", _NO_FEATURE)),
    _Files(r"ltiplatform/.+", Kind("LTI platforms", _NO_FEATURE)),
    _Files(r"qti\w+/.+", Kind("quiz records", _NO_FEATURE)),
    _Files(rf"({_SHOP})/.+", Kind("shop records", _NO_FEATURE)),
    _Files(r"oauthtoken/.+", Kind("OAuth tokens", "clients fetch new ones")),
    _Files(r"keyset/.+", Kind("signing keys", _NOT_KEPT)),
    _Files(r"auditlogs2?/.+", Kind("audit log files", _NOT_KEPT)),
    _Files(r"item_views/.+", Kind("view count files", _NOT_KEPT)),
    _Files(r"user_info_backup/.+", Kind("backups of users' names", _NOT_KEPT)),
    _Files(
        rf"({'|'.join(_BUCKETED)})/.+",
        Kind("XSLT and other files of entities", "nothing here uses them"),
    ),
]
_MATCHER = re.compile("|".join(f"(?P<n{n}>{e.pattern})" for n, e in enumerate(_LAYOUT)), re.DOTALL)
#: These describe the export, or are a part of something that is counted elsewhere.
_UNCOUNTED = re.compile(
    rf"institutionInfo\.xml|acls/expressions\.xml|{_ITEM_FOLDER}/_ITEM/item\.xml"
    rf"|(?!{_ITEM_FOLDER}/).*export\.fmt"
)
_LITTER = re.compile(r"(^|/)(__MACOSX|\.DS_Store|\.git|\._[^/]*|Thumbs\.db|desktop\.ini)(/|$)")

#: The further things in a file of each kind, by XPath.
_INSIDE = {
    ledger.ITEMS: {
        "attachments/*": Kind("attachments"),
        "comments/*": Kind("comments"),
        "history/*": Kind("history events"),
        "moderating[. = 'true']": Kind("items in moderation"),
        "acceptances/*": Kind("DRM acceptances", _NOT_KEPT),
    },
    "collections": {
        "slow//saveScript[normalize-space()]": Kind("save scripts", _NOT_RUN),
        "slow//redraftScript[normalize-space()]": Kind("new-version scripts", _NOT_RUN),
        "slow/wizard[pages/*]": Kind("wizards", _NOT_RUN),
        "slow/metadataMapping/*/*": Kind("metadata mappings", _NOT_RUN),
        "slow/itemSummarySections[*] | slow/searchDetails[*]": Kind(
            "display templates", _OWN_PAGES
        ),
    },
    "schemas": {
        "impTransforms/* | expTransforms/* | citations/*": Kind("XSLT transformations", _NOT_RUN)
    },
    "workflows": {"nodes/*[contains(name(), 'ScriptNode')]": Kind("script steps", _NOT_RUN)},
    "settings": {
        "*[starts-with(*, 'wrapper.role.roles.') and substring(*, string-length(*) - 2) = '.id']": (
            Kind("roles")
        )
    },
    "topics": {"keyResources/*": Kind("key resources")},
}


def records(archive: Archive) -> Iterator[Record]:
    for (name, reason), count in _count(archive, archive.source.path).items():
        yield Found(kind=name, count=count)
        if reason:
            yield Left(kind=name, reason=reason, count=count)


def left_with_item(archive: Archive, path: Path) -> Iterator[Record]:
    """Account for all that an item holds, once the reader has refused the item."""
    folders = (path.with_suffix(""), path.with_name(f"{path.stem}-extra"))
    counts = sum((_count(archive, each) for each in folders), _count_file(archive, path))
    for (name, reason), count in counts.items():
        if not reason and name != ledger.ITEMS:
            yield Left(kind=name, reason=ledger.REFUSED, count=count)


def _count(archive: Archive, top: Path) -> Counter[Kind]:
    counts = Counter[Kind]()
    for folder, _, names in os.walk(top):
        for name in names:
            counts.update(_count_file(archive, Path(folder, name)))
    return +counts


def _count_file(archive: Archive, path: Path) -> Counter[Kind]:
    name = path.relative_to(archive.source.path).as_posix()
    if _LITTER.search(name):
        return Counter([Kind("system files", "an operating system or a tool left them")])
    if _UNCOUNTED.fullmatch(name):
        return Counter()
    if not (match := _MATCHER.fullmatch(name)):
        return Counter([Kind(f"files in {name.partition('/')[0]}", _NOT_KNOWN)])
    _, kind, is_list = _LAYOUT[int(str(match.lastgroup)[1:])]
    if kind == _FILE:
        return _count_item_file(archive, name)
    counts = Counter([kind])
    if is_list or kind.name in _INSIDE:
        try:
            root = xml.parse(archive.text(path))
        except Invalid:
            return counts
        counts[kind] = len(root.findall("*")) if is_list else 1
        for query, inner in _INSIDE.get(kind.name, {}).items():
            counts[inner] = int(root.xpath(f"count({query})"))  # type: ignore[arg-type]
    return counts


def _count_item_file(archive: Archive, name: str) -> Counter[Kind]:
    folder = "/".join(name.split("/")[:3])
    has_item = (archive.source.path / f"{folder}.xml").is_file()
    reason = "" if has_item else "their item is not in the export"
    return Counter([Kind(ledger.FILES, reason), Kind(ledger.BYTES, reason)])
