"""Defines the vocabulary that describes records: elements, item types, tags and schemas."""

from django.db import models

from repository.models.base import Entity, KeyField, Numbered, Series, unique_within_institution


class Term(Numbered):
    """The base of the vocabulary's models, which have a legacy id only in Omeka."""

    series = Series.omeka_id

    omeka_id = models.BigIntegerField(editable=False)
    name = models.CharField(max_length=255)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name


class ElementSet(Term):
    """A family of metadata fields, such as Dublin Core. DSpace calls it a schema."""

    slug = models.CharField(max_length=255, help_text="Its name as a DSpace schema, such as dc.")
    description = models.TextField(null=True, blank=True)  # noqa: DJ001 - Omeka tells null from ""
    record_type = models.CharField(max_length=50, blank=True)
    stock = models.BooleanField(default=False, editable=False)

    class Meta:
        constraints = unique_within_institution("elementset", "omeka_id")


class Element(Term):
    """A metadata field, such as Title."""

    element_set = models.ForeignKey(ElementSet, models.CASCADE, related_name="elements")
    slug = models.CharField(max_length=255, help_text="Its name in DSpace, such as title.")
    order = models.IntegerField(null=True, blank=True)
    description = models.TextField(blank=True)
    comment = models.TextField(blank=True)
    hidden_qualifiers = models.JSONField(
        default=list, blank=True, help_text="In lower case. A blank one is the unqualified field."
    )
    taxonomy = models.ForeignKey(
        "repository.Taxonomy",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        db_index=False,
        help_text="The forms for items offer its terms, and accept no other new value.",
    )

    class Meta:
        constraints = unique_within_institution("element", "omeka_id")


class ItemType(Term):
    description = models.TextField(blank=True)

    class Meta:
        constraints = unique_within_institution("itemtype", "omeka_id")


class ItemTypeElement(models.Model):
    item_type = models.ForeignKey(ItemType, models.CASCADE, related_name="slots")
    element = models.ForeignKey(Element, models.CASCADE, related_name="slots")
    position = models.PositiveIntegerField()

    class Meta:
        ordering = ["position"]

    def __str__(self) -> str:
        return str(self.element)


class Tag(Term):
    name_key = KeyField(editable=False)
    folded = KeyField(editable=False, help_text="The name without case or accents.")

    class Meta:
        constraints = unique_within_institution("tag", "omeka_id", "name_key")
        indexes = [models.Index(fields=["institution", "folded"], name="tag_folded")]


class Schema(Entity):
    """The shape of an XML document, and how its nodes map to elements."""

    kind = "SCHEMA"

    name_path = models.TextField(blank=True)
    description_path = models.TextField(blank=True)
    definition = models.JSONField(default=dict, blank=True)
    #: This maps a path to its label on the public page. A blank label hides the nodes below it.
    node_labels = models.JSONField(default=dict, blank=True)
    built_in = models.BooleanField(default=False, editable=False)


class SchemaMapping(models.Model):
    """Maps a node of a schema to an element, where the automatic mapping is not enough."""

    schema = models.ForeignKey(Schema, models.CASCADE, related_name="mappings")
    path = models.CharField(max_length=500, help_text="Without /xml, such as /item/author.")
    element = models.ForeignKey(Element, models.CASCADE, related_name="+")
    qualifier = models.CharField(max_length=255, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["schema", "path"], name="mapping_path")]

    def __str__(self) -> str:
        return self.path
