"""An institution's element sets, elements, item types and schemas, held in memory."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from repository.metadata.texts import Text
from repository.models import Element, ElementSet, ItemType, Schema, SchemaMapping
from repository.snapshots import ById, snapshot
from repository.text import caseless

DUBLIN_CORE = "dc"


def slug_for(name: str) -> str:
    """How DSpace spells a set or an element that was made elsewhere."""
    return re.sub(r"[\W_]+", "_", name.lower())


class SetInfo(NamedTuple):
    id: int
    omeka_id: int
    name: str
    slug: str


class ElementInfo(NamedTuple):
    id: int
    omeka_id: int
    name: str
    slug: str
    set: SetInfo


class TypeInfo(NamedTuple):
    id: int
    omeka_id: int
    name: str


class Vocabulary:
    def __init__(self, institution_id: int) -> None:
        own = {"institution_id": institution_id}
        sets = ElementSet.objects.filter(**own).values_list("id", "omeka_id", "name", "slug")
        self.sets = {row[0]: SetInfo(*row) for row in sets}
        elements = Element.objects.filter(**own, element_set__in=self.sets).order_by("id")
        columns = ("id", "omeka_id", "name", "slug", "element_set_id")
        self.elements: ById[ElementInfo] = ById(
            {
                pk: ElementInfo(pk, number, name, slug, self.sets[set_id])
                for pk, number, name, slug, set_id in elements.values_list(*columns)
            },
            lambda: vocabulary_of(institution_id).elements,
        )
        types = ItemType.objects.filter(**own).values_list("id", "omeka_id", "name")
        self.item_types: ById[TypeInfo] = ById(
            {row[0]: TypeInfo(*row) for row in types},
            lambda: vocabulary_of(institution_id).item_types,
        )

        oldest_last = list(reversed(self.elements.values()))
        self.by_omeka_id = {element.omeka_id: element for element in oldest_last}
        self._by_name = {(caseless(e.set.name), caseless(e.name)): e for e in oldest_last}
        self._by_slug = {(caseless(e.set.slug), caseless(e.slug)): e for e in oldest_last}
        #: The ids of the Dublin Core elements, by slug: `vocabulary.dc["title"]`.
        self.dc = {e.slug: e.id for e in oldest_last if e.set.slug == DUBLIN_CORE}

    def named(self, element_set: str, element: str) -> ElementInfo | None:
        """The element of those names, in any case: `named("Dublin Core", "Title")`."""
        return self._by_name.get((caseless(element_set), caseless(element)))

    def field(self, schema: str, element: str) -> ElementInfo | None:
        """The element of those slugs, in any case: `field("dc", "title")`."""
        return self._by_slug.get((caseless(schema), caseless(element)))

    def is_provenance(self, text: Text) -> bool:
        """Provenance notes name staff, so only those who may edit an item see them."""
        return text.element_id == self.dc["description"] and text.qualifier.lower() == "provenance"


@snapshot(ElementSet, Element, ItemType)
def vocabulary_of(institution_id: int) -> Vocabulary:
    return Vocabulary(institution_id)


@dataclass(frozen=True, eq=False)
class SchemaInfo:
    id: int
    uuid: str
    built_in: bool
    name_path: str
    description_path: str
    definition: dict[str, Any]
    #: What staff mapped: for each path without `/xml`, an element id and a qualifier.
    mappings: dict[str, tuple[int, str]]


@snapshot(Schema, SchemaMapping)
def schemas_of(institution_id: int) -> ById[SchemaInfo]:
    schemas = Schema.objects.filter(institution_id=institution_id).prefetch_related("mappings")
    return ById(
        {
            schema.pk: SchemaInfo(
                id=schema.pk,
                uuid=schema.uuid,
                built_in=schema.built_in,
                name_path=schema.name_path,
                description_path=schema.description_path,
                definition=schema.definition,
                mappings={m.path: (m.element_id, m.qualifier) for m in schema.mappings.all()},
            )
            for schema in schemas
        },
        lambda: schemas_of(institution_id),
    )


def built_in_schema(institution_id: int) -> SchemaInfo:
    """Dublin Core, the schema of items that were not written as XML."""
    return next(schema for schema in schemas_of(institution_id).values() if schema.built_in)
