"""These serializers read an item's navigation tree, which is stored in its wire format."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework.serializers import BooleanField

from dialects.common.reference import shapes
from dialects.equella.serializers.fields import Input, Text
from repository.models.base import new_uuid

REF = "$ref"


@extend_schema_field({**shapes.record(), "description": "`$ref` holds an attachment's uuid."})
class Reference(Text):
    def to_internal_value(self, data: Any) -> Any:
        uuid: Any = data.get(REF) if isinstance(data, dict) else data
        return {REF: super().to_internal_value(uuid)}


class TabInput(Input):
    name = Text(required=False)
    viewer = Text(required=False)
    attachment = Reference(required=False)

    def to_internal_value(self, data: Any) -> Any:
        # The guide's table of formats has `$ref` on the tab itself, unlike its examples.
        if isinstance(data, dict) and data.get("attachment") is None:
            data = {**data, "attachment": data.get(REF)}
        return super().to_internal_value(data)


class NavigationNodeInput(Input):
    uuid = Text(required=False)
    name = Text(required=False)
    icon = Text(required=False)
    imsId = Text(required=False)
    tabs = TabInput(many=True, default=list)

    def get_fields(self) -> dict[str, Any]:
        return {**super().get_fields(), "nodes": NavigationNodeInput(many=True, default=list)}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {**attrs, "uuid": attrs.get("uuid") or new_uuid()}


class NavigationInput(Input):
    hideUnreferencedAttachments = BooleanField(required=False)
    showUnreferencedAttachments = BooleanField(
        default=False, help_text="The old name of `hideUnreferencedAttachments`, not its opposite."
    )
    showSplitOption = BooleanField(default=False)
    nodes = NavigationNodeInput(many=True, default=list)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {"hideUnreferencedAttachments": attrs.pop("showUnreferencedAttachments"), **attrs}
