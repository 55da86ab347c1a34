"""These views serve the registry of schemas and fields. It can only be read and added to."""

from django.http import HttpResponseBase
from rest_framework.request import Request

from dialects.common.params import integer
from dialects.common.reference.shapes import list_of
from dialects.dspace_rest import registry, schema
from dialects.dspace_rest.representations import beans
from dialects.dspace_rest.serializers import NewField, NewSchema
from dialects.dspace_rest.services import registry as service
from dialects.dspace_rest.views.base import RestView
from repository.errors import NotFound

_FIELDS, _PARENT = [schema.expand("fields")], [schema.expand("parentSchema")]


class RegistryView(RestView):
    only_in_six = True

    def expanded_fields(self) -> list[registry.Field] | None:
        is_asked = {"fields", beans.ALL}.intersection(self.expand("fields"))
        return registry.fields(self.actor) if is_asked else None

    def field_response(self, field: registry.Field | None, expand: str = "") -> HttpResponseBase:
        if field is None:
            raise NotFound("There is no such field.")
        is_asked = {"parentSchema", beans.ALL}.intersection(self.expand(expand))
        parent = registry.schema_named(self.actor, field.element.set.slug) if is_asked else None
        return self.respond("field", beans.field(field, parent))


class Schemas(RegistryView):
    @schema.operation("List the schemas", list_of(schema.SCHEMA), parameters=_FIELDS)
    def get(self, request: Request) -> HttpResponseBase:
        fields, schemas = self.expanded_fields(), registry.schemas(self.actor)
        return self.respond("schema", [beans.schema(each, fields) for each in schemas])

    @schema.operation("Add a schema", schema.SCHEMA, body=NewSchema)
    def post(self, request: Request) -> HttpResponseBase:
        added = service.add_schema(self.actor, **self.body(NewSchema))
        return self.respond("schema", beans.schema(added))


class Schema(RegistryView):
    @schema.operation("Read a schema", schema.SCHEMA, parameters=_FIELDS)
    def get(self, request: Request, prefix: str) -> HttpResponseBase:
        known = registry.schema_named(self.actor, prefix)
        return self.respond("schema", beans.schema(known, self.expanded_fields()))


class SchemaFields(RegistryView):
    @schema.operation("Add a field", schema.FIELD, body=NewField)
    def post(self, request: Request, prefix: str) -> HttpResponseBase:
        return self.field_response(service.add_field(self.actor, prefix, **self.body(NewField)))


class FieldByName(RegistryView):
    @schema.operation("Read a field by its name", schema.FIELD, parameters=_PARENT)
    def get(
        self, request: Request, prefix: str, element: str, qualifier: str = ""
    ) -> HttpResponseBase:
        return self.field_response(registry.field_named(self.actor, prefix, element, qualifier))


class FieldByNumber(RegistryView):
    @schema.operation("Read a field by its number", schema.FIELD, parameters=_PARENT)
    def get(self, request: Request, id: str) -> HttpResponseBase:
        numbered = (each for each in registry.fields(self.actor) if each.number == integer(id))
        return self.field_response(next(numbered, None), "parentSchema")
