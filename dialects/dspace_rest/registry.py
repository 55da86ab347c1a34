"""This module reads DSpace's registry of schemas and fields from the vocabulary."""

from typing import NamedTuple

from dialects.dspace_rest import ids
from dialects.dspace_rest.models import RegisteredField, RegisteredSchema
from repository.access.actors import Actor
from repository.errors import NotFound
from repository.metadata.vocabulary import DUBLIN_CORE, ElementInfo, SetInfo, vocabulary_of
from repository.models.status import UNDELETED
from repository.search.fields import FieldSelector, values_seen_by
from repository.text import caseless

_DUBLIN_CORE_NAMESPACE = "http://dublincore.org/documents/dcmi-terms/"


class Schema(NamedTuple):
    element_set: SetInfo
    number: int
    namespace: str


class Field(NamedTuple):
    element: ElementInfo
    qualifier: str
    note: str = ""
    imported_number: int | None = None

    @property
    def name(self) -> str:
        return key_of(self.element, self.qualifier)

    @property
    def number(self) -> int:
        return self.imported_number or ids.number_for(self.name)


def key_of(element: ElementInfo, qualifier: str) -> str:
    return f"{element.set.slug}.{element.slug}{qualifier and '.'}{qualifier}"


def schemas(actor: Actor) -> list[Schema]:
    sets = vocabulary_of(actor.institution.pk).sets
    rows = RegisteredSchema.objects.filter(element_set__institution=actor.institution)
    registered = {row.element_set_id: row for row in rows}
    found = []
    for pk, element_set in sorted(sets.items()):
        row = registered.get(pk, RegisteredSchema())
        if element_set.slug == DUBLIN_CORE:
            row.number, row.namespace = row.number or 1, row.namespace or _DUBLIN_CORE_NAMESPACE
        number = row.number or ids.number_for(element_set.slug)
        found.append(Schema(element_set, number, row.namespace))
    return found


def schema_named(actor: Actor, prefix: str) -> Schema:
    for schema in schemas(actor):
        if caseless(schema.element_set.slug) == caseless(prefix):
            return schema
    raise NotFound("There is no such schema.")


def fields(actor: Actor, element: ElementInfo | None = None) -> list[Field]:
    """Return the fields of one element or of all: unqualified, registered, or seen in use."""
    elements = {element.id: element} if element else vocabulary_of(actor.institution.pk).elements
    keys = [(pk, "") for pk in elements]
    for values in values_seen_by(actor, FieldSelector(element.id if element else None)):
        in_use = values.filter(actor.policy.listed_items(UNDELETED, "item")).exclude(qualifier="")
        keys += in_use.values_list("element", "qualifier").distinct()
    found = {(pk, qualifier): Field(elements[pk], qualifier) for pk, qualifier in keys}
    for row in RegisteredField.objects.filter(element__in=list(elements)):
        field = Field(elements[row.element_id], row.qualifier, row.note, row.number)
        found[row.element_id, row.qualifier] = field
    return sorted(found.values(), key=lambda field: field.name)


def field_named(actor: Actor, prefix: str, element: str, qualifier: str) -> Field | None:
    known = vocabulary_of(actor.institution.pk).field(prefix, element)
    of_element = fields(actor, known) if known else []
    return next((field for field in of_element if field.qualifier == qualifier), None)
