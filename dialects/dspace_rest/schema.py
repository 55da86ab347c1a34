"""This module describes the profile 6 for the API reference."""

from collections.abc import Callable, Sequence
from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import OpenApiParameter, extend_schema

from dialects.common.dspace.bodies import JSON, XML_TYPES
from dialects.common.reference.shapes import (
    BOOLEAN,
    BYTES,
    INTEGER,
    STRING,
    Shape,
    list_of,
    nullable,
    one_of,
    record,
)
from dialects.dspace_rest import auth, filters
from dialects.dspace_rest.pagination import USUAL_LIMIT
from dialects.dspace_rest.representations import beans

Handler = Callable[..., HttpResponseBase]
Decorator = Callable[[Handler], Handler]


class SessionScheme(OpenApiAuthenticationExtension):
    target_class: Any = auth.SessionAuthentication
    name = "session"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        about = f"The cookie that /login sets. The profile 5 takes the header {auth.HEADER}."
        return {"type": "apiKey", "in": "cookie", "name": auth.COOKIE, "description": about}


_TEXT, _STRINGS = nullable(STRING), list_of(STRING)
_NESTED: Shape = {"type": "object", "description": "An object that is not expanded."}


def _texts(keys: str, shape: Shape = _TEXT) -> dict[str, Shape]:
    return dict.fromkeys(keys.split(), shape)


ENTRY = record(_texts("key value element schema", STRING) | _texts("language qualifier"))
POLICY = record(
    {"id": INTEGER, "action": one_of("READ")}
    | _texts("resourceId resourceType", STRING)
    | _texts("epersonId groupId rpDescription rpName rpType startDate endDate")
)
STATUS = record(
    _texts("okay authenticated", BOOLEAN) | _texts("email fullname sourceVersion apiVersion")
)
FIELD = record(
    {"fieldId": INTEGER, "parentSchema": nullable(_NESTED), "expand": _STRINGS}
    | _texts("name element", STRING)
    | _texts("qualifier description")
)
SCHEMA = record(
    {"schemaID": INTEGER, "prefix": STRING, "namespace": STRING, "expand": _STRINGS}
    | _texts("metadataFields fields", list_of(FIELD))
)
HIERARCHY = record(
    _texts("id name handle", STRING) | _texts("community collection", list_of({"type": "object"}))
)

#: A key that is not named here holds text or null.
_SHAPES = {
    "expand": _STRINGS,
    "metadata": nullable(list_of(ENTRY)),
    "policies": nullable(list_of(POLICY)),
    "checkSum": record(_texts("value checkSumAlgorithm", STRING)),
    **_texts("archived withdrawn", one_of("true", "false")),
    **_texts("countItems numberItems sizeBytes sequenceId", INTEGER),
    **_texts("logo parentCommunity parentCollection parentObject", nullable(_NESTED)),
    **_texts("collections subcommunities items", list_of(_NESTED)),
    **_texts("parentCommunityList parentCollectionList bitstreams", nullable(list_of(_NESTED))),
}
OBJECTS = {
    kind: record({key: _SHAPES.get(key, _TEXT) for key in beans.KEYS[6, kind]})
    for kind in beans.EXPANSIONS
}
FILTERED_ITEMS = record(
    {"items": list_of(OBJECTS["item"])}
    | _texts("itemFilterQueries metadata", _STRINGS)
    | _texts("filter-name title description category query-annotation", STRING)
    | _texts("item-count unfiltered-item-count", INTEGER)
)

FILE_BODY = {"application/octet-stream": BYTES}
TEXT_RESPONSE = {(200, "text/plain"): STRING}
FILE_RESPONSE = {(200, "*/*"): BYTES}


def _parameter(name: str, shape: Shape, about: str) -> OpenApiParameter:
    return OpenApiParameter(name, shape, description=about)


def expand(*names: str) -> OpenApiParameter:
    return _parameter("expand", STRING, f"Any of {', '.join(names)}, with commas between; or all.")


def paging(limit: int = USUAL_LIMIT) -> list[OpenApiParameter]:
    return [
        _parameter("limit", {**INTEGER, "default": limit}, "The length of the page."),
        _parameter("offset", {**INTEGER, "default": 0}, "How many entries to skip."),
    ]


QUERY = [
    _parameter("query_field[]", _STRINGS, "A key, dc.subject.* for any qualifier, or *."),
    _parameter("query_op[]", list_of(one_of(*filters.OPERATORS)), "The test for each field."),
    _parameter("query_val[]", _STRINGS, "The value for each test."),
    _parameter("collSel[]", _STRINGS, "The UUIDs of owning collections."),
    _parameter("filters", STRING, f"Any of {', '.join(filters.ITEM_FILTERS)}."),
    expand(*beans.EXPANSIONS["item"]),
    *paging(),
]


def operation(
    summary: str, response: Any = None, *, body: Any = None, parameters: Sequence[Any] = ()
) -> Decorator:
    """Describe a route. A `body` that is not keyed by media type may be JSON or XML."""
    if body is not None and not isinstance(body, dict):
        body = dict.fromkeys((JSON, XML_TYPES[0]), body)
    responses = {200: None} if response is None else response
    return extend_schema(summary=summary, request=body, responses=responses, parameters=parameters)


def reading(summary: str, kind: str, *more: OpenApiParameter) -> Decorator:
    return operation(summary, OBJECTS[kind], parameters=[expand(*beans.EXPANSIONS[kind]), *more])


def listing(summary: str, kind: str, limit: int = USUAL_LIMIT) -> Decorator:
    parameters = [expand(*beans.EXPANSIONS[kind]), *paging(limit)]
    return operation(summary, list_of(OBJECTS[kind]), parameters=parameters)
