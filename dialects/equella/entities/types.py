"""What the shared routes need to know about one type of entity, and its two forms."""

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

#: An entity's names and descriptions.
Wording = tuple[Strings, Strings]


class EntityType(Generic[R]):
    #: Its routes are under `api/<path>`.
    path: ClassVar[str]
    service: BaseEntityService[R]
    input: ClassVar[type[EntityInput]] = EntityInput
    filterset: ClassVar[type[FilterSet] | None] = None
    listed_in_full: ClassVar[bool] = False
    #: For the API reference: its further fields, and the further parameters of its list.
    shapes: ClassVar[dict[str, Shape]] = {}
    parameters: ClassVar[Sequence[OpenApiParameter]] = ()

    def summary(self, entity: R, context: Context) -> JsonObject:
        """Its further fields in both forms."""
        return {}

    def details(self, entity: R, context: Context) -> JsonObject:
        """Its further fields in the full form."""
        return {}

    def variants(self, entity: R, context: Context) -> list[JsonObject]:
        """The rows that a list has for the entity, each as fields to lay over its form."""
        return [{}]

    def narrow(self, queryset: QuerySet[R], context: Context) -> QuerySet[R]:
        if self.filterset is None:
            return queryset
        filters = self.filterset(context.request.query_params, queryset, request=context.request)
        if not filters.is_valid():
            raise translate_validation(filters.errors)
        narrowed: QuerySet[R] = filters.qs
        return narrowed

    def show(self, key: str, context: Context) -> JsonObject:
        return self.full(self.service.get(context.actor, key), context)

    def url(self, uuid: str, context: Context) -> str:
        return context.url("api", self.path, uuid)

    def short(self, entity: R, context: Context, wording: Wording | None = None) -> JsonObject:
        names, _ = wording or self.service.wording([entity])[0]
        return {
            "uuid": entity.uuid,
            "name": in_default_language(names),
            "nameStrings": context.profile.language_strings(names),
            "links": {"self": context.profile.entity_link(self.url(entity.uuid, context))},
            **self.summary(entity, context),
        }

    def full(self, entity: R, context: Context, wording: Wording | None = None) -> JsonObject:
        wording = wording or self.service.wording([entity])[0]
        security = self.service.security_of(context.actor, entity)
        scope = Scope(entity.kind, entity.uuid)
        return {
            **self.short(entity, context, wording),
            **represent_strings("description", wording[1], context),
            "owner": user_reference(entity.owner),
            "createdDate": context.date(entity.created),
            "modifiedDate": context.date(entity.modified),
            "security": security and represent_security(security, scope, context),
            **self.details(entity, context),
        }


def represent_strings(name: str, strings: Strings, context: Context) -> JsonObject:
    """`name` and `nameStrings`, say; or neither, if there are no strings."""
    if not strings:
        return {}
    return {
        name: in_default_language(strings),
        f"{name}Strings": context.profile.language_strings(strings),
    }
