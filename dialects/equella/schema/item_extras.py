from functools import partial

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import (
    BOOLEAN,
    BYTES,
    DATE_TIME,
    INTEGER,
    STRING,
    list_of,
    record,
)
from dialects.equella.representations.history import EVENT_DETAILS
from dialects.equella.schema.common import (
    DONE,
    ITEM_REFERENCE,
    SELF_LINK,
    STATUS,
    USER,
    WITH_LOCATION,
    empty,
    query,
)
from dialects.equella.serializers.extras import CommentInput, RelationInput

EVENT = record(
    {"date": DATE_TIME, "type": STRING, "state": STATUS},
    user=USER,
    **dict.fromkeys(EVENT_DETAILS, STRING),
)
COMMENT = record(
    {
        "uuid": STRING,
        "rating": INTEGER,
        "anonymous": BOOLEAN,
        "comment": STRING,
        "postedDate": DATE_TIME,
    },
    postedBy=USER,
)
RELATION = record(
    {"id": INTEGER, "relation": STRING, "links": SELF_LINK},
    fromResource=STRING,
    toResource=STRING,
    **dict.fromkeys(("to", "from"), ITEM_REFERENCE),
)
LOCK = record({"uuid": STRING, "links": SELF_LINK}, owner=USER, user=USER)
FILE = record(
    {"name": STRING, "size": INTEGER, "etag": STRING, "contentType": STRING, "links": SELF_LINK}
)
DOWNLOAD = {(200, "*/*"): BYTES, (206, "*/*"): BYTES, 304: empty("The caller's copy is current.")}

_item = partial(extend_schema, tags=["item"])

history = _item(summary="List what has happened to it", responses=list_of(EVENT))
list_comments = _item(summary="List its comments, newest first", responses=list_of(COMMENT))
read_comment = _item(summary="Read a comment", responses=COMMENT)
add_comment = _item(
    summary="Comment on it, and rate it",
    request=CommentInput,
    responses={201: empty("No body. The `X-UUID` header has the comment's uuid.")},
)
delete_comment = _item(
    summary="Delete a comment",
    parameters=[query("commentuuid", str, "The comment's uuid.")],
    responses={200: DONE},
)
list_relations = _item(summary="List its relations", responses=list_of(RELATION))
read_relation = _item(summary="Read a relation", responses=RELATION)
add_relation = _item(
    summary="Relate it to another item",
    request=RelationInput,
    responses={201: WITH_LOCATION},
)
delete_relation = _item(summary="Delete a relation", responses={200: DONE})
read_lock = _item(summary="Read its lock", responses=LOCK)
lock = _item(summary="Lock it for editing", request=None, responses={201: LOCK})
unlock = _item(summary="Unlock it, whoever locked it", responses={204: DONE})
list_files = _item(
    summary="List its files, attached or not",
    responses=record({"files": list_of(FILE)}),
)
download = _item(summary="Download one of its files", responses=DOWNLOAD)
