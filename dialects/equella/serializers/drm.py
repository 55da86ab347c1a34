"""These serializers read an item's rights statement, which is stored in its wire format."""

from typing import Any

from rest_framework.serializers import BooleanField, IntegerField, ListField, RegexField

from dialects.equella import dates
from dialects.equella.representations.items import DRM_FLAGS
from dialects.equella.serializers.fields import DateTimeField, Input, Text


class PartyInput(Input):
    userId = Text(required=False)
    name = Text(required=False)
    email = Text(required=False)
    owner = BooleanField(default=False)


class NetworkInput(Input):
    name = Text(required=False)
    startAddress = Text(required=False)
    endAddress = Text(required=False)


class RestrictionInput(Input):
    network = NetworkInput(many=True, required=False)
    startDate = DateTimeField(required=False)
    endDate = DateTimeField(required=False)
    usersExpression = ListField(child=Text(), required=False)
    educationalSector = BooleanField(required=False)
    maximumUsage = IntegerField(min_value=0, max_value=2**31 - 1, required=False)

    def to_internal_value(self, data: Any) -> Any:
        # The guide prints a single network.
        if isinstance(data, dict) and isinstance(data.get("network"), dict):
            data = {**data, "network": [data["network"]]}
        return super().to_internal_value(data)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        names = attrs.keys() & {"startDate", "endDate"}
        return attrs | {name: dates.to_string(attrs[name], self.context["zone"]) for name in names}


class DrmOptionsInput(Input):
    drmPageUuid = Text(required=False)
    contentOwners = PartyInput(many=True, required=False)
    usages = ListField(child=RegexField("^[A-Za-z_]+$"), required=False)
    termsOfAgreement = Text(required=False)
    requireAcceptanceFrom = Text(required=False)
    restriction = RestrictionInput(required=False)

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {name: BooleanField(required=False) for name in DRM_FLAGS}

    def validate_usages(self, usages: list[str]) -> list[str]:
        return [usage.upper() for usage in usages]


class DrmInput(Input):
    options = DrmOptionsInput(required=False)
