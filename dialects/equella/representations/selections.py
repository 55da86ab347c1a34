"""Hierarchy topics, as they are edited and as they are browsed, and dynamic collections."""

from collections.abc import Iterable
from urllib.parse import quote

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.models.selections import Script, Selection, Topic
from dialects.equella.representations.common import item_reference
from dialects.equella.services.hierarchy import Place
from dialects.equella.services.selections import COLLECTION, SCHEMA, Branch


def represent_scripts(entries: Iterable[Script], kind: str) -> list[JsonObject]:
    return [
        {kind: {"uuid": entry.uuid}, "script": entry.script or None}
        for entry in entries
        if entry.kind == kind
    ]


def represent_selection(selection: Selection) -> JsonObject:
    return {
        "freetext": selection.freetext or None,
        "virtualisationPath": selection.virtualisation_path or None,
        "virtualisationId": selection.virtualisation_id or None,
        "virtualisationValues": selection.virtualisation_values or None,
    }


def topic_url(topic: Topic, context: Context) -> str:
    return context.url("api/hierarchy", topic.uuid)


def outline_topic(topic: Topic, context: Context) -> JsonObject:
    return {
        "uuid": topic.uuid,
        "name": topic.name,
        "showResults": topic.show_results,
        "inheritFreetext": topic.inherit_freetext,
        "hideSubtopicsWithNoResults": topic.hide_subtopics_with_no_results,
        "links": {"self": topic_url(topic, context)},
    }


def represent_topic(place: Place, children: Iterable[Topic], context: Context) -> JsonObject:
    """For editing. Empty texts and lists are left out."""
    topic = place.topic
    keys = dict.fromkeys((each.uuid, each.version) for each in topic.key_items)
    optional = {
        **_texts(Place(topic)),
        "description": topic.description,
        "parent": topic.parent and {"uuid": topic.parent.uuid},
        "subTopics": [outline_topic(child, context) for child in children],
        "keyResources": [item_reference(uuid, version, context) for uuid, version in keys],
        **_script_lists(place),
    }
    return {
        **outline_topic(topic, context),
        **represent_selection(topic),
        **{name: value for name, value in optional.items() if value},
    }


def represent_place(place: Place, context: Context) -> JsonObject:
    """For browsing. Only its link has the compound id."""
    link = f"{context.url('api/browsehierarchy')}/{quote(place.compound_id, safe=':,+*')}"
    return {
        "uuid": place.topic.uuid,
        "name": place.worded(place.topic.name),
        **{name: text or None for name, text in _texts(place).items()},
        "links": {"self": link},
    }


def _texts(place: Place) -> dict[str, str]:
    topic = place.topic
    return {
        "shortDescription": place.worded(topic.short_description),
        "longDescription": place.worded(topic.long_description),
        "subTopicsSectionName": place.worded(topic.sub_topics_section_name),
        "resultsSectionName": place.worded(topic.results_section_name),
        "powerSearchUuid": topic.power_search_uuid,
    }


def _script_lists(place: Place) -> JsonObject:
    inherited = [entry for entry in place.topic.entries if entry.inherited]
    offered: Iterable[Branch] = place.parent.criteria.branches if place.parent else ()
    lists = {
        "additional": [entry for entry in place.topic.entries if not entry.inherited],
        "inherited": inherited,
        "eligible": list(
            dict.fromkeys(
                Script(branch.kind, branch.uuid)
                for branch in offered
                if not any(map(branch.is_about, inherited))
            )
        ),
    }
    return {
        f"{name}{kind.title()}Scripts": represent_scripts(entries, kind)
        for name, entries in lists.items()
        for kind in (COLLECTION, SCHEMA)
    }
