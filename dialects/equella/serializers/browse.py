"""These serializers read terms, topics, dynamic collections and activations."""

from typing import Any

from rest_framework import serializers

from dialects.equella.models.activations import Activation
from dialects.equella.models.selections import Script
from dialects.equella.serializers.fields import (
    DateTimeField,
    Input,
    ItemKey,
    Text,
    require_reachable,
)
from dialects.equella.services.activations import ActivationDetails
from dialects.equella.services.selections import COLLECTION, SCHEMA
from repository.services.metadata.taxonomies import TermChanges
from repository.validators import LONGEST_ID


class NewId(Text):
    """A client may choose the uuid of a new record. If it is blank, one is generated."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=LONGEST_ID, default="", **options)

    def to_internal_value(self, data: Any) -> str:
        return require_reachable(super().to_internal_value(data), taken="[/:,]")


class TermData(serializers.DictField):
    """A term's data maps keys to strings. A null value counts as absent."""

    child = Text(allow_null=True)

    def to_internal_value(self, data: Any) -> dict[str, str]:
        values = super().to_internal_value(data)
        return {key: value for key, value in values.items() if value is not None}


class TermInput(Input):
    term = Text(source="value", required=False)
    parentUuid = Text(source="parent_uuid", default="")
    index = serializers.IntegerField(default=0)

    def get_fields(self) -> dict[str, Any]:
        # A serializer has an attribute called `data` of its own.
        return {**super().get_fields(), "data": TermData(required=False)}

    def validate(self, attrs: dict[str, Any]) -> TermChanges:
        return TermChanges(**attrs)


class NewTermInput(TermInput):
    uuid = NewId()


class UuidInput(Input):
    uuid = Text()


class CollectionScriptInput(Input):
    collection = UuidInput()
    script = Text(default="")

    def validate(self, attrs: dict[str, Any]) -> Script:
        return Script(COLLECTION, attrs["collection"]["uuid"], attrs["script"])


class SchemaScriptInput(Input):
    schema = UuidInput()
    script = Text(default="")

    def validate(self, attrs: dict[str, Any]) -> Script:
        return Script(SCHEMA, attrs["schema"]["uuid"], attrs["script"])


def list_of(child: serializers.Field[Any, Any, Any, Any], **options: Any) -> serializers.ListField:
    return serializers.ListField(child=child, default=list, **options)


class SelectionInput(Input):
    """Every list whose name ends in `Scripts` is merged into the model's `scripts`."""

    freetext = Text(default="")
    virtualisationId = Text(source="virtualisation_id", default="")
    virtualisationPath = Text(source="virtualisation_path", default="")
    virtualisationValues = list_of(Text(allow_blank=False), source="virtualisation_values")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        lists = {name: attrs.pop(name) for name in list(attrs) if name.endswith("Scripts")}
        attrs["scripts"] = [
            script._replace(inherited=name.startswith("inherited"))._asdict()
            for name, scripts in lists.items()
            for script in scripts
        ]
        return attrs


class TopicInput(SelectionInput):
    name = Text(default="")
    description = Text(default="")
    shortDescription = Text(source="short_description", default="")
    longDescription = Text(source="long_description", default="")
    subTopicsSectionName = Text(source="sub_topics_section_name", default="")
    resultsSectionName = Text(source="results_section_name", default="")
    powerSearchUuid = Text(source="power_search_uuid", default="")
    showResults = serializers.BooleanField(source="show_results", default=False)
    inheritFreetext = serializers.BooleanField(source="inherit_freetext", default=False)
    hideSubtopicsWithNoResults = serializers.BooleanField(
        source="hide_subtopics_with_no_results", default=False
    )
    additionalCollectionScripts = list_of(CollectionScriptInput())
    additionalSchemaScripts = list_of(SchemaScriptInput())
    inheritedCollectionScripts = list_of(CollectionScriptInput())
    inheritedSchemaScripts = list_of(SchemaScriptInput())
    keyResources = list_of(ItemKey())

    def validate_keyResources(self, keys: list[dict[str, Any]]) -> list[tuple[str, int]]:
        return [(key["uuid"], key["version"]) for key in keys]


class NewTopicInput(TopicInput):
    uuid = NewId()

    def get_fields(self) -> dict[str, Any]:
        # A field has an attribute called `parent` of its own.
        return {**super().get_fields(), "parent": UuidInput(required=False)}


class CourseKey(Input):
    uuid = Text(source="course_uuid", default="")
    code = Text(source="course_code", default="")

    def validate(self, attrs: dict[str, str]) -> dict[str, str]:
        if not any(attrs.values()):
            raise serializers.ValidationError("Give the course's uuid or its code.")
        return attrs


class ActivationInput(Input):
    type = serializers.ChoiceField(Activation.Type.values)
    item = ItemKey()
    attachment = Text(allow_blank=False)
    course = CourseKey()
    until = DateTimeField(source="ends", required=False)
    citation = Text(required=False)
    description = Text(default="")
    locationId = Text(source="location_id", default="")
    locationName = Text(source="location_name", default="")

    def get_fields(self) -> dict[str, Any]:
        return {**super().get_fields(), "from": DateTimeField(source="starts", required=False)}

    def validate(self, attrs: dict[str, Any]) -> ActivationDetails:
        item, course = attrs.pop("item"), attrs.pop("course")
        return ActivationDetails(
            item_uuid=item["uuid"], item_version=item["version"], **course, **attrs
        )


class NewActivationInput(ActivationInput):
    uuid = NewId()
