"""Keeps the rows under one parent numbered from 0, with no gaps, in their `position` column."""

from typing import Any

from django.db.models import F, QuerySet


def make_room(siblings: QuerySet[Any], index: int) -> int:
    """Free a position for one more row, as near to `index` as there is, and return it."""
    position = min(max(index, 0), siblings.count())
    siblings.filter(position__gte=position).update(position=F("position") + 1)
    return position


def close_gap(siblings: QuerySet[Any], position: int) -> None:
    """Call this when the row at `position` leaves."""
    siblings.filter(position__gt=position).update(position=F("position") - 1)
