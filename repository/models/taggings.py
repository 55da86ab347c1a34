"""Defines the links between items and tags, from which a tag's list is counted and paged."""

from typing import Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import F, Q, QuerySet
from django.db.models.sql.compiler import SQLCompiler
from django.utils import timezone

from repository.models.tallies import conditions_of, use_only, with_conditions

#: A tagging has copies of these columns of its item.
COPIED = ("omeka_id", "access_class_id", "owner", "current", "institution_id")


class Tagging(models.Model):
    """One tag of one item.

    Triggers fill in the COPIED columns and keep them equal to the item's, as they keep the tallies.
    So one index holds all that a tag's list needs, in order. The triggers join the two tables, so
    on SQLite a migration that remakes either must drop them first and create them again.
    """

    item = models.ForeignKey(
        "repository.Item", models.CASCADE, related_name="taggings", db_index=False
    )
    tag = models.ForeignKey(
        "repository.Tag", models.CASCADE, related_name="taggings", db_index=False
    )
    created = models.DateTimeField(
        null=True, default=timezone.now, help_text="It is blank if the tag came with its item."
    )

    omeka_id = models.BigIntegerField(null=True, editable=False)
    access_class_id = models.BigIntegerField(null=True, editable=False)
    owner = models.CharField(max_length=255, null=True, editable=False)  # noqa: DJ001
    current = models.BooleanField(null=True, editable=False)
    institution_id = models.BigIntegerField(null=True, editable=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["item", "tag"], name="tagging")]
        indexes = [models.Index(fields=["tag", *COPIED, "item"], name="tagging_by_tag")]

    def __str__(self) -> str:
        return str(self.tag)


class _HasTag(models.Lookup):  # type: ignore[type-arg]
    prepare_rhs = False

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Any:
        column, params = self.process_lhs(compiler, connection)
        tagged = f"SELECT item_id FROM {Tagging._meta.db_table} WHERE tag_id = %s"
        return f"{column} IN ({tagged})", [*params, self.rhs]


def tagged_with(tag_id: int) -> Q:
    """Return a filter for the items that have this tag. `taggings_of` recognizes it."""
    return Q(_HasTag(F("pk"), tag_id))


def taggings_of(items: QuerySet[Any, Any]) -> QuerySet[Tagging] | None:
    """Return one tagging for each of these items, if only a tag and COPIED columns narrow them."""
    conditions = conditions_of(items) or []
    tags = [each.rhs for each in conditions if isinstance(each, _HasTag)]
    others = [each for each in conditions if not isinstance(each, _HasTag)]
    if len(tags) != 1 or not use_only(COPIED, others):
        return None
    return with_conditions(Tagging.objects.filter(tag_id=tags[0]), others)
