from functools import partial

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import INTEGER, STRING, URL, Shape, list_of, one_of, record
from dialects.equella.schema.common import DONE, SELF_LINK, WITH_LOCATION, query
from dialects.equella.schema.item_extras import DOWNLOAD, FILE
from dialects.equella.schema.items import UPLOAD
from dialects.equella.serializers.extras import FolderInput

_SUMMARY = {
    "type": one_of("root", "folder", "file"),
    "filename": STRING,
    "links": record({"self": URL, "dir": URL, "content": URL}),
}
_OPTIONAL: dict[str, Shape] = {"uuid": STRING, "size": INTEGER, "parent": record(_SUMMARY)}
_CHILDREN = list_of(record(_SUMMARY, **_OPTIONAL))
ENTRY = record(_SUMMARY, **_OPTIONAL, files=_CHILDREN, folders=_CHILDREN)

_UNZIP = query("unzipto", str, "Also unpack the file, a zip archive, into this folder.")
_CREATED_OR_EXISTING = {200: ENTRY, 201: ENTRY}

_area = partial(extend_schema, tags=["file areas"])

create = _area(summary="Make an empty file area", request=None, responses={201: ENTRY})
copy = _area(
    summary="Make a file area that holds an item's files",
    parameters=[
        query("uuid", str, "The item's uuid.", required=True),
        query("version", int, "Its version.", required=True),
    ],
    request=None,
    responses={201: ENTRY},
)
discard = _area(summary="Delete the file area", responses={204: DONE})
download = _area(summary="Download a file", responses=DOWNLOAD)
upload = _area(
    summary="Upload or replace a file",
    parameters=[query("append", bool, "Add to the end of the file."), _UNZIP],
    request=UPLOAD,
    responses=_CREATED_OR_EXISTING,
)
delete_file = _area(summary="Delete a file", responses={204: DONE})
read_entry = _area(
    summary="List a folder, or describe a file",
    parameters=[query("deep", bool, "List the folders within it too.")],
    responses=ENTRY,
)
add_folder = _area(
    summary="Make a folder in this one", request=FolderInput, responses=_CREATED_OR_EXISTING
)
put_folder = _area(
    summary="Make a folder, or rename it to `filename`",
    request=FolderInput,
    responses=_CREATED_OR_EXISTING,
)
delete_entry = _area(summary="Delete a folder or a file", responses={204: DONE})
create_staging = _area(
    summary="Make an empty file area", request=None, responses={201: WITH_LOCATION}
)
read_staging = _area(
    summary="List the files of an area",
    responses=record(
        {"uuid": STRING, "directUrl": URL, "files": list_of(FILE), "links": SELF_LINK}
    ),
)
stage = _area(
    summary="Upload a new file",
    parameters=[query("copyfrom", str, "Copy this file of the area instead."), _UNZIP],
    request=UPLOAD,
    responses={200: WITH_LOCATION},
)
