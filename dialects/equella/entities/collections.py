"""Collections."""

from django.db.models import QuerySet
from rest_framework import serializers

from dialects.common.reference.shapes import INTEGER, STRING
from dialects.common.renderers import JsonObject
from dialects.equella.entities import Context, EntityInput, EntityType
from dialects.equella.schema.entities import REFERENCE
from dialects.equella.serializers.entities import (
    LARGEST,
    SMALLEST,
    CollectionSecurityInput,
    Reference,
)
from dialects.equella.serializers.fields import Text
from repository.metadata.vocabulary import built_in_schema, schemas_of
from repository.models import Collection
from repository.services.containers.collection_entities import collection_entities
from repository.services.containers.workflows import workflows
from repository.services.metadata.schemas import schemas
from repository.validators import LONGEST_ID


class CollectionInput(EntityInput):
    schema = Reference(schemas, source="schema_id", default=None)
    workflow = Reference(workflows, source="workflow_id", default=None)
    reviewPeriod = serializers.IntegerField(
        source="review_period", default=None, min_value=SMALLEST, max_value=LARGEST
    )
    filestoreId = Text(source="filestore_id", default="default", max_length=LONGEST_ID)
    security = CollectionSecurityInput(required=False)

    def validate_schema(self, schema_id: int | None) -> int:
        return schema_id or built_in_schema(self.context["actor"].institution.pk).id


class CollectionType(EntityType[Collection]):
    path, service, input = "collection", collection_entities, CollectionInput
    shapes = {
        "schema": REFERENCE,
        "workflow": REFERENCE,
        "reviewPeriod": INTEGER,
        "filestoreId": STRING,
    }

    def narrow(self, queryset: QuerySet[Collection], context: Context) -> QuerySet[Collection]:
        return queryset.prefetch_related("workflow")

    def details(self, entity: Collection, context: Context) -> JsonObject:
        return {
            "schema": {"uuid": schemas_of(entity.institution_id)[entity.schema_id].uuid},
            "workflow": entity.workflow and {"uuid": entity.workflow.uuid},
            "reviewPeriod": entity.review_period,
            "filestoreId": entity.filestore_id,
        }
