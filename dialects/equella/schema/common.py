"""Many routes share these schemas and parameters."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from dialects.common.reference.shapes import (
    BOOLEAN,
    DATE_TIME,
    INTEGER,
    NUMBER,
    STRING,
    URL,
    Shape,
    list_of,
    one_of,
    record,
)
from dialects.equella.pagination import MAX_LENGTH
from repository.models.status import ITEM_STATUSES

USER = record({"id": STRING})
SELF_LINK = record({"self": URL})
STATUS = one_of(*sorted(ITEM_STATUSES))

_REFERENCE = {"uuid": STRING, "version": INTEGER, "links": record({"self": URL, "view": URL})}
ITEM_REFERENCE = record(_REFERENCE)
ATTACHMENT = {
    **record(
        {
            "type": STRING,
            "uuid": STRING,
            "preview": BOOLEAN,
            "restricted": BOOLEAN,
            "erroredIndexing": BOOLEAN,
            "links": record({"view": URL, "thumbnail": URL}),
        },
        description=STRING,
        viewer=STRING,
        thumbnail=STRING,
    ),
    "description": "Each type adds fields of its own, such as `filename`, `size` and `md5`.",
}
ITEM = record(
    _REFERENCE,
    name=STRING,
    description=STRING,
    metadata={**STRING, "description": "An XML document."},
    status=STATUS,
    createdDate=DATE_TIME,
    modifiedDate=DATE_TIME,
    owner=USER,
    collaborators=list_of(USER),
    collection=record({"uuid": STRING}),
    rating=NUMBER,
    thumbnail=STRING,
    attachments=list_of(ATTACHMENT),
    navigation=record(
        {
            "hideUnreferencedAttachments": BOOLEAN,
            "showUnreferencedAttachments": BOOLEAN,
            "showSplitOption": BOOLEAN,
            "nodes": list_of(record({"tabs": list_of(record()), "nodes": list_of(record())})),
        }
    ),
    drm=record(options=record()),
    displayFields=list_of(record()),
)


def page_of(shape: Shape) -> Shape:
    counts = {"start": INTEGER, "length": INTEGER, "available": INTEGER}
    return record({**counts, "results": list_of(shape)})


def query(name: str, kind: Any, description: str, **options: Any) -> OpenApiParameter:
    return OpenApiParameter(name, kind, description=description, **options)


def empty(description: str) -> OpenApiResponse:
    """Describe a response that has no body."""
    return OpenApiResponse(description=description)


WITH_LOCATION = empty("No body. The `Location` header has the record's address.")
DONE = empty("Done.")
PAGING = [
    query("start", int, "How many results to skip."),
    query("length", int, f"How many results to give, at most {MAX_LENGTH}."),
]
INFO = query(
    "info",
    str,
    "Any of basic, metadata, detail, attachment, navigation, drm, display and all, with commas.",
)
