"""This module documents the routes under `api/search2`."""

from datetime import date

from drf_spectacular.utils import OpenApiParameter, extend_schema

from dialects.common.reference.shapes import (
    BOOLEAN,
    DATE_TIME,
    INTEGER,
    NUMBER,
    STRING,
    URL,
    Shape,
    list_of,
    record,
)
from dialects.equella.schema.common import ITEM_REFERENCE, PAGING, STATUS, page_of, query
from dialects.equella.schema.search import FACET_COUNTS, ORDER, TAGS

_FILTERS = [
    query("query", str, 'Words that must all match. Also "a phrase", OR, NOT, brackets, * and ?.'),
    query("whereClause", str, "A condition on exact values, such as /xml/dc/subject = 'maps'."),
    query("collections", str, "The uuid of a collection.", many=True),
    query("status", str, "A status. Without one, every status is searched.", many=True),
    query("owner", str, "The id of an owner or a collaborator."),
    query("modifiedAfter", date, "The first day."),
    query("modifiedBefore", date, "The last day."),
    query("mimeTypes", str, "Only items with a file of one of these types.", many=True),
    query("musts", str, "Only items with a value, as key:value.", many=True),
    query("dynaCollection", str, "A dynamic collection's uuid, or uuid:value."),
    query("hierarchy", str, "A topic's id, whose search narrows this one."),
]
_ORDERED = [*_FILTERS, ORDER, query("reverseOrder", bool, "Turn the order round.")]
_PAGED = [*_ORDERED, *PAGING, query("includeAttachments", bool, "False leaves them out.")]

_ATTACHMENT = record(
    {
        "attachmentType": STRING,
        "id": STRING,
        "preview": BOOLEAN,
        "brokenAttachment": BOOLEAN,
        "links": record({"view": URL, "thumbnail": URL}),
    },
    description=STRING,
    filePath=STRING,
    mimeType=STRING,
    hasGeneratedThumb=BOOLEAN,
)
_RESULT = record(
    {
        **ITEM_REFERENCE["properties"],
        "status": STATUS,
        "createdDate": DATE_TIME,
        "modifiedDate": DATE_TIME,
        "thumbnail": STRING,
        "collectionId": STRING,
        "starRatings": NUMBER,
        "isLatestVersion": BOOLEAN,
        "attachmentCount": INTEGER,
        "displayFields": list_of(record()),
        "keywordFoundInAttachment": BOOLEAN,
    },
    name=STRING,
    description=STRING,
    commentCount=INTEGER,
    attachments=list_of(_ATTACHMENT),
    thumbnailDetails=record({"attachmentType": STRING}, mimeType=STRING, link=URL),
    moderationDetails=record(
        {"submittedDate": DATE_TIME, "lastActionDate": DATE_TIME}, rejectionMessage=STRING
    ),
)
_PAGE = record({**page_of(_RESULT)["properties"], "highlight": list_of(STRING)})


def _field(parameter: OpenApiParameter) -> Shape:
    kinds: dict[object, Shape] = {bool: BOOLEAN, int: INTEGER}
    shape = kinds.get(parameter.type, STRING)
    return {**(list_of(shape) if parameter.many else shape), "description": parameter.description}


SEARCH = extend_schema(
    summary="Search for items, as the newer web interface does",
    tags=TAGS,
    parameters=_PAGED,
    responses={200: _PAGE},
)
SEARCH_BY_BODY = extend_schema(
    summary="Search for items, with the parameters in the body",
    tags=TAGS,
    request={"application/json": record(**{each.name: _field(each) for each in _PAGED})},
    responses={200: _PAGE},
)
FACETS = extend_schema(
    summary="Count the items that have each value, with the filters of search2",
    tags=TAGS,
    parameters=[query("nodes", str, "A path without /xml.", required=True, many=True), *_FILTERS],
    responses={200: FACET_COUNTS},
)
EXPORT = extend_schema(
    summary="Export every match in one collection",
    tags=TAGS,
    parameters=_ORDERED,
    responses={(200, "text/csv"): STRING},
)
