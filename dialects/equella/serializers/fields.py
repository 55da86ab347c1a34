"""These fields accept values in the forms that EQUELLA's clients send."""

import re
from datetime import datetime
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from dialects.common.reference import shapes
from dialects.equella import dates
from repository.validators import LONGEST_ID

#: Clients remove `.` and `..` from a URL, and routes drop a final slash and stop at a line break.
_LOST_IN_URLS = re.compile(r"(^|/)\.\.?(/|$)|/$|\n")


def require_reachable(new_id: str, taken: str = "") -> str:
    """Reject an id that no URL could name. The pattern `taken` finds those of other routes."""
    if _LOST_IN_URLS.search(new_id) or (taken and re.search(taken, new_id)):
        raise serializers.ValidationError("It could not be part of an address.")
    return new_id


def validated(serializer: type[serializers.BaseSerializer[Any]], data: Any, **context: Any) -> Any:
    bound = serializer(data=data, context=context)
    bound.is_valid(raise_exception=True)
    return bound.validated_data


class Input(serializers.Serializer[Any]):
    """In this object a null counts as absent, and unknown fields are ignored."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict):
            data = {name: value for name, value in data.items() if value is not None}
        return super().to_internal_value(data)


class Text(serializers.CharField):
    """This field accepts a blank string, and does not trim whitespace."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"allow_blank": True, "trim_whitespace": False, **options})


@extend_schema_field(shapes.either(shapes.STRING, shapes.INTEGER))
class DateTimeField(serializers.Field[datetime, Any, str, Any]):
    default_error_messages = {"invalid": "Give an ISO 8601 date, or milliseconds since 1970."}

    def to_internal_value(self, data: Any) -> datetime:
        if (when := dates.parse(data)) is None:
            self.fail("invalid")
        return when


@extend_schema_field(shapes.either(shapes.record({"id": shapes.STRING}), shapes.STRING))
class UserId(Text):
    """This field reads `{"id": …}`, or the bare id."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=LONGEST_ID, **options)

    def to_internal_value(self, data: Any) -> str:
        user_id: Any = data.get("id") if isinstance(data, dict) else data
        return super().to_internal_value(user_id)


class ItemKey(Input):
    """This object refers to one version of an item."""

    uuid = Text()
    version = serializers.IntegerField()
