from functools import partial

from drf_spectacular.utils import OpenApiParameter, extend_schema

from dialects.common.reference.shapes import BYTES, list_of
from dialects.equella.schema.common import DONE, INFO, ITEM, WITH_LOCATION, query
from dialects.equella.serializers.items import ImportedItemInput, ItemInput
from repository.services.content import lifecycle

#: An item is deleted with the DELETE method, and not with an action.
ACTIONS = [name for name in lifecycle.ACTIONS if name != "delete"]
UPLOAD = {"application/octet-stream": BYTES}

_item = partial(extend_schema, tags=["item"])
_READING = [INFO, query("export", bool, "Add the history and the lock. Needs `admin_token`.")]
_FILE = query("file", str, "A file area, which becomes the item's whole set of files.")

contribute = _item(
    summary="Contribute an item, or a new version of one",
    parameters=[
        query("draft", bool, "Keep it a draft."),
        _FILE,
        query("import", bool, "Keep its status, dates and history. Needs `admin_token`."),
    ],
    request=ImportedItemInput,
    responses={201: WITH_LOCATION},
)
contribute_file = _item(
    summary="Make an item of one file, in the collection for quick contributions",
    parameters=[
        query("item/title", str, "By default, the file's name."),
        query("item/description", str, "By default, the file's name."),
    ],
    request=UPLOAD,
    responses={201: WITH_LOCATION},
)
read = _item(summary="Read one version", parameters=_READING, responses=ITEM)
read_versions = _item(
    summary="List an item's versions", parameters=_READING, responses=list_of(ITEM)
)
read_latest = _item(summary="Read the highest version", parameters=_READING, responses=ITEM)
read_latest_live = _item(
    summary="Read the highest live version", parameters=_READING, responses=ITEM
)
edit = _item(
    summary="Change the fields that are sent",
    parameters=[
        _FILE,
        query("lock", str, "The uuid of the item's lock, if it has one."),
        query("keeplocked", bool, "Keep the lock, and the file area."),
    ],
    request=ItemInput,
    responses={200: WITH_LOCATION},
)
delete = _item(
    summary="Mark a version as deleted",
    parameters=[query("purge", bool, "Destroy it, with its files, for good.")],
    responses={204: DONE},
)
act = _item(
    summary="Change a version's status",
    parameters=[
        OpenApiParameter("name", str, OpenApiParameter.PATH, enum=ACTIONS),
        query("message", str, "With `submit`, a note to the moderators."),
    ],
    request=None,
    responses={200: WITH_LOCATION},
)
