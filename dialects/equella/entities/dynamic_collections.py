"""This module describes dynamic collections to the shared entity routes.

A list shows a virtual collection once for each of its values.
"""

import re
from urllib.parse import quote

from django.db.models import QuerySet

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.entities.types import EntityType
from dialects.equella.models.selections import DynamicCollection
from dialects.equella.representations.selections import represent_scripts, represent_selection
from dialects.equella.schema import hierarchy as schema
from dialects.equella.schema.common import query
from dialects.equella.serializers.entity_types import DynamicCollectionInput
from dialects.equella.services.dynamic_collections import Variant, dynamic_collections, usage_name
from dialects.equella.services.selections import COLLECTION, SCHEMA
from repository.models.base import in_default_language

#: These escapes would change their meaning once the server has decoded the path.
_AMBIGUOUS = re.compile("%2[5BF]")


class DynamicCollectionType(EntityType[DynamicCollection]):
    path, service, input = "dynacollection", dynamic_collections, DynamicCollectionInput
    shapes = schema.DYNAMIC_COLLECTION
    parameters = [query("usage", str, "Only those meant for search, oai or harvester.")]

    def filter_queryset(
        self, queryset: QuerySet[DynamicCollection], context: Context
    ) -> QuerySet[DynamicCollection]:
        if not (usage := context.request.query_params.get("usage")):
            return queryset
        rows = queryset.values_list("pk", "usages")
        return queryset.filter(pk__in=[pk for pk, usages in rows if usage_name(usage) in usages])

    def summary(self, entity: DynamicCollection, context: Context) -> JsonObject:
        return {"compoundId": entity.uuid}

    def details(self, entity: DynamicCollection, context: Context) -> JsonObject:
        return {
            **represent_selection(entity),
            "usages": entity.usages,
            "collectionScripts": represent_scripts(entity.entries, COLLECTION),
            "schemaScripts": represent_scripts(entity.entries, SCHEMA),
        }

    def variants(self, entity: DynamicCollection, context: Context) -> list[JsonObject]:
        variants = dynamic_collections.variants(context.actor, entity)
        return [self._virtual_fields(variant, context) for variant in variants]

    def show(self, key: str, context: Context) -> JsonObject:
        variant = dynamic_collections.resolve(context.actor, key, viewing=True)
        return {**self.full(variant.collection, context), **self._virtual_fields(variant, context)}

    def _virtual_fields(self, variant: Variant, context: Context) -> JsonObject:
        if variant.value is None:
            return {}
        collection = variant.collection
        names = {code: f"{name} ({variant.value})" for code, name in collection.names.items()}
        suffix = variant.compound_id.removeprefix(collection.uuid)
        link = self.url(collection.uuid, context) + _AMBIGUOUS.sub(lambda m: quote(m[0]), suffix)
        return {
            "name": in_default_language(names),
            "nameStrings": context.profile.language_strings(names),
            "virtualisationValue": variant.value,
            "compoundId": variant.compound_id,
            "links": {"self": context.profile.entity_link(link)},
        }
