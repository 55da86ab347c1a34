"""These functions represent an item's attachments."""

from collections.abc import Iterable
from urllib.parse import quote

from dialects.common.renderers import JsonObject
from dialects.equella.attachment_types import SHARED, get_type, thumbnail_path
from dialects.equella.context import Context
from repository.access.privileges import VIEW_RESTRICTED_ATTACHMENTS
from repository.models import Attachment, Item
from repository.records.attachments import AttachmentRecord
from repository.records.versions import VersionRecord


def represent_attachment(
    attachment: AttachmentRecord,
    item: VersionRecord | Item,
    context: Context,
    *,
    sees_restricted: bool,
) -> JsonObject:
    shared = {name: attachment.details.get(name, default) for name, default in SHARED.items()}
    page_url = context.url("items", item.uuid, item.version, "")
    return {
        "type": attachment.type,
        "uuid": attachment.uuid,
        "description": attachment.description or None,
        "restricted": attachment.restricted,
        **{name: value for name, value in shared.items() if value is not None},
        **({} if attachment.is_concealed(sees_restricted) else own_fields(attachment)),
        **_thumbnail_names(attachment),
        "links": {
            "view": f"{page_url}?attachment.uuid={quote(attachment.uuid)}",
            "thumbnail": context.url("thumbs", item.uuid, item.version, attachment.uuid),
        },
    }


def without_restricted(
    attachments: Iterable[JsonObject], item: VersionRecord | Item, context: Context
) -> list[JsonObject]:
    """Leave out the restricted attachments, unless the caller may view them."""
    sees_restricted = context.actor.policy.allows(VIEW_RESTRICTED_ATTACHMENTS, item)
    return [each for each in attachments if sees_restricted or not each["restricted"]]


def _thumbnail_names(attachment: AttachmentRecord) -> JsonObject:
    """An image names its thumbnail, unless the attachment says otherwise, as with `suppress`."""
    path = thumbnail_path(attachment.path) if attachment.type == Attachment.FILE else None
    if path is None or "thumbnail" in attachment.details:
        return {}
    return {"thumbnail": path, "thumbFilename": attachment.details.get("thumbFilename", path)}


def own_fields(attachment: AttachmentRecord) -> JsonObject:
    kind = get_type(attachment.type)
    fields = kind.defaults | {n: v for n, v in attachment.details.items() if n not in SHARED}
    if attachment.file_id is not None and kind.fields and kind.path_field:
        fields["size"] = attachment.size
        if "md5" in kind.fields:
            fields["md5"] = attachment.md5 or None
        if attachment.type == Attachment.FILE or kind.path_field not in fields:
            fields[kind.path_field] = attachment.path
    elif attachment.type == Attachment.FILE:
        fields |= {"size": -1, "md5": None}
    return fields
