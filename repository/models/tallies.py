"""Keeps counts of items by a few columns, so that a list can be counted without reading it.

Triggers on the items' table keep the numbers, in the transaction that changes the items. So this
is an index and never stale. They are in the migration `0022_blocks_and_tag_lists`. SQLite drops
triggers with their table, so a migration that remakes the items' table must create them again.
"""

from collections.abc import Collection, Iterable
from functools import cache
from typing import Any, TypeVar

from django.db import models
from django.db.models import Lookup, Q, QuerySet, Sum
from django.db.models.expressions import Col
from django.db.models.functions import Coalesce
from django.db.models.sql.where import AND, WhereNode

from repository.db.sql import preparing

Rows = TypeVar("Rows", bound=QuerySet[Any, Any])

#: A tally shares these columns with the items that it counts.
TALLIED = ("institution_id", "access_class_id", "owner", "current", "was_public", "collection_id")
#: Items are also counted in blocks of these ids, so that a deep page can start at its own block.
BLOCKED = ("omeka_id", "dspace_id", "nnels_id")
#: An id's block is the id without this many of its lowest bits, so a block spans 8,192 ids.
BLOCK_BITS = 13


class Tally(models.Model):
    """The number of items that have one combination of values in the TALLIED columns.

    With a `series`, which is one of BLOCKED, it counts only those whose id there is in `block`.
    """

    series = models.CharField(max_length=16, db_default="")
    block = models.BigIntegerField(db_default=0)
    access_class_id = models.BigIntegerField()
    owner = models.CharField(max_length=255)
    current = models.BooleanField()
    was_public = models.BooleanField()
    institution_id = models.BigIntegerField()
    collection_id = models.BigIntegerField(null=True)
    items = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                "series", "block", *TALLIED[:-1], Coalesce("collection_id", 0), name="tally_key"
            )
        ]
        indexes = [models.Index(fields=["items"], condition=Q(items=0), name="tally_empty")]

    def __str__(self) -> str:
        return f"{self.items} items"


def tallies_of(items: QuerySet[Any, Any]) -> QuerySet[Tally] | None:
    """Return the tallies that add up to these items, or None if the query uses other columns."""
    return _narrowed_like(items, _tallies(""))


def counts_by_block(items: QuerySet[Any, Any], series: str = "") -> list[tuple[int, int]] | None:
    """Return each block of the series in order, with the number of these items in it.

    Without a series, all are in block 0. Returns None if the query uses other columns.
    """
    if (sums := _narrowed_like(items, _sums(series))) is None:
        return None
    with preparing():
        return [(block, int(number)) for block, number in sums]


# Building these querysets takes longer than running them, so they are built once and then copied.


@cache
def _tallies(series: str) -> QuerySet[Tally]:
    return Tally.objects.filter(series=series)


@cache
def _sums(series: str) -> QuerySet[Tally, tuple[int, int]]:
    return _tallies(series).order_by("block").values_list("block").annotate(Sum("items"))


def _narrowed_like(items: QuerySet[Any, Any], tallies: Rows) -> Rows | None:
    conditions = conditions_of(items)
    if conditions is None or not use_only(TALLIED, conditions):
        return None
    return with_conditions(tallies, conditions)


def conditions_of(items: QuerySet[Any, Any]) -> list[Any] | None:
    """Return the conditions that all hold for a plain list of items, or None for another query."""
    query = items.query
    reshaped = query.is_sliced or query.distinct or query.combinator or query.group_by
    if reshaped or items.model._meta.label != "repository.Item" or query.count_active_tables() > 1:
        return None
    where = query.where
    return list(where.children) if where.connector == AND and not where.negated else [where]


def use_only(columns: Collection[str], conditions: Iterable[object]) -> bool:
    """Tell whether the conditions do nothing but compare these columns with plain values."""
    return all(
        use_only(columns, each.children)
        if isinstance(each, WhereNode)
        else isinstance(each, Lookup)
        and isinstance(each.lhs, Col)
        and each.lhs.target.column in columns
        and each.rhs_is_direct_value()
        for each in conditions
    )


def with_conditions(rows: Rows, conditions: list[Any]) -> Rows:
    """Apply conditions on items to the rows of a model that has copies of their columns."""
    narrowed = rows.all()
    renamed: dict[str | None, str] = {"repository_item": narrowed.query.get_initial_alias()}
    narrowed.query.where.add(WhereNode(conditions).relabeled_clone(renamed), AND)
    return narrowed
