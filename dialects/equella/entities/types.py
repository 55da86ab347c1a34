"""An `EntityType` tells the shared routes how to read, list and represent one type of entity."""

from collections.abc import Sequence
from typing import ClassVar, Generic

from django.db.models import QuerySet
from django_filters import FilterSet
from django_filters.utils import translate_validation
from drf_spectacular.utils import OpenApiParameter

from dialects.common.reference.shapes import Shape
from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.representations.common import user_reference
from dialects.equella.representations.security import represent_security
from dialects.equella.serializers.entities import EntityInput
from repository.access.entries import Scope
from repository.models.base import in_default_language
from repository.services.entities import BaseEntityService, R, Strings

#: This pair holds an entity's names and its descriptions, each by language.
Labels = tuple[Strings, Strings]


class EntityType(Generic[R]):
    #: The type's routes are under `api/<path>`.
    path: ClassVar[str]
    service: BaseEntityService[R]
    input: ClassVar[type[EntityInput]] = EntityInput
    filterset: ClassVar[type[FilterSet] | None] = None
    listed_in_full: ClassVar[bool] = False
    #: The API reference adds these fields to the entity, and these parameters to its list.
    shapes: ClassVar[dict[str, Shape]] = {}
    parameters: ClassVar[Sequence[OpenApiParameter]] = ()

    def summary(self, entity: R, context: Context) -> JsonObject:
        """Return the extra fields of this type that both the short and the full form have."""
        return {}

    def details(self, entity: R, context: Context) -> JsonObject:
        """Return the extra fields of this type that only the full form has."""
        return {}

    def variants(self, entity: R, context: Context) -> list[JsonObject]:
        """Return the entity's rows in a list, each as the fields that override its usual ones."""
        return [{}]

    def filter_queryset(self, queryset: QuerySet[R], context: Context) -> QuerySet[R]:
        if self.filterset is None:
            return queryset
        filters = self.filterset(context.request.query_params, queryset, request=context.request)
        if not filters.is_valid():
            raise translate_validation(filters.errors)
        filtered: QuerySet[R] = filters.qs
        return filtered

    def show(self, key: str, context: Context) -> JsonObject:
        return self.full(self.service.get(context.actor, key), context)

    def url(self, uuid: str, context: Context) -> str:
        return context.url("api", self.path, uuid)

    def short(self, entity: R, context: Context, labels: Labels | None = None) -> JsonObject:
        names, _ = labels or self.service.labels_of([entity])[0]
        return {
            "uuid": entity.uuid,
            "name": in_default_language(names),
            "nameStrings": context.profile.language_strings(names),
            "links": {"self": context.profile.entity_link(self.url(entity.uuid, context))},
            **self.summary(entity, context),
        }

    def full(self, entity: R, context: Context, labels: Labels | None = None) -> JsonObject:
        labels = labels or self.service.labels_of([entity])[0]
        security = self.service.security_of(context.actor, entity)
        scope = Scope(entity.kind, entity.uuid)
        return {
            **self.short(entity, context, labels),
            **represent_strings("description", labels[1], context),
            "owner": user_reference(entity.owner),
            "createdDate": context.date(entity.created),
            "modifiedDate": context.date(entity.modified),
            "security": security and represent_security(security, scope, context),
            **self.details(entity, context),
        }


def represent_strings(name: str, strings: Strings, context: Context) -> JsonObject:
    """Return a pair of fields such as `name` and `nameStrings`, or none if there are no strings."""
    if not strings:
        return {}
    return {
        name: in_default_language(strings),
        f"{name}Strings": context.profile.language_strings(strings),
    }
