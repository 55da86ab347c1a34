"""This module lists the types of attachment, and the fields that each type adds."""

from typing import NamedTuple

from dialects.common.renderers import JsonObject

#: Every type has these fields. They are stored in `Attachment.details`, and have these defaults.
SHARED: JsonObject = {"preview": False, "erroredIndexing": False, "viewer": None, "thumbnail": None}


class AttachmentType(NamedTuple):
    #: This is None for a type whose fields are stored as they were sent.
    fields: tuple[str, ...] | None = None
    #: This field, if there is one, names one of the item's files.
    path_field: str = ""
    defaults: JsonObject = {}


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
    "package": _stored_file("packageFile", expand=False),
    "scorm": _stored_file("packageFile", "md5", "scormVersion"),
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


def get_type(name: str) -> AttachmentType:
    """Return the type, or a generic one, since an import may bring types that the API lacks."""
    return TYPES.get(name, AttachmentType())
