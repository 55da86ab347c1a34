"""Readings under a CAL or CLA licence, which EQUELLA serves only while they are activated."""

from collections.abc import Iterable

from repository.errors import Invalid
from repository.metadata import xml
from repository.transfer.readers.equella.archive import Archive
from repository.transfer.readers.equella.records import ActivationRecord
from repository.transfer.records import Audience, Record

_SWITCHES = ("com.tle.cal-Enabled", "com.tle.cla-Enabled")
_SECTIONS = "item/copyright/portions/portion/sections/section"


def licensed_collections(archive: Archive) -> set[str]:
    """Their uuids."""
    found = set()
    for path in archive.paths("itemdefinition/*/*.xml"):
        try:
            collection = archive.bean(path)
            settings = collection.attributes()
            if any(settings.get(name, "").strip().lower() == "true" for name in _SWITCHES):
                found.add(collection.uuid)
        except Invalid:
            found.add(path.stem)
    return found


def sections_in(document: str) -> set[str]:
    """The uuids of the attachments that are under copyright, as any is that does not say."""
    return {
        section.findtext("attachment", "").strip()
        for section in xml.parse(document).iterfind(_SECTIONS)
        if section.findtext("copyrightstatus", "").strip() in ("", "copyright")
    }


def readers_of(attachment: str, activations: Iterable[Record]) -> list[Audience]:
    """An activation opens the file to all who may view the item, whatever their course."""
    return [
        Audience(start=each.columns["starts"], end=each.columns["ends"])
        for each in activations
        if isinstance(each, ActivationRecord)
        and each.columns["attachment"] == attachment
        and not each.expired
    ]
