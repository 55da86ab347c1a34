"""This module documents the routes for the terms of taxonomies."""

from functools import partial

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import BOOLEAN, INTEGER, STRING, list_of, map_of, record
from dialects.equella.schema.common import DONE, WITH_LOCATION, page_of, query
from dialects.equella.serializers.browse import NewTermInput, TermInput

operation = partial(extend_schema, tags=["taxonomy"])

DATA = map_of(STRING)
TERM = record(
    {"uuid": STRING, "term": STRING, "fullTerm": STRING, "index": INTEGER, "readonly": BOOLEAN},
    parentUuid=STRING,
    data=DATA,
)
_PATH = query("path", str, "The fullTerm of the parent. Without it, the top level.")

LIST = operation(
    summary="List the terms below a path",
    parameters=[_PATH],
    responses={200: list_of(TERM)},
)
ADD = operation(summary="Add a term", request=NewTermInput, responses={201: WITH_LOCATION})
VIEW = operation(summary="View a term", responses={200: TERM})
MOVE = operation(
    summary="Move and rename a term", request=TermInput, responses={200: WITH_LOCATION}
)
DELETE = operation(summary="Delete a term and those below it", responses={200: DONE})
VIEW_DATA = operation(summary="View a term's data", responses={200: DATA})
MERGE_DATA = operation(
    summary="Merge values into a term's data",
    request={"application/json": DATA},
    responses={201: WITH_LOCATION},
)
VIEW_DATUM = operation(summary="View one value of a term's data", responses={200: DATA})
SET_DATUM = operation(
    summary="Set one value of a term's data",
    request=None,
    responses={200: WITH_LOCATION, 201: WITH_LOCATION},
)
DELETE_DATUM = operation(summary="Remove one value of a term's data", responses={200: DONE})
SORT_CHILDREN = operation(
    summary="Sort the terms below a path", parameters=[_PATH], request=None, responses={200: DONE}
)
SORT_ALL = operation(summary="Sort every level", request=None, responses={200: DONE})
SEARCH = operation(
    summary="Search for terms",
    parameters=[
        query("q", str, "The whole term, in any case. * is any run of characters."),
        query("query", str, "Part of the term. Give this or q."),
        query("searchfullterm", bool, "Match the whole path instead."),
        query("restriction", str, "One of UNRESTRICTED, LEAF_ONLY and TOP_LEVEL_ONLY."),
        query("limit", int, "How many to give. The default is 20, and 0 is all."),
    ],
    responses={200: page_of(TERM)},
)
