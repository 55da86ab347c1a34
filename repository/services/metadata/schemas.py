"""Changes schemas, and updates the values and the index entries of their items."""

from dataclasses import replace
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from repository import search
from repository.access.actors import Actor
from repository.background import rewrites
from repository.errors import Invalid
from repository.metadata import documents
from repository.metadata.documents.mapping import Field, Mapping
from repository.metadata.vocabulary import SchemaInfo, built_in_schema, schemas_of, vocabulary_of
from repository.models import Collection, Item, Schema, SchemaMapping, Status
from repository.records import texts as text_records
from repository.services import locks
from repository.services.content import texts
from repository.services.entities import EntityChanges, EntityService
from repository.text import storable
from repository.transactions import writing

#: Every worker holds all definitions in memory, and every list of schemas reads them.
MAX_NODES = 20_000
_LONGEST_PATH = 500
_LONGEST_QUALIFIER = 255


class Schemas(EntityService[Schema]):
    model = Schema

    def is_built_in(self, entity: Schema) -> bool:
        return entity.built_in

    def check(self, actor: Actor, entity: Schema, before: Schema | None) -> None:
        if before is None or entity.definition != before.definition:
            _check_definition(entity.definition)

    def update(
        self, actor: Actor, uuid: str, changes: EntityChanges, claim: locks.Claim = locks.NO_CLAIM
    ) -> Schema:
        with writing():
            were = schemas_of(actor.institution.pk)
            schema = super().update(actor, uuid, changes, claim)
            _update_items(schema, were[schema.pk])
        return schema

    def set_mappings(self, actor: Actor, uuid: str, mappings: dict[str, Field]) -> None:
        """Replace staff's mappings, which give an element id and a qualifier for each path."""
        with self.for_update(actor, uuid) as schema:
            was = schemas_of(schema.institution_id)[schema.pk]
            schema.mappings.all().delete()
            for path, (element_id, qualifier) in mappings.items():
                if element_id not in vocabulary_of(schema.institution_id).elements:
                    raise Invalid(f"{path} is mapped to an element that does not exist.")
                if len(path) > _LONGEST_PATH or len(qualifier) > _LONGEST_QUALIFIER:
                    raise Invalid("A path or a qualifier is too long.")
                SchemaMapping.objects.create(
                    schema=schema,
                    path=storable(path),
                    element_id=element_id,
                    qualifier=storable(qualifier),
                )
            _update_items(schema, was)

    def deleting(self, actor: Actor, entity: Schema) -> None:
        # What is left of a purged item has no document, and so no need of this schema.
        stand_in = built_in_schema(entity.institution_id)
        entity.items.filter(status=Status.PURGED).update(schema_id=stand_in.id)


schemas = Schemas()


def remap_items_unchecked(collection: Collection, former_schema_id: int) -> None:
    """Move a collection's XML items to its new schema, within the write that changed it.

    A collection that is left with no schema of its own keeps its items on the one they had.
    """
    rewrites.require_none(collection.institution_id, collection.items.all())
    known = schemas_of(collection.institution_id)
    if known[collection.schema_id].built_in:
        return
    was = known[former_schema_id]
    items = collection.items.filter(schema_id=was.id).exclude(document="")
    if was.built_in:
        # These really are Dublin Core: they came through another dialect.
        items = items.exclude(document__contains="<dc>")
    _derive.start(collection.institution_id, items, collection.schema_id, *_paths(was))


def _check_definition(definition: dict[str, Any]) -> None:
    level, count = [definition], 0
    for _ in range(settings.DRAGOMAN_MAX_NESTING):
        level = [child for node in level for child in node.values() if isinstance(child, dict)]
        count += len(level)
        if not all(isinstance(node.get("_type") or "", str) for node in level):
            raise Invalid(fields={"definition": "A node's _type must be a string."})
    if level:
        raise Invalid(fields={"definition": "The definition is nested too deeply."})
    if count > MAX_NODES:
        raise Invalid(fields={"definition": f"A definition may have at most {MAX_NODES:,} nodes."})


def _update_items(schema: Schema, was: SchemaInfo) -> None:
    now = schemas_of(schema.institution_id)[schema.pk]
    items = schema.items.exclude(document="")
    if _paths(now) != _paths(was):
        _derive.start(schema.institution_id, items, schema.pk, *_paths(was))
    elif now.definition != was.definition:
        _reindex.start(schema.institution_id, items)


def _paths(schema: SchemaInfo) -> tuple[str, str, dict[str, Field]]:
    return schema.name_path, schema.description_path, schema.mappings


@rewrites.step("schemas.reindex")
def _reindex(items: QuerySet[Item]) -> None:
    search.rebuild(items)


@rewrites.step("schemas.derive")
def _derive(
    batch: QuerySet[Item],
    schema_id: int,
    name_path: str,
    description_path: str,
    mappings: dict[str, Field],
) -> None:
    """Read the items' values from their documents again, under that schema as it is now.

    The paths and mappings are those by which the values were read before.
    """
    items = list(batch)
    stored = text_records.of_items([item.pk for item in items], with_hidden=True)
    described = []
    for item in items:
        vocabulary, before = vocabulary_of(item.institution_id), stored[item.pk]
        was = replace(
            schemas_of(item.institution_id)[item.schema_id],
            name_path=name_path,
            description_path=description_path,
            mappings={p: (pk, q) for p, (pk, q) in mappings.items() if pk in vocabulary.elements},
        )
        item.schema_id = schema_id
        item.document, derived = documents.write_document(
            item, item.document, before, was=Mapping(was, vocabulary)
        )
        after = texts.cleaned(derived, vocabulary)
        if after != before:
            texts.replace_unchecked(item, after)
            texts.copy_for_lists(item, after, vocabulary)
            item.modified = timezone.now()
        item.save(update_fields=["schema", "document", "modified", *texts.LIST_COLUMNS])
        described.append((item, after))
    search.index(described)
