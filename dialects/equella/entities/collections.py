"""This module describes collections to the shared entity routes."""

from django.db.models import QuerySet

from dialects.common.reference.shapes import INTEGER, STRING
from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.entities.types import EntityType
from dialects.equella.schema.entities import REFERENCE
from dialects.equella.serializers.entity_types import CollectionInput
from repository.metadata.vocabulary import schemas_of
from repository.models import Collection
from repository.services.containers.collection_entities import collection_entities


class CollectionType(EntityType[Collection]):
    path, service, input = "collection", collection_entities, CollectionInput
    shapes = {
        "schema": REFERENCE,
        "workflow": REFERENCE,
        "reviewPeriod": INTEGER,
        "filestoreId": STRING,
    }

    def filter_queryset(
        self, queryset: QuerySet[Collection], context: Context
    ) -> QuerySet[Collection]:
        return queryset.prefetch_related("workflow")

    def details(self, entity: Collection, context: Context) -> JsonObject:
        return {
            "schema": {"uuid": schemas_of(entity.institution_id)[entity.schema_id].uuid},
            "workflow": entity.workflow and {"uuid": entity.workflow.uuid},
            "reviewPeriod": entity.review_period,
            "filestoreId": entity.filestore_id,
        }
