"""These functions add schemas and fields to the registry."""

from dialects.dspace_rest import registry
from dialects.dspace_rest.models import RegisteredField, RegisteredSchema
from repository.access.actors import Actor
from repository.errors import Duplicate
from repository.metadata.vocabulary import vocabulary_of
from repository.models import AccountRole
from repository.services.metadata import vocabulary
from repository.text import caseless
from repository.transactions import writing


@writing()
def add_schema(actor: Actor, prefix: str, namespace: str) -> registry.Schema:
    actor.require_role(AccountRole.ADMIN)
    sets = vocabulary_of(actor.institution.pk).sets.values()
    if any(caseless(each.slug) == caseless(prefix) for each in sets):
        raise Duplicate(f"The schema {prefix} exists already.")
    element_set = vocabulary.create_set(actor, vocabulary.SetChanges(name=prefix), slug=prefix)
    RegisteredSchema.objects.create(element_set=element_set, namespace=namespace)
    return registry.schema_named(actor, prefix)


@writing()
def add_field(
    actor: Actor, prefix: str, element: str, qualifier: str, description: str
) -> registry.Field:
    actor.require_role(AccountRole.ADMIN)
    schema = registry.schema_named(actor, prefix)
    if field := registry.field_named(actor, prefix, element, qualifier):
        raise Duplicate(f"The field {field.name} exists already.")
    known = vocabulary_of(actor.institution.pk).field(prefix, element)
    if known is None:
        changes = vocabulary.ElementChanges(name=element)
        made = vocabulary.create_element(actor, schema.element_set.id, changes, slug=element)
        known = vocabulary_of(actor.institution.pk).elements[made.pk]
    RegisteredField.objects.create(element_id=known.id, qualifier=qualifier, note=description)
    return registry.Field(known, qualifier, description)
