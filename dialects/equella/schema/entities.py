"""This module documents the routes that all entities share."""

from collections.abc import Sequence
from typing import Any

from drf_spectacular.utils import OpenApiParameter

from dialects.common.reference.shapes import (
    BOOLEAN,
    DATE_TIME,
    STRING,
    Shape,
    either,
    list_of,
    map_of,
    record,
)
from dialects.equella.schema.common import DONE, SELF_LINK, USER, WITH_LOCATION, page_of, query
from dialects.equella.serializers.entities import LANGUAGE_STRINGS

#: This maps each HTTP method to the arguments of `extend_schema`.
Operations = dict[str, dict[str, Any]]

REFERENCE = record({"uuid": STRING})
RULES = list_of(
    record(
        {"granted": BOOLEAN, "override": BOOLEAN, "privilege": STRING},
        who={**STRING, "description": "A postfix expression, such as `G:staff U:17 NOT AND`."},
        until=DATE_TIME,
    )
)
SECURITY = record(
    {"rules": RULES},
    statuses=map_of(RULES),
    metadata=map_of(record({"name": STRING, "script": STRING, "entries": RULES})),
    dynamicRules=list_of(
        record({"name": STRING, "path": STRING, "type": STRING, "targetList": RULES})
    ),
)
LOCK = record({"uuid": STRING, "owner": USER, "links": SELF_LINK})


def entity(extra: dict[str, Shape]) -> Shape:
    optional = {
        "readonly": either(record({"granted": list_of(STRING)}), BOOLEAN),
        "description": STRING,
        "descriptionStrings": LANGUAGE_STRINGS,
        "owner": USER,
        "createdDate": DATE_TIME,
        "modifiedDate": DATE_TIME,
        "security": SECURITY,
    }
    always = {"uuid": STRING, "name": STRING, "nameStrings": LANGUAGE_STRINGS, "links": SELF_LINK}
    return record(always, **optional | extra)


def listing(noun: str, shape: Shape, body: Any, extra: Sequence[OpenApiParameter]) -> Operations:
    page = page_of(shape)
    page["properties"]["resumptionToken"] = STRING
    return {
        "get": {
            "summary": f"List every {noun}, oldest first",
            "parameters": [
                query("q", str, "Part of the name or description; `*` is wild."),
                query("privilege", str, "List those on which any of these is held.", many=True),
                query("full", bool, "Give the full form of those that the caller may view."),
                query("length", int, "How many to give. By default, all."),
                query("resumption", str, "The `resumptionToken` of the page before."),
                *extra,
            ],
            "responses": page,
        },
        "post": {
            "summary": f"Create one {noun}",
            "parameters": [query("import", bool, "Keep the owner and dates. Needs admin_token.")],
            "request": body,
            "responses": {201: WITH_LOCATION},
        },
    }


def detail(noun: str, shape: Shape, body: Any) -> Operations:
    return {
        "get": {"summary": f"View one {noun}", "responses": shape},
        "put": {
            "summary": f"Replace one {noun}",
            "description": "A body without `security` keeps the rules.",
            "parameters": [
                query("lock", str, "The uuid of its lock, if it is locked."),
                query("keeplocked", bool, "Do not unlock it."),
            ],
            "request": body,
            "responses": {200: WITH_LOCATION},
        },
        "delete": {"summary": f"Delete one {noun} that is not in use", "responses": {204: DONE}},
    }


def lock(noun: str) -> Operations:
    return {
        "get": {"summary": f"See who has locked one {noun}", "responses": LOCK},
        "post": {"summary": f"Lock one {noun}", "request": None, "responses": {201: LOCK}},
        "delete": {"summary": f"Unlock one {noun}", "responses": {204: DONE}},
    }


def type_rules(noun: str, body: Any) -> Operations:
    return {
        "get": {"summary": f"View the rules on every {noun}", "responses": SECURITY},
        "put": {
            "summary": f"Replace the rules on every {noun}",
            "request": body,
            "responses": {200: DONE},
        },
    }
