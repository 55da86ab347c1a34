"""These serializers read comments, relations and folders."""

from typing import Any

from rest_framework.exceptions import ValidationError
from rest_framework.serializers import BooleanField, IntegerField

from dialects.equella.serializers.fields import Input, ItemKey, Text
from repository.services.content.relations import NewRelation


class CommentInput(Input):
    comment = Text(default="", source="text")
    rating = IntegerField(default=0, help_text="From 1 to 5, or 0 for none.")
    anonymous = BooleanField(default=False)


class RelationInput(Input):
    """A relation names the other item in either `to` or `from`."""

    relation = Text(default="")
    to = ItemKey(required=False)
    fromResource = Text(default="")
    toResource = Text(default="")

    def get_fields(self) -> dict[str, Any]:
        return {**super().get_fields(), "from": ItemKey(required=False)}

    def validate(self, attrs: dict[str, Any]) -> NewRelation:
        if ("to" in attrs) == ("from" in attrs):
            raise ValidationError("A relation needs either 'to' or 'from'.")
        other = attrs.get("to") or attrs["from"]
        return NewRelation(
            name=attrs["relation"],
            other_uuid=other["uuid"],
            other_version=other["version"],
            outward="to" in attrs,
            source_resource=attrs["fromResource"],
            target_resource=attrs["toResource"],
        )


class FolderInput(Input):
    filename = Text(default="")
