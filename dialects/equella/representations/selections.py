"""These functions represent hierarchy topics and dynamic collections."""

from collections.abc import Iterable
from urllib.parse import quote

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.models.selections import Script, Selection, Topic
from dialects.equella.representations.common import item_reference
from dialects.equella.services.hierarchy import TopicNode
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


def represent_topic_summary(topic: Topic, context: Context) -> JsonObject:
    return {
        "uuid": topic.uuid,
        "name": topic.name,
        "showResults": topic.show_results,
        "inheritFreetext": topic.inherit_freetext,
        "hideSubtopicsWithNoResults": topic.hide_subtopics_with_no_results,
        "links": {"self": topic_url(topic, context)},
    }


def represent_topic(node: TopicNode, children: Iterable[Topic], context: Context) -> JsonObject:
    """Represent a topic for editing. Empty texts and lists are left out."""
    topic = node.topic
    keys = dict.fromkeys((each.uuid, each.version) for each in topic.key_items)
    optional = {
        **_texts(TopicNode(topic)),
        "description": topic.description,
        "parent": topic.parent and {"uuid": topic.parent.uuid},
        "subTopics": [represent_topic_summary(child, context) for child in children],
        "keyResources": [item_reference(uuid, version, context) for uuid, version in keys],
        **_script_lists(node),
    }
    return {
        **represent_topic_summary(topic, context),
        **represent_selection(topic),
        **{name: value for name, value in optional.items() if value},
    }


def represent_node(node: TopicNode, context: Context) -> JsonObject:
    """Represent a topic for browsing. Only its link has the compound id."""
    link = f"{context.url('api/browsehierarchy')}/{quote(node.compound_id, safe=':,+*')}"
    return {
        "uuid": node.topic.uuid,
        "name": node.fill_in(node.topic.name),
        **{name: text or None for name, text in _texts(node).items()},
        "links": {"self": link},
    }


def _texts(node: TopicNode) -> dict[str, str]:
    topic = node.topic
    return {
        "shortDescription": node.fill_in(topic.short_description),
        "longDescription": node.fill_in(topic.long_description),
        "subTopicsSectionName": node.fill_in(topic.sub_topics_section_name),
        "resultsSectionName": node.fill_in(topic.results_section_name),
        "powerSearchUuid": topic.power_search_uuid,
    }


def _script_lists(node: TopicNode) -> JsonObject:
    inherited = [entry for entry in node.topic.entries if entry.inherited]
    offered: Iterable[Branch] = node.parent.criteria.branches if node.parent else ()
    lists = {
        "additional": [entry for entry in node.topic.entries if not entry.inherited],
        "inherited": inherited,
        "eligible": list(
            dict.fromkeys(
                Script(branch.kind, branch.uuid)
                for branch in offered
                if not any(map(branch.matches, inherited))
            )
        ),
    }
    return {
        f"{name}{kind.title()}Scripts": represent_scripts(entries, kind)
        for name, entries in lists.items()
        for kind in (COLLECTION, SCHEMA)
    }
