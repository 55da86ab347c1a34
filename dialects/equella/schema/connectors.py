"""This module documents the routes for connectors and the uses that they report."""

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import DATE_TIME, STRING, URL, list_of, record
from dialects.equella.schema.common import page_of

FIELDS = {"type": STRING}
_LINKS = record({"self": URL, "usage": URL})

FOR_ITEM = extend_schema(
    summary="List the connectors that can be asked about an item",
    tags=["connector"],
    responses={200: list_of(record({"uuid": STRING, "name": STRING, "links": _LINKS}, **FIELDS))},
)
USES = extend_schema(
    summary="List the uses of an item",
    tags=["connector"],
    responses={
        200: page_of(record({"id": STRING, "dateAdded": DATE_TIME}, course=STRING, folder=STRING))
    },
)
