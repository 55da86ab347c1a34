"""Admin pages for schemas, and for mapping their nodes to elements."""

import json
import re
from typing import Any

from django import forms
from django.contrib import admin

from repository.access.actors import Actor
from repository.admin.entities import EntityAdmin, EntityForm
from repository.admin.fields import LineField, PairsField, TextField
from repository.admin.vocabulary import element_named, full_name
from repository.metadata.documents.nodes import steps_of
from repository.metadata.vocabulary import schemas_of, vocabulary_of
from repository.models import Schema
from repository.services.metadata.schemas import schemas
from repository.transactions import writing

_MAPPING = re.compile(r"\s*(/\S+)\s*=\s*(.+?)\s*(?:\[(.*)\])?\s*")


class _Indented(json.JSONEncoder):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options | {"indent": 2})


class SchemaForm(EntityForm[Schema]):
    name_path = LineField(
        required=False, help_text="The node that holds the title, such as /item/name"
    )
    description_path = LineField(required=False, help_text="The node that holds the description.")
    mapped = TextField(
        rows=8,
        label="Mapped nodes",
        help_text=(
            "One on each line, such as /item/author = Dublin Core: Contributor [author]. MODS, and"
            " nodes named as Dublin Core fields, map by themselves."
        ),
    )
    node_labels = PairsField(
        label="Other nodes on the item’s page",
        help_text=(
            "The page shows the _indexed nodes that are mapped to no field, unless the schema was"
            " imported. To show another or to rename one, write /item/course/@code = Course. With"
            " no label, as in /item/admin =, that node and those below it are left off the page."
            " EQUELLA’s clients still see them."
        ),
    )

    class Meta:
        help_texts = {
            "definition": 'The tree of nodes, as EQUELLA writes it: {"xml": {"item": {"name":'
            ' {"_indexed": true, "_field": true}}}}. Search reads _indexed nodes, and where'
            " reads _field ones.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if isinstance(definition := self.fields.get("definition"), forms.JSONField):
            definition.encoder = _Indented
        self.known = vocabulary_of(self.actor.institution.pk)
        pk = self.instance.pk
        held = schemas_of(self.actor.institution.pk)[pk].mappings if pk else {}
        self.initial["mapped"] = "\n".join(
            f"{path} = {full_name(self.known.elements[element])}{qualifier and f' [{qualifier}]'}"
            for path, (element, qualifier) in held.items()
        )

    def clean_definition(self) -> dict[str, Any]:
        definition = self.cleaned_data["definition"] or {}
        if not isinstance(definition, dict) or not isinstance(definition.get("xml", {}), dict):
            raise forms.ValidationError('It must be an object, with the root node under "xml".')
        return definition

    def clean_node_labels(self) -> dict[str, str]:
        labels: dict[str, str] = self.cleaned_data["node_labels"]
        for path in labels:
            if not path.startswith("/") or steps_of(path)[:1] == ["xml"]:
                raise forms.ValidationError(f"“{path}” is not a path such as /item/level.")
        return labels

    def clean_mapped(self) -> dict[str, tuple[int, str]]:
        mappings = {}
        for line in filter(str.strip, self.cleaned_data["mapped"].splitlines()):
            match = _MAPPING.fullmatch(line)
            if match is None:
                raise forms.ValidationError(f"“{line}” is not of the form /path = Field.")
            mappings[match[1]] = (element_named(self.known, match[2]).id, match[3] or "")
        return mappings


@admin.register(Schema)
class SchemaAdmin(EntityAdmin[Schema]):
    about = "A schema says how the XML of EQUELLA’s clients maps to an item’s fields."
    section = "Description"
    service = schemas
    form = SchemaForm
    fields = [
        "name",
        "description",
        "name_path",
        "description_path",
        "mapped",
        "node_labels",
        "definition",
    ]

    @admin.display(description="Mapped nodes")
    def mapped(self, schema: Schema) -> str:
        """Show the mappings to users who may not edit the schema."""
        return ", ".join(f"{each.path} = {each.element}" for each in schema.mappings.all())

    @writing()
    def store(self, actor: Actor, form: SchemaForm) -> Schema:
        schema = super().store(actor, form)
        if "mapped" in form.changed_data:
            schemas.set_mappings(actor, schema.uuid, form.cleaned_data["mapped"])
        return schema
