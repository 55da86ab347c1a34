"""Restricts readings under a CAL or CLA licence, which EQUELLA serves only while activated."""

from collections.abc import Iterable

from repository.metadata.xml import Node
from repository.transfer.readers.equella.records import ActivationRecord
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import Audience, Record

_SWITCHES = ("com.tle.cal-Enabled", "com.tle.cla-Enabled")
_SECTIONS = "item/copyright/portions/portion/sections/section"


def is_licensed(collection: Bean) -> bool:
    settings = collection.attributes()
    return any(settings.get(name, "").strip().lower() == "true" for name in _SWITCHES)


def sections_in(root: Node) -> set[str]:
    """Return the uuids of the attachments under copyright. One that does not say is."""
    return {
        section.findtext("attachment", "").strip()
        for section in root.iterfind(_SECTIONS)
        if section.findtext("copyrightstatus", "").strip() in ("", "copyright")
    }


def readers_of(attachment: str, activations: Iterable[Record]) -> list[Audience]:
    """Return a file's readers. An activation in any course opens it to all the item's viewers."""
    return [
        Audience(start=each.columns["starts"], end=each.columns["ends"])
        for each in activations
        if isinstance(each, ActivationRecord)
        and each.columns["attachment"] == attachment
        and not each.expired
    ]
