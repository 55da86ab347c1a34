"""These serializers read the parameters of writes.

A value may be typed, as in JSON, or text, as in XML and forms.
"""

from base64 import b64decode
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.uploadedfile import UploadedFile
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.fields import DictField, Field

from dialects.common.parsers import parse_json
from dialects.common.reference.shapes import BYTES, INTEGER, STRING, either
from dialects.dspace.representations.containers import Containers
from repository.metadata.vocabulary import DUBLIN_CORE, vocabulary_of
from repository.models.files import ORIGINAL
from repository.services.containers.staff_groups import REVIEW_STEPS
from repository.text import storable

Data = dict[str, Any]

#: DSpace uses this wildcard for any qualifier or language.
ANY = "*"
_MEDIA_TYPE = r"^[A-Za-z0-9_.+-]{1,100}/[A-Za-z0-9_.+-]{1,150} *(;|$)"


class Input(serializers.Serializer[Any]):
    def to_internal_value(self, data: Any) -> Any:
        """Drop nulls, and empty strings in fields that are not text, as if they were absent."""
        if isinstance(data, dict):
            blankable = {
                name for name, field in self.fields.items() if isinstance(field, TextField)
            }
            data = {
                name: value
                for name, value in data.items()
                if value is not None and (value != "" or name in blankable)
            }
        return super().to_internal_value(data)


class TextField(serializers.CharField):
    """This field does not trim whitespace."""

    def __init__(self, **options: Any) -> None:
        super().__init__(trim_whitespace=False, **options)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return super().run_validation(storable(data) if isinstance(data, str) else data)


def optional_text(**options: Any) -> TextField:
    return TextField(required=False, allow_blank=True, **options)


@extend_schema_field(either(INTEGER, STRING))
class Id(Field[Any, Any, Any, Any]):
    """This field reads an id, or an object that has one. An unknown id is a 404 on lookup."""

    def to_internal_value(self, data: Any) -> int | str:
        dspace_id = data.get("id") if isinstance(data, dict) else data
        if isinstance(dspace_id, bool) or not isinstance(dspace_id, int | str):
            raise ValidationError("An id is a number.")
        return dspace_id


@extend_schema_field(BYTES)
class Logo(Field[Any, Any, Any, Any]):
    """This field reads an uploaded file.

    Any other value is taken for the stub from a GET, and is ignored.
    """

    def to_internal_value(self, data: Any) -> UploadedFile | None:
        return data if isinstance(data, UploadedFile) else None


@extend_schema_field({**STRING, "description": "A part of a multipart body, or text in base64."})
class Content(Field[Any, Any, Any, Any]):
    def to_internal_value(self, data: Any) -> UploadedFile:
        if isinstance(data, UploadedFile):
            return data
        try:
            content = b64decode("".join(data.split()), validate=True)
        except (AttributeError, ValueError):
            raise ValidationError("This must be a file, or text in base64.") from None
        return UploadedFile(ContentFile(content), size=len(content))


class NewName(Input):
    name = TextField()


class TextValue(Input):
    value = TextField(allow_blank=True)


class Licence(Input):
    value = optional_text()
    licence = optional_text()


class NamedText(Input):
    metadataField = TextField()
    metadataValue = TextField(allow_blank=True)


class LogoUpload(Input):
    logo = Logo()


class Child(Input):
    cid = Id()


class ListedItem(Input):
    iid = Id()


class ReviewStep(Input):
    step = serializers.ChoiceField(REVIEW_STEPS)


class MetadataField(Input):
    """This names a metadata field. Validation replaces `element` with the element's id."""

    schema = optional_text(default=DUBLIN_CORE)
    element = TextField()
    qualifier = optional_text(default="")
    lang = optional_text(default=ANY)

    def validate(self, attrs: Data) -> Data:
        schema, element = attrs["schema"] or DUBLIN_CORE, attrs["element"]
        known = vocabulary_of(self.context["institution_id"]).field(schema, element)
        if known is None:
            raise ValidationError(f"There is no metadata field {schema}.{element}.")
        return {**attrs, "element": known.id}


class MetadataValue(MetadataField):
    value = TextField()


class NewItem(Input):
    name = optional_text()
    metadata = MetadataValue(many=True, required=False)
    isArchived = serializers.BooleanField(default=True)

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value({**data, "metadata": _entries(data.get("metadata"))})


def _entries(value: Any) -> Any:
    """Return a list, from JSON in a form field or from XML with or without a wrapping element."""
    if isinstance(value, str):
        value = parse_json(value) if value.strip() else None
    if isinstance(value, dict) and len(value) == 1 and "element" not in value:
        [value] = value.values()
    return [value] if isinstance(value, dict) else value


class NewItemIn(NewItem):
    collectionId = Id()


class NewOrListedItem(NewItem):
    itemId = Id(required=False, help_text="An item to list here too, instead of making one.")


class ItemState(Input):
    isArchived = serializers.BooleanField(required=False)
    isWithdrawn = serializers.BooleanField(required=False)
    owningCollection = Id(required=False)
    submitter = Id(required=False)


class FlagValue(Input):
    value = serializers.BooleanField()


class IdValue(Input):
    value = Id()


class NewBitstream(Input):
    input = Content()
    name = optional_text()
    bundle = optional_text(default=ORIGINAL)
    description = optional_text(default="")
    mimeType = serializers.RegexField(_MEDIA_TYPE, required=False)


class Bundle(Input):
    bid = Id()


class MovedBundle(Input):
    bid = Id(required=False)
    id = Id(required=False, help_text="The same as `bid`.")


def container_input(
    kind: type[Containers], title: str, **more: Field[Any, Any, Any, Any]
) -> type[Input]:
    """Build a serializer for a logo and the kind's texts, which may also be within `metadata`."""
    texts = {field.key: optional_text() for field in kind.texts()}
    metadata = DictField(child=TextField(allow_blank=True), required=False)
    fields = {**texts, "metadata": metadata, "logo": Logo(required=False), **more}
    return type(title, (Input,), fields)
