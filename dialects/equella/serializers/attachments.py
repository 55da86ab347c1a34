"""This module validates the attachments in an item's body."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from rest_framework.exceptions import ValidationError
from rest_framework.serializers import BooleanField, Field, IntegerField

from dialects.common.renderers import JsonObject
from dialects.equella.attachment_types import SHARED, TYPES, get_type, thumbnail_path
from dialects.equella.representations.attachments import own_fields
from dialects.equella.serializers.fields import Input, Text
from repository.errors import Invalid
from repository.models import Attachment
from repository.records.attachments import AttachmentRecord
from repository.services.content.attachments import Listing
from repository.services.content.filesets import clean_path

#: A type's own fields are text, except for these and those of types that are stored as sent.
_TYPED: dict[str, Field[Any, Any, Any, Any]] = {
    "conversion": BooleanField(),
    "mapped": BooleanField(),
    "expand": BooleanField(),
    "size": IntegerField(min_value=-1, max_value=2**63 - 1),
    "itemVersion": IntegerField(min_value=0, max_value=2**31 - 1),
}
_TEXT = Text()
_MAX_DURATION = timedelta(days=365).total_seconds()


class AttachmentInput(Input):
    """Each type of attachment adds fields of its own to these."""

    type = Text()
    uuid = Text(default="", help_text="Blank, a UUID, or a placeholder such as `uuid:map`.")
    description = Text(default="")
    restricted = BooleanField(default=False)
    preview = BooleanField(default=False)
    erroredIndexing = BooleanField(default=False)
    viewer = Text(required=False)
    thumbnail = Text(required=False)

    def to_internal_value(self, data: Any) -> Any:
        known = super().to_internal_value(data)
        own = {n: v for n, v in data.items() if n not in (*self.fields, "links") and v is not None}
        return {**known, "own": own}


def listing_from(
    data: Mapping[str, Any], uuid: str, existing: AttachmentRecord | None, *, concealed: bool
) -> Listing:
    """Convert a validated attachment for the service.

    `existing` is the attachment that has this uuid now, and `concealed` says that the caller cannot
    see its type's own fields.
    """
    type_name = data["type"]
    existing = existing if existing and existing.type == type_name else None
    if type_name not in TYPES and existing is None:
        raise Invalid(f"There is no attachment type '{type_name}'.")
    kind = get_type(type_name)
    current = own_fields(existing) if existing else {}
    own = (current if concealed else {}) | _validate_own_fields(type_name, data["own"], current)
    if type_name == "htmlpage":
        own.setdefault("filename", f"_mypages/{uuid}/page.html")

    requested_path = own.get(kind.path_field, "")
    is_same_file = existing is not None and requested_path == current.get(kind.path_field, "")
    path = (
        (existing.path or requested_path)
        if existing and is_same_file
        else clean_path(requested_path)
    )
    if type_name == Attachment.FILE:
        if not path:
            raise Invalid("A file attachment needs a filename.")
        own = {name: own[name] for name in own if name not in ("filename", "size", "md5")}

    defaults = SHARED | kind.defaults
    values = {name: data.get(name) for name in SHARED} | own
    if type_name == Attachment.FILE:
        # An image's thumbnail is named after it on the way out, so that name is not stored.
        derived = (thumbnail_path(path), existing and thumbnail_path(existing.path))
        for name in {"thumbnail", "thumbFilename"} - set(existing.details if existing else ()):
            values[name] = None if values.get(name) in derived else values.get(name)
    return Listing(
        type=type_name,
        uuid=uuid,
        description=data["description"],
        restricted=data["restricted"],
        details={n: value for n, value in values.items() if value != defaults.get(n)},
        path=path,
    )


def _validate_own_fields(type_name: str, data: JsonObject, current: JsonObject) -> JsonObject:
    """Validate the type's own fields, and drop unknown ones.

    A value that is sent back unchanged is always accepted.
    """
    fields = get_type(type_name).fields
    own = {}
    for name, value in data.items():
        if name in current and value == current[name]:
            own[name] = value
        elif fields is None:
            is_duration = (type_name, name) == ("youtube", "duration")
            own[name] = _as_duration(value) if is_duration else value
        elif name in fields:
            try:
                own[name] = _TYPED.get(name, _TEXT).run_validation(value)
            except ValidationError as error:
                raise ValidationError({"attachments": {name: error.detail}}) from None
    return own


def _as_duration(value: Any) -> Any:
    """Convert the guide's number of seconds to the shipped server's form, such as `PT1M9S`."""
    if type(value) is not int or not 0 <= value <= _MAX_DURATION:
        return value
    parts = ((value // 3600, "H"), (value // 60 % 60, "M"), (value % 60, "S"))
    return "PT" + ("".join(f"{count}{unit}" for count, unit in parts if count) or "0S")
