"""This module documents the routes for hierarchy topics and dynamic collections."""

from functools import partial

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import BOOLEAN, STRING, list_of, record
from dialects.equella.schema.common import (
    DONE,
    ITEM,
    ITEM_REFERENCE,
    SELF_LINK,
    WITH_LOCATION,
    page_of,
    query,
)
from dialects.equella.schema.search import RESULTS
from dialects.equella.serializers.browse import NewTopicInput, TopicInput

operation = partial(extend_schema, tags=["hierarchy"])

_REFERENCE = record({"uuid": STRING})
_COLLECTION_SCRIPTS = list_of(record({"collection": _REFERENCE}, script=STRING))
_SCHEMA_SCRIPTS = list_of(record({"schema": _REFERENCE}, script=STRING))
_SELECTION = {
    "freetext": STRING,
    "virtualisationPath": STRING,
    "virtualisationId": STRING,
    "virtualisationValues": list_of(STRING),
}
DYNAMIC_COLLECTION = {
    **_SELECTION,
    "usages": list_of(STRING),
    "collectionScripts": _COLLECTION_SCRIPTS,
    "schemaScripts": _SCHEMA_SCRIPTS,
    "compoundId": STRING,
    "virtualisationValue": STRING,
}

_NAMED = {"uuid": STRING, "name": STRING, "links": SELF_LINK}
_SUMMARY = {
    **_NAMED,
    "showResults": BOOLEAN,
    "inheritFreetext": BOOLEAN,
    "hideSubtopicsWithNoResults": BOOLEAN,
}
_TEXTS = {
    "shortDescription": STRING,
    "longDescription": STRING,
    "subTopicsSectionName": STRING,
    "resultsSectionName": STRING,
    "powerSearchUuid": STRING,
}
_LISTS = ("additional", "inherited", "eligible")
TOPIC = record(
    _SUMMARY,
    **_TEXTS,
    **_SELECTION,
    description=STRING,
    parent=_REFERENCE,
    subTopics=list_of(record(_SUMMARY)),
    keyResources=list_of(ITEM_REFERENCE),
    **{f"{name}CollectionScripts": _COLLECTION_SCRIPTS for name in _LISTS},
    **{f"{name}SchemaScripts": _SCHEMA_SCRIPTS for name in _LISTS},
)
TOPIC_NODE = record(_NAMED, **_TEXTS)
_CONTENTS = {
    "subTopics": list_of(TOPIC_NODE),
    "keyResources": list_of(ITEM),
    "searchResults": page_of(ITEM),
}

LIST = operation(
    summary="List the root topics that one may edit",
    responses={200: page_of(TOPIC)},
)
CREATE = operation(summary="Add a topic", request=NewTopicInput, responses={201: TOPIC})
VIEW = operation(summary="View a topic's definition", responses={200: TOPIC})
UPDATE = operation(
    summary="Replace a topic's fields", request=TopicInput, responses={200: WITH_LOCATION}
)
DELETE = operation(summary="Delete a topic and those below it", responses={204: DONE})
MOVE = operation(
    summary="Move a topic",
    parameters=[
        query("parent", str, "The uuid of its new parent. Without it, the root."),
        query("index", int, "Its position among its siblings, from 0."),
    ],
    request=None,
    responses={200: DONE},
)
ROOTS = operation(
    summary="Browse the root topics",
    responses={200: page_of(TOPIC_NODE)},
)
BROWSE = operation(
    summary="Browse a topic and its items",
    parameters=RESULTS,
    responses={200: record({**_NAMED, **_CONTENTS}, **_TEXTS, parent=TOPIC_NODE)},
)
