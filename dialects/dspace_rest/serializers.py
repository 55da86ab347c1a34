"""These serializers read request bodies. A value may be typed, as in JSON, or text, as in XML."""

from datetime import UTC, date, datetime, timedelta
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.fields import Field

from dialects.common.params import integer
from dialects.common.reference.shapes import INTEGER, STRING, either
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of

Data = dict[str, Any]

_NAME = r"\A[\w-]+\Z"


class Input(serializers.Serializer[Any]):
    def to_internal_value(self, data: Any) -> Any:
        """Treat a null as absent. XML cannot tell a list of one entry from that entry."""
        if isinstance(data, dict):
            data = {name: value for name, value in data.items() if value is not None}
            for name, field in self.fields.items():
                is_list, value = isinstance(field, serializers.ListSerializer), data.get(name, [])
                if is_list and self.context["is_xml"] and not isinstance(value, list):
                    data[name] = [value] if value else []
        return super().to_internal_value(data)


def _text(**options: Any) -> serializers.CharField:
    return serializers.CharField(
        **{"required": False, "allow_blank": True, "trim_whitespace": False, **options}
    )


class Credentials(Input):
    email = _text(default="")
    password = _text(default="")


class CommunityTexts(Input):
    name = _text()
    copyrightText = _text(source="copyright_text")
    introductoryText = _text(source="introductory_text")
    shortDescription = _text(source="short_description")
    sidebarText = _text(source="sidebar_text")


class CollectionTexts(CommunityTexts):
    license = _text(source="licence")


class MetadataQuery(Input):
    key = serializers.CharField(allow_blank=True, help_text="Such as dc.contributor.author.")
    value = _text(required=True)
    language = _text(default="")


class MetadataEntry(MetadataQuery):
    """Validation turns an entry into a `Text`."""

    value = _text(default="")

    def validate(self, attrs: Data) -> Text:
        schema, element, qualifier = (*attrs["key"].split(".", 2), "", "")[:3]
        known = vocabulary_of(self.context["institution"].pk).field(schema, element)
        if known is None or qualifier == "*":
            raise ValidationError(f"There is no metadata field {attrs['key']}.")
        return Text(known.id, attrs["value"], qualifier, attrs["language"])


class NewItem(Input):
    metadata = MetadataEntry(many=True, required=False)


@extend_schema_field(either(INTEGER, STRING))
class Id(Field[Any, Any, Any, Any]):
    """This field reads an id. DSpace 5 writes -1 for none. An unknown id is a 404 on lookup."""

    def to_internal_value(self, data: Any) -> str | None:
        if isinstance(data, bool) or not isinstance(data, int | str):
            raise ValidationError("An id is a number or a UUID.")
        return None if str(data) in ("", "-1") else str(data)


@extend_schema_field(either({**STRING, "format": "date"}, INTEGER))
class Day(Field[Any, Any, Any, Any]):
    """This field reads a date, a date with a time, or milliseconds since 1970."""

    def to_internal_value(self, data: Any) -> date | None:
        if data == "":
            return None
        try:
            if (milliseconds := integer(data)) is None:
                moment = datetime.fromisoformat(data)
            else:
                moment = datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=milliseconds)
                moment = moment.astimezone(self.context["institution"].zone)
        except (TypeError, ValueError, OverflowError):
            raise ValidationError("A date is YYYY-MM-DD, or milliseconds since 1970.") from None
        return _usable(moment.date())


def _usable(day: date) -> date:
    """Refuse the first day of all, whose midnight some time zones put out of range."""
    if day == date.min:
        raise ValidationError("There is no such date.")
    return day


class ResourcePolicy(Input):
    action = serializers.ChoiceField(["READ"])
    groupId = Id(default=None)
    epersonId = Id(default=None)
    startDate = Day(default=None)
    endDate = Day(default=None)

    def validate(self, attrs: Data) -> Data:
        if not (attrs["groupId"] or attrs["epersonId"]):
            raise ValidationError("A policy needs a groupId or an epersonId.")
        if attrs["startDate"] and attrs["endDate"] and attrs["endDate"] <= attrs["startDate"]:
            raise ValidationError("A policy must end after it starts.")
        return attrs


class BitstreamChanges(Input):
    name = _text(allow_blank=False)
    description = _text()
    policies = ResourcePolicy(many=True, required=False)


class Upload(Input):
    """This reads the query parameters of an upload. Validation adds the day on which it opens."""

    name = _text(default="file")
    description = _text(default="")
    groupId = Id(default=None, help_text="The only group that may read the file.")
    year = serializers.IntegerField(required=False)
    month = serializers.IntegerField(required=False)
    day = serializers.IntegerField(required=False)

    def validate(self, attrs: Data) -> Data:
        parts = {name: attrs[name] for name in ("year", "month", "day") if name in attrs}
        if parts and not attrs["groupId"]:
            raise ValidationError("An embargo needs a groupId, for those who may read afterwards.")
        today = timezone.localdate(timezone=self.context["institution"].zone)
        try:
            return {**attrs, "startDate": _usable(today.replace(**parts)) if parts else None}
        except (ValueError, OverflowError):
            raise ValidationError("There is no such date.") from None


class NewSchema(Input):
    prefix = serializers.RegexField(_NAME, max_length=32)
    namespace = _text(default="")


class NewField(Input):
    element = serializers.RegexField(_NAME, max_length=64)
    qualifier = serializers.RegexField(_NAME, max_length=64, allow_blank=True, default="")
    description = _text(default="")
