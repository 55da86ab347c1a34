"""This module documents the search routes."""

from datetime import date

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import INTEGER, STRING, URL, list_of, record
from dialects.equella.schema.common import INFO, ITEM, PAGING, page_of, query

TAGS = ["search"]

ORDER = query("order", str, "One of relevance, modified, created, rating and name.")
FACET_COUNTS = record({"results": list_of(record({"term": STRING, "count": INTEGER}))})
RESULTS = [
    *PAGING,
    ORDER,
    query("reverse", bool, "Turn the order round."),
    INFO,
]
_BASIC = [
    query("q", str, 'Words that must all match. Also "a phrase", OR, NOT, brackets, * and ?.'),
    query("collections", str, "The uuids of collections, with commas."),
    query("where", str, "A condition on exact values, such as /xml/dc/subject = 'maps'."),
]
_DATED = [
    *_BASIC,
    query("showall", bool, "Include items that are not live."),
    query("status", str, "Statuses, with commas. It overrides showall."),
    query("owner", str, "The id of an owner or a collaborator."),
    query("modifiedAfter", date, "The first day."),
    query("modifiedBefore", date, "The day after the last."),
]
_OWN_SEARCH = {"name": STRING, "id": STRING, "count": INTEGER, "links": URL}

SEARCH = extend_schema(
    summary="Search for items",
    tags=TAGS,
    parameters=[
        *_DATED,
        query("dynacollection", str, "A dynamic collection's uuid, or uuid:value."),
        *RESULTS,
    ],
    responses={200: page_of(ITEM)},
)
OWN_SEARCHES = extend_schema(
    summary="List the searches of one's own items, with their counts",
    tags=TAGS,
    responses={200: list_of(record(_OWN_SEARCH, subSearches=list_of(record(_OWN_SEARCH))))},
)
OWN_ITEMS = extend_schema(
    summary="Search the items that one owns or collaborates on",
    tags=TAGS,
    parameters=[*_BASIC, *RESULTS],
    responses={200: page_of(ITEM)},
)
FACETS = extend_schema(
    summary="Count the items that have each value",
    tags=TAGS,
    parameters=[
        query("nodes", str, "Paths without /xml, with commas.", required=True),
        *_DATED,
        query("mimeTypes", str, "Only items with a file of one of these types.", many=True),
        query("musts", str, "Only items with a value, as key:value.", many=True),
    ],
    responses={200: FACET_COUNTS},
)
