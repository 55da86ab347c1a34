"""Holds an institution's element sets, elements, item types and schemas in memory."""

import re
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from repository.metadata.texts import Text
from repository.models import Element, ElementSet, ItemType, Schema, SchemaMapping
from repository.snapshots import ById, snapshot
from repository.text import caseless

DUBLIN_CORE = "dc"
#: Description with this qualifier is always hidden, since its notes name staff.
PROVENANCE = "provenance"

#: These are the standard elements, keyed by the ids that Omeka gives them.
# fmt: off
DUBLIN_CORE_ELEMENTS = {
    50: "Title", 49: "Subject", 41: "Description", 39: "Creator", 48: "Source", 45: "Publisher",
    40: "Date", 37: "Contributor", 47: "Rights", 46: "Relation", 42: "Format", 44: "Language",
    51: "Type", 43: "Identifier", 38: "Coverage",
}
ITEM_TYPE_ELEMENTS = {
    1: "Text", 2: "Interviewer", 3: "Interviewee", 4: "Location", 5: "Transcription",
    6: "Local URL", 7: "Original Format", 10: "Physical Dimensions", 11: "Duration",
    12: "Compression", 13: "Producer", 14: "Director", 15: "Bit Rate/Frequency",
    16: "Time Summary", 17: "Email Body", 18: "Subject Line", 19: "From", 20: "To", 21: "CC",
    22: "BCC", 23: "Number of Attachments", 24: "Standards", 25: "Objectives", 26: "Materials",
    27: "Lesson Plan Text", 28: "URL", 29: "Event Type", 30: "Participants", 31: "Birth Date",
    32: "Birthplace", 33: "Death Date", 34: "Occupation", 35: "Biographical Text",
    36: "Bibliography",
}
# fmt: on


def slug_for(name: str) -> str:
    """Return the name that DSpace uses for a set or an element that was made elsewhere."""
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
    """A snapshot of one institution's element sets, elements and item types.

    Get it from `vocabulary_of`. It is shared between requests, so treat it as read-only.
    """

    def __init__(self, institution_id: int) -> None:
        own = {"institution_id": institution_id}
        sets = ElementSet.objects.filter(**own).values_list("id", "omeka_id", "name", "slug")
        self.sets = {row[0]: SetInfo(*row) for row in sets}
        elements = Element.objects.filter(**own, element_set__in=self.sets).order_by("id")
        columns = ("id", "omeka_id", "name", "slug", "element_set_id", "hidden_qualifiers")
        rows = list(elements.values_list(*columns))
        self.elements: ById[ElementInfo] = ById(
            {
                pk: ElementInfo(pk, number, name, slug, self.sets[set_id])
                for pk, number, name, slug, set_id, _ in rows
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
        self._index_names()
        self._by_slug = {(caseless(e.set.slug), caseless(e.slug)): e for e in oldest_last}
        #: This maps each Dublin Core slug to its element's id: `vocabulary.dc["title"]`.
        self.dc = {e.slug: e.id for e in oldest_last if e.set.slug == DUBLIN_CORE}
        self._hide({row[0]: row[-1] for row in rows if row[-1]})

    def named(self, element_set: str, element: str) -> ElementInfo | None:
        """Find an element by names, ignoring case: `named("Dublin Core", "Title")`."""
        return self._by_name.get((caseless(element_set), caseless(element)))

    def field(self, schema: str, element: str) -> ElementInfo | None:
        """Find an element by slugs, ignoring case: `field("dc", "title")`."""
        return self._by_slug.get((caseless(schema), caseless(element)))

    def is_hidden(self, text: Text) -> bool:
        """Return whether the value's field is shown only to those who may edit the item."""
        qualifiers = self.hidden.get(text.element_id)
        return qualifiers is not None and text.qualifier.lower() in qualifiers

    def shown(self, texts: Iterable[Text]) -> list[Text]:
        """Return the values that are not hidden."""
        hidden = self.hidden
        return [t for t in texts if t.element_id not in hidden or not self.is_hidden(t)]

    @cached_property
    def unhidden(self) -> "Vocabulary":
        """Return this vocabulary as if staff had hidden nothing. Provenance stays hidden."""
        twin = self.with_hidden({})
        return self if twin.hidden == self.hidden else twin

    def with_hidden(self, by_staff: dict[int, list[str]]) -> "Vocabulary":
        """Return this vocabulary as if staff had hidden just these qualifiers of these elements."""
        twin = copy(self)
        vars(twin).pop("unhidden", None)
        twin._hide(by_staff)
        return twin

    def with_names(self, names: dict[int, tuple[str, str]]) -> "Vocabulary":
        """Return this vocabulary as if these elements had these names of a set and an element."""
        twin = copy(self)
        vars(twin).pop("unhidden", None)
        twin.elements = ById(dict(self.elements), self.elements.latest)
        for pk in names.keys() & self.elements.keys():
            set_name, name = names[pk]
            now = self.elements[pk]
            twin.elements[pk] = now._replace(name=name, set=now.set._replace(name=set_name))
        twin._index_names()
        return twin

    def _index_names(self) -> None:
        oldest_last = reversed(self.elements.values())
        self._by_name = {(caseless(e.set.name), caseless(e.name)): e for e in oldest_last}

    def _hide(self, by_staff: dict[int, list[str]]) -> None:
        #: This maps each element that has hidden fields to their qualifiers.
        self.hidden = {pk: set(qualifiers) for pk, qualifiers in by_staff.items()}
        if description := self.dc.get("description"):
            self.hidden.setdefault(description, set()).add(PROVENANCE)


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
    #: These are staff's mappings, from a path without `/xml` to an element id and a qualifier.
    mappings: dict[str, tuple[int, str]]
    node_labels: dict[str, str]
    from_archive: bool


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
                node_labels=schema.node_labels,
                from_archive=schema.from_archive,
            )
            for schema in schemas
        },
        lambda: schemas_of(institution_id),
    )


def built_in_schema(institution_id: int) -> SchemaInfo:
    """Return the Dublin Core schema, which items have unless they were written as XML."""
    return next(schema for schema in schemas_of(institution_id).values() if schema.built_in)


def schema_for(institution_id: int, schema_id: int | None) -> SchemaInfo:
    """Return the schema with that id, or Dublin Core for a collection that names none."""
    return schemas_of(institution_id)[schema_id] if schema_id else built_in_schema(institution_id)
