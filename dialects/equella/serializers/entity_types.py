"""These serializers read the fields that each of the simpler types of entity adds."""

from typing import Any

from rest_framework import serializers

from dialects.equella.models.courses import Course
from dialects.equella.serializers import browse
from dialects.equella.serializers.entities import (
    MAX_INTEGER,
    MIN_INTEGER,
    CollectionSecurityInput,
    EntityInput,
    Reference,
)
from dialects.equella.serializers.fields import DateTimeField, Text
from repository.metadata.vocabulary import built_in_schema
from repository.services.containers.workflows import workflows
from repository.services.metadata.schemas import schemas
from repository.validators import LONGEST_ID

#: Terms are kept here, and never fetched from another system.
DATA_SOURCE = "internal"


class CollectionInput(EntityInput):
    schema = Reference(schemas, source="schema_id", default=None)
    workflow = Reference(workflows, source="workflow_id", default=None)
    reviewPeriod = serializers.IntegerField(
        source="review_period", default=None, min_value=MIN_INTEGER, max_value=MAX_INTEGER
    )
    filestoreId = Text(source="filestore_id", default="default", max_length=LONGEST_ID)
    security = CollectionSecurityInput(required=False)

    def validate_schema(self, schema_id: int | None) -> int:
        return schema_id or built_in_schema(self.context["actor"].institution.pk).id


class CourseInput(EntityInput):
    taken_uuids = f"{EntityInput.taken_uuids}|^bycode$"

    code = Text(max_length=LONGEST_ID)
    type = Text(default="")
    citation = Text(default="")
    departmentName = Text(source="department", default="")
    until = DateTimeField(source="ends", default=None)
    students = serializers.IntegerField(default=None, min_value=0, max_value=MAX_INTEGER)
    archived = serializers.BooleanField(default=False)
    versionSelection = serializers.ChoiceField(
        Course.VersionSelection.values, source="version_selection", default="", allow_blank=True
    )

    def get_fields(self) -> dict[str, serializers.Field]:  # type: ignore[type-arg]
        return {**super().get_fields(), "from": DateTimeField(source="starts", default=None)}

    def validate_type(self, value: str) -> str:
        """Match the type by its first letter alone, as EQUELLA does."""
        for name in Course.Type.values:
            if name.startswith(value[:1].upper()):
                return name
        raise serializers.ValidationError(f"It must be one of {', '.join(Course.Type.values)}.")


class ConnectorInput(EntityInput):
    type = Text(default="")


class DynamicCollectionInput(EntityInput, browse.SelectionInput):
    taken_uuids = f"{EntityInput.taken_uuids}|:"

    usages = browse.list_of(Text())
    collectionScripts = browse.list_of(browse.CollectionScriptInput())
    schemaScripts = browse.list_of(browse.SchemaScriptInput())


class OAuthClientInput(EntityInput):
    clientId = Text(source="client_id", max_length=LONGEST_ID)
    clientSecret = Text(
        source="secret", required=False, max_length=1000, help_text="If absent, it stays as it is."
    )
    redirectUrl = Text(source="redirect_url", default="", max_length=2000)
    userId = Text(source="user_id", default="", max_length=LONGEST_ID)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in attrs.items() if value or name != "secret"}


class TaxonomyInput(EntityInput):
    dataSource = serializers.ChoiceField([DATA_SOURCE], required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in attrs.items() if name != "dataSource"}
