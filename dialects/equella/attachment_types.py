"""This module lists the types of attachment, and the fields that each type adds."""

from typing import NamedTuple

from dialects.common.renderers import JsonObject
from repository.services.content.filesets import media_type_at

#: Every type has these fields. They are stored in `Attachment.details`, and have these defaults.
SHARED: JsonObject = {"preview": False, "erroredIndexing": False, "viewer": None, "thumbnail": None}
#: EQUELLA keeps thumbnails in this folder of an item. Here they are drawn from the files.
THUMBNAILS = "_THUMBS/"


class AttachmentType(NamedTuple):
    #: This is None for a type whose fields are stored as they were sent.
    fields: tuple[str, ...] | None = None
    #: This field, if there is one, names one of the item's files.
    path_field: str = ""
    defaults: JsonObject = {}
    #: EQUELLA keeps a package in this folder, which its `path_field` leaves out.
    folder: str = ""


def _stored_file(path_field: str, *fields: str, **defaults: bool) -> AttachmentType:
    return AttachmentType((path_field, "size", *fields, *defaults), path_field, defaults)


TYPES = {
    "file": _stored_file("filename", "md5", "parentZip", "thumbFilename", conversion=False),
    "url": AttachmentType(("url",), defaults={"disabled": False}),
    "linked-resource": AttachmentType(
        ("itemUuid", "itemVersion", "resourceType", "resourcePath", "attachmentUuid")
    ),
    "htmlpage": _stored_file("filename", "md5", "parentFolder"),
    "zip": AttachmentType(("folder", "mapped"), defaults={"mapped": False}),
    "package": _stored_file("packageFile", expand=False)._replace(folder="_IMS/"),
    "scorm": _stored_file("packageFile", "md5", "scormVersion")._replace(folder="_SCORM/"),
    "package-res": _stored_file("filename", "md5"),
    "scorm-res": _stored_file("filename", "md5"),
    **dict.fromkeys(
        (
            "youtube",
            "googlebook",
            "flickr",
            "itunesu",
            "kaltura",
            "qtitest",
            "lti",
            "echo",
            "cloud",
        ),
        AttachmentType(),
    ),
}
#: Outside the REST API's items, these two types have other names.
CUSTOM_NAMES = {"linked-resource": "resource", "scorm-res": "scormres"}


def custom_name(name: str) -> str:
    return CUSTOM_NAMES.get(name, name)


def get_type(name: str) -> AttachmentType:
    """Return the type, or a generic one, since an import may bring types that the API lacks."""
    return TYPES.get(name, AttachmentType())


def file_field(attachment: JsonObject) -> str:
    """Return the name of the field that says where an attachment leads, if it has one."""
    kind = attachment["type"]
    if kind == "linked-resource":
        return "attachmentUuid" if attachment.get("resourceType") == "a" else "resourcePath"
    return get_type(kind).path_field or {"url": "url", "zip": "folder"}.get(kind, "")


def file_of(attachment: JsonObject) -> str:
    """Return what the item XML calls an attachment's `file`: a path, an address or a uuid."""
    return str(attachment.get(file_field(attachment)) or "")


def thumbnail_path(path: str | None) -> str | None:
    """Return the path at which EQUELLA would keep the thumbnail of a file, if it is an image."""
    media_type = media_type_at(path or "", "")
    is_drawn = media_type.startswith("image/") and media_type != "image/svg+xml"
    return f"{THUMBNAILS}{path}.jpeg" if is_drawn else None
