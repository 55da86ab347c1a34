"""Defines controlled vocabularies: trees of terms, each with data of its own."""

from django.db import models

from repository.models.base import Entity, KeyField, RepositoryQuerySet, new_uuid
from repository.text import caseless, composed

#: This character joins the terms of a path.
SEPARATOR = "\\"


class Taxonomy(Entity):
    kind = "TAXONOMY"

    readonly = models.BooleanField(default=False, help_text="Its terms cannot be changed.")

    class Meta(Entity.Meta):
        verbose_name_plural = "taxonomies"


class TaxonomyTerm(models.Model):
    taxonomy = models.ForeignKey(Taxonomy, models.CASCADE, related_name="terms", db_index=False)
    uuid = models.CharField(max_length=255, default=new_uuid)
    parent = models.ForeignKey("self", models.CASCADE, null=True, related_name="children")
    position = models.PositiveIntegerField(help_text="Among its siblings, from 0 and with no gaps.")
    value = models.TextField()
    data = models.JSONField(default=dict, blank=True)

    path = KeyField(editable=False, help_text="Its ancestors' values and its own.")
    value_key = KeyField(editable=False)
    path_key = KeyField(editable=False)

    objects = RepositoryQuerySet.as_manager()

    class Meta:
        verbose_name = "term"
        constraints = [models.UniqueConstraint(fields=["taxonomy", "uuid"], name="term_uuid")]
        indexes = [models.Index(fields=["taxonomy", "parent", "position"], name="term_siblings")]

    def __str__(self) -> str:
        return self.path

    def derive_path(self) -> None:
        """Set the path and the keys from the value and the parent. Call this before each save."""
        self.path = f"{self.parent.path}{SEPARATOR}{self.value}" if self.parent else self.value
        self.value_key, self.path_key = caseless(self.value), caseless(self.path)

    def is_called(self, value: str) -> bool:
        return composed(self.value) == composed(value)
