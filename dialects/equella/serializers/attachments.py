"""Attachments as clients send them."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from rest_framework.exceptions import ValidationError
from rest_framework.serializers import BooleanField, Field, IntegerField

from dialects.common.renderers import JsonObject
from dialects.equella.attachment_types import SHARED, TYPES, type_named
from dialects.equella.representations.attachments import own_fields
from dialects.equella.serializers.fields import Input, Text
from repository.errors import Invalid
from repository.models import Attachment
from repository.records.attachments import AttachmentRecord
from repository.services.content.attachments import Listing
from repository.services.content.filesets import clean_path

#: Own fields are text, but for these and for those of kinds that are kept as sent.
_TYPED: dict[str, Field[Any, Any, Any, Any]] = {
    "conversion": BooleanField(),
    "mapped": BooleanField(),
    "expand": BooleanField(),
    "size": IntegerField(min_value=-1, max_value=2**63 - 1),
    "itemVersion": IntegerField(min_value=0, max_value=2**31 - 1),
}
_TEXT = Text()
_LONGEST_DURATION = timedelta(days=365).total_seconds()


class AttachmentInput(Input):
    """Each type has further fields of its own."""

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
    sent: Mapping[str, Any], uuid: str, held: AttachmentRecord | None, *, concealed: bool
) -> Listing:
    """`held` is the attachment that has this uuid now, whose own fields may be `concealed`."""
    type_name = sent["type"]
    held = held if held and held.type == type_name else None
    if type_name not in TYPES and held is None:
        raise Invalid(f"There is no attachment type '{type_name}'.")
    kind = type_named(type_name)
    shown = own_fields(held) if held else {}
    own = (shown if concealed else {}) | _checked(type_name, sent["own"], shown)
    if type_name == "htmlpage":
        own.setdefault("filename", f"_mypages/{uuid}/page.html")

    named = own.get(kind.path_field, "")
    is_same_file = held is not None and named == shown.get(kind.path_field, "")
    path = (held.path or named) if held and is_same_file else clean_path(named)
    if type_name == Attachment.FILE:
        if not path:
            raise Invalid("A file attachment needs a filename.")
        own = {name: own[name] for name in own if name not in ("filename", "size", "md5")}

    defaults = SHARED | kind.defaults
    stated = {name: sent.get(name) for name in SHARED} | own
    return Listing(
        type=type_name,
        uuid=uuid,
        description=sent["description"],
        restricted=sent["restricted"],
        details={n: value for n, value in stated.items() if value != defaults.get(n)},
        path=path,
    )


def _checked(type_name: str, sent: JsonObject, shown: JsonObject) -> JsonObject:
    """The own fields that count. What was shown passes as it is, whatever its shape."""
    fields = type_named(type_name).fields
    own = {}
    for name, value in sent.items():
        if name in shown and value == shown[name]:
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
    """The guide has seconds where the shipped server has `PT1M9S`."""
    if type(value) is not int or not 0 <= value <= _LONGEST_DURATION:
        return value
    parts = ((value // 3600, "H"), (value // 60 % 60, "M"), (value % 60, "S"))
    return "PT" + ("".join(f"{count}{unit}" for count, unit in parts if count) or "0S")
