"""These filters narrow and order a user's tasks and notifications."""

from typing import Any

import django_filters as filters
from django.db.models import F, OrderBy, Q, QuerySet
from django.http import QueryDict

from repository import search
from repository.access.actors import Actor
from repository.models import Item
from repository.models.workflow import Notification
from repository.structure import UNFILED

Rows = QuerySet[Any]

_ORDERS = {
    "priority": ("priority", True),
    "duedate": ("due", False),
    "waiting": ("started", False),
    "name": ("item__title_key", False),
}
_REASONS = {
    "wentlive": Notification.Reason.WENT_LIVE,
    "watchedwentlive": Notification.Reason.WATCHED_WENT_LIVE,
    "rejected": Notification.Reason.REJECTED,
    "badurl": Notification.Reason.BAD_URL,
    "overdue": Notification.Reason.OVERDUE,
}


def task_conditions(actor: Actor) -> dict[str, Q]:
    """Return the condition on tasks for each value of the `filter` parameter."""
    mine, unassigned = Q(assigned_to=actor.user_id), Q(assigned_to="")
    return {
        "assignedme": mine,
        "assignedothers": ~mine & ~unassigned,
        "assignednone": unassigned,
        "mustmoderate": Q(indispensable=True),
    }


def task_order(name: str, *, reverse: bool) -> list[OrderBy]:
    column, descending = _ORDERS.get(name.lower(), _ORDERS["priority"])
    if reverse:
        return [OrderBy(F(column), descending=not descending, nulls_first=True), F("id").desc()]
    return [OrderBy(F(column), descending=descending, nulls_last=True), F("id").asc()]


class ItemRowFilters(filters.FilterSet):
    q = filters.CharFilter(method="with_words")
    collections = filters.CharFilter(method="in_collections")

    def __init__(self, params: QueryDict, rows: Rows, actor: Actor) -> None:
        super().__init__(params, rows)
        self.actor = actor

    def with_words(self, rows: Rows, name: str, words: str) -> Rows:
        matching = search.matching(search.parse_strict(words), self.actor)
        return rows.filter(item__in=Item.objects.filter(matching))

    def in_collections(self, rows: Rows, name: str, value: str) -> Rows:
        uuids = [uuid.strip() for uuid in value.split(",")]
        filed = Q(item__collection__uuid__in=uuids)
        return rows.filter(filed | Q(item__collection=None) if UNFILED.uuid in uuids else filed)


class TaskFilters(ItemRowFilters):
    filter = filters.CharFilter(method="of_kind")

    def of_kind(self, rows: Rows, name: str, kind: str) -> Rows:
        return rows.filter(task_conditions(self.actor).get(kind.lower(), Q()))


class NotificationFilters(ItemRowFilters):
    type = filters.CharFilter(method="of_kind")

    def of_kind(self, rows: Rows, name: str, kind: str) -> Rows:
        reason = _REASONS.get(kind.lower())
        return rows.filter(reason=reason) if reason else rows
