"""The kinds of attachment, and the fields that each has of its own."""

from typing import NamedTuple

from dialects.common.renderers import JsonObject

#: Fields of every kind that are kept in `Attachment.details`, with their defaults.
SHARED: JsonObject = {"preview": False, "erroredIndexing": False, "viewer": None, "thumbnail": None}


class AttachmentType(NamedTuple):
    #: None for kinds whose fields are kept as they were sent.
    fields: tuple[str, ...] | None = None
    #: The field that names one of the item's files, if any.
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


def type_named(name: str) -> AttachmentType:
    """An import may bring kinds that the API does not know."""
    return TYPES.get(name, AttachmentType())
