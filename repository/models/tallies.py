"""Keeps counts of items by a few columns, so that a list can be counted without reading it.

Triggers on the items' table keep the numbers, in the transaction that changes the items. So this
is an index and never stale. They are in the migration `0004_tallies`. SQLite drops triggers with
their table, so a migration that remakes the items' table must create them again.
"""

from typing import Any

from django.db import models
from django.db.models import Lookup, Q, QuerySet
from django.db.models.expressions import Col
from django.db.models.functions import Coalesce
from django.db.models.sql.where import WhereNode

#: A tally shares these columns with the items that it counts.
TALLIED = ("access_class_id", "owner", "current", "was_public", "institution_id", "collection_id")


class Tally(models.Model):
    """The number of items that have one combination of values in the TALLIED columns."""

    access_class_id = models.BigIntegerField()
    owner = models.CharField(max_length=255)
    current = models.BooleanField()
    was_public = models.BooleanField()
    institution_id = models.BigIntegerField()
    collection_id = models.BigIntegerField(null=True)
    items = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(*TALLIED[:-1], Coalesce("collection_id", 0), name="tally_key")
        ]
        indexes = [models.Index(fields=["items"], condition=Q(items=0), name="tally_empty")]

    def __str__(self) -> str:
        return f"{self.items} items"


def tallies_of(items: QuerySet[Any, Any]) -> QuerySet[Tally] | None:
    """Return the tallies that add up to these items, or None if the query uses other columns."""
    query = items.query
    reshaped = query.is_sliced or query.distinct or query.combinator or query.group_by
    if reshaped or items.model._meta.label != "repository.Item":
        return None
    if query.count_active_tables() > 1 or not _is_tallied(query.where):
        return None
    tallies = Tally.objects.all()
    renamed = {items.model._meta.db_table: tallies.query.get_initial_alias()}
    tallies.query.where = query.where.relabeled_clone(renamed)
    return tallies


def _is_tallied(condition: object) -> bool:
    if isinstance(condition, WhereNode):
        return all(map(_is_tallied, condition.children))
    return (
        isinstance(condition, Lookup)
        and isinstance(condition.lhs, Col)
        and condition.lhs.target.column in TALLIED
        and condition.rhs_is_direct_value()
    )
