"""This module describes taxonomies to the shared entity routes."""

from dialects.common.reference.shapes import BOOLEAN, one_of
from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.entities.types import EntityType
from dialects.equella.serializers.entity_types import DATA_SOURCE, TaxonomyInput
from repository.models.taxonomy import Taxonomy
from repository.services.metadata import taxonomies


class TaxonomyType(EntityType[Taxonomy]):
    path, service, input = "taxonomy", taxonomies.taxonomies, TaxonomyInput
    shapes = {"dataSource": one_of(DATA_SOURCE), "readonly": BOOLEAN}

    def summary(self, entity: Taxonomy, context: Context) -> JsonObject:
        return {"dataSource": DATA_SOURCE, "readonly": entity.readonly}
