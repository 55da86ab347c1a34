"""Reads hierarchy topics and dynamic collections."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import unquote_plus

from repository.errors import Invalid
from repository.models.base import in_default_language
from repository.transfer.parsing import scalars
from repository.transfer.readers.equella.archive import Archive, refusal
from repository.transfer.readers.equella.entities import common
from repository.transfer.readers.equella.records import DynamicCollectionRecord, TopicRecord
from repository.transfer.readers.equella.security import Security
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import Brought, Left, Record

_TEXT_FIELDS = {
    "name": "name",
    "short_description": "shortDescription",
    "long_description": "longDescription",
    "sub_topics_section_name": "subtopicsSectionName",
    "results_section_name": "resultsSectionName",
}

#: These name a key resource's topic, uuid and version. Before 2024.2 only virtual topics had such
#: files.
_NAMES = ("hierarchyCompoundUuid", "itemUuid", "itemVersion")
_OLDER_NAMES = ("dynamicHierarchyId", "uuid", "version")
_KEY_FILES = {
    "keyresources/*.xml": _NAMES,
    "dynakeyresources/*.xml": _OLDER_NAMES,
    "dynakeyresources/*/*.xml": _OLDER_NAMES,
}
_KEYS = "key resources"
_NO_TOPIC = "their topic was not imported"

KeyResources = defaultdict[str, list[dict[str, Any]]]


def records(archive: Archive, security: Security) -> Iterator[Record]:
    translate = partial(_dynamic_collection, security)
    yield from archive.each("dynacollection/*/*.xml", translate, "dynamic collections")
    resources: KeyResources = defaultdict(list)
    for pattern, names in _KEY_FILES.items():
        yield from archive.each(pattern, partial(_note_key_resource, resources, names), _KEYS)
    children: defaultdict[str, list[TopicRecord]] = defaultdict(list)
    translate = partial(_topic, archive, security, resources)
    for record in archive.each("hierarchy/*/*.xml", translate, "topics"):
        if isinstance(record, TopicRecord):
            children[record.parent].append(record)
        else:
            yield record
    parents = [""]
    while parents:
        family = sorted(children.pop(parents.pop(), ()), key=lambda each: each.position)
        for position, topic in enumerate(family):
            topic.position = position
            parents.append(topic.uuid)
            yield topic
            yield Brought(kind=_KEYS, count=len(topic.columns["key_resources"]))
    for stray in (topic for topics in children.values() for topic in topics):
        yield from refusal(stray.place, "Its parent topic is missing.", "topics")
        yield Left(kind=_KEYS, reason=_NO_TOPIC, count=len(stray.columns["key_resources"]))
    yield Left(kind=_KEYS, reason=_NO_TOPIC, count=sum(map(len, resources.values())))


def _dynamic_collection(security: Security, collection: Bean) -> Iterator[Record]:
    yield DynamicCollectionRecord(
        **common(
            security,
            collection,
            usages=sorted(collection.texts("usageIds")),
            freetext=collection.text("freetextQuery"),
            scripts=[
                *_scripts(collection["itemDefs"], "collection"),
                *_scripts(collection["schemas"], "schema"),
            ],
            **_virtualisation(collection),
        )
    )


def _note_key_resource(
    resources: KeyResources, names: tuple[str, str, str], resource: Bean
) -> Iterator[Record]:
    """Note a key resource. Its topic is `uuid:value`, then those of the virtual topics above."""
    compound, uuid, version = names
    topic, _, value = resource.required(compound).partition(",")[0].partition(":")
    resources[topic].append(_key(resource.required(uuid), resource.number(version), value))
    return iter(())


def _key(uuid: str, version: int, value: str = "") -> dict[str, Any]:
    return {"uuid": uuid, "version": version, "value": unquote_plus(value)}


def _own_keys(archive: Archive, topic: Bean) -> Iterator[dict[str, Any]]:
    """Yield the key resources that a topic lists itself, by numeric id, as before 2024.2."""
    for stub in topic["keyResources"]:
        if (number := scalars.number(stub.text("id"), "A key resource's id")) is None:
            continue
        for path in archive.paths(f"items/*/{number}.xml"):
            # An item that cannot be read is refused in its own turn.
            with suppress(Invalid):
                item = archive.bean(path)
                yield _key(item.required("uuid"), item.number("version", 1))


def _topic(
    archive: Archive, security: Security, resources: KeyResources, topic: Bean
) -> Iterator[Record]:
    uuid, own_keys = topic.required("uuid"), list(_own_keys(archive, topic))
    lost = len(list(topic["keyResources"])) - len(own_keys)
    yield Left(kind=_KEYS, reason="their item is not in the export", count=lost)
    yield TopicRecord(
        uuid=uuid,
        parent=topic["parent"].uuid,
        position=topic.number("listPosition"),
        rules=security.on_topic(topic),
        columns={
            **{
                ours: in_default_language(topic.strings(name))
                for ours, name in _TEXT_FIELDS.items()
            },
            "show_results": topic.flag("showResults"),
            "hide_subtopics_with_no_results": topic.flag("hideSubtopicsWithNoResults"),
            "power_search_uuid": topic["powerSearch"].uuid,
            "freetext": topic.text("freetext"),
            "inherit_freetext": topic.flag("inheritFreetext"),
            "scripts": [
                *_scripts(topic["addIdefs"], "collection"),
                *_scripts(topic["addSchemas"], "schema"),
                *_scripts(topic["inhIdefs"], "collection", inherited=True),
                *_scripts(topic["inhSchemas"], "schema", inherited=True),
            ],
            "key_resources": [*own_keys, *resources[uuid]],
            **_virtualisation(topic),
        },
    )
    del resources[uuid]


def _scripts(entries: Bean, kind: str, *, inherited: bool = False) -> list[dict[str, Any]]:
    return [
        {"kind": kind, "uuid": e["entity"].uuid, "script": e.text("script"), "inherited": inherited}
        for e in entries
    ]


def _virtualisation(selection: Bean) -> dict[str, Any]:
    values = selection.nested(selection.attributes().get("manualListVirtualiser", ""))
    return {
        "virtualisation_id": selection.text("virtualisationId"),
        "virtualisation_path": selection.text("virtualisationPath"),
        "virtualisation_values": values.texts("."),
    }
