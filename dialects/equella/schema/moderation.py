"""This module documents the routes for tasks, notifications and moderation."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema

from dialects.common.reference.shapes import (
    BOOLEAN,
    DATE_TIME,
    INTEGER,
    STRING,
    list_of,
    one_of,
    record,
)
from dialects.equella.schema.common import (
    DONE,
    ITEM_REFERENCE,
    PAGING,
    STATUS,
    USER,
    page_of,
    query,
)
from dialects.equella.schema.entities import REFERENCE
from repository.workflow.steps import StepType

_STEP = {"uuid": STRING, "name": STRING}
TASK = record(
    {
        "task": record(
            {**_STEP, "priority": INTEGER, "unanimous": BOOLEAN, "workflow": REFERENCE},
            description=STRING,
        ),
        "item": ITEM_REFERENCE,
        "acceptedUsers": list_of(USER),
        "startDate": DATE_TIME,
        "overdue": BOOLEAN,
    },
    assignedTo=USER,
    dueDate=DATE_TIME,
)
NOTIFICATION = record(
    {
        "id": INTEGER,
        "uuid": STRING,
        "reason": STRING,
        "userTo": STRING,
        "date": DATE_TIME,
        "item": ITEM_REFERENCE,
    }
)
PROGRESS = record(
    {
        **_STEP,
        "type": one_of(*map(str, StepType)),
        "status": one_of("incomplete", "complete"),
        "comments": list_of(
            record({"type": STRING, "message": STRING, "date": DATE_TIME}, user=USER)
        ),
        "children": {**list_of(record()), "description": "Of this same shape."},
    },
    started=DATE_TIME,
    due=DATE_TIME,
    overdue=BOOLEAN,
    priority=INTEGER,
    assignedTo=STRING,
    acceptedUsers=list_of(STRING),
)

_ABOUT_ITEMS = [
    *PAGING,
    query("q", str, "Words in the item."),
    query("collections", str, "The uuids of the items' collections, with commas."),
]
SEND_BACK = query("to", str, "The uuid of an earlier reject point. Without it, to the owner.")

list_tasks = extend_schema(
    summary="List the caller's open tasks",
    description="`length` is 0 by default, which only counts them.",
    tags=["task"],
    parameters=[
        *_ABOUT_ITEMS,
        query("order", str, "priority, duedate, waiting or name."),
        query("reverse", bool, "Turn the order round."),
        query("filter", str, "all, assignedme, assignedothers, assignednone or mustmoderate."),
    ],
    responses=page_of(TASK),
)
list_filters = extend_schema(
    summary="Count the caller's tasks and notifications by kind",
    tags=["task"],
    parameters=[
        query("includeCounts", bool, "Give names and counts, not only ids."),
        query("ignoreZero", bool, "Leave out those that count none."),
    ],
    responses=page_of(record({"id": STRING, "count": INTEGER}, name=STRING, parent=STRING)),
)
view_moderation = extend_schema(
    summary="See how far an item has come in its workflow",
    tags=["task"],
    responses=record({"status": STATUS}, rejectedMessage=STRING, rejectedBy=USER, nodes=PROGRESS),
)
list_notifications = extend_schema(
    summary="List the caller's notifications, newest first",
    tags=["notification"],
    parameters=[
        *_ABOUT_ITEMS,
        query("type", str, "all, wentlive, watchedwentlive, rejected, badurl or overdue."),
    ],
    responses=page_of(NOTIFICATION),
)
clear_notification = extend_schema(
    summary="Clear a notification", tags=["notification"], responses={204: DONE}
)


def action(summary: str, *extra: OpenApiParameter) -> Callable[[Any], Any]:
    return extend_schema(
        summary=summary,
        tags=["task"],
        parameters=[query("message", str, "A comment to keep with the task."), *extra],
        request=None,
        responses={200: DONE},
    )
