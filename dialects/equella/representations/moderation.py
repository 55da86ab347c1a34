"""These functions represent tasks, notifications and an item's progress in its workflow."""

from collections.abc import Mapping
from datetime import datetime

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.representations.common import item_reference, user_reference
from repository.models.workflow import Notification, StepState
from repository.workflow.steps import Step


def represent_task(state: StepState, task: Step, context: Context) -> JsonObject:
    return {
        "task": {
            "uuid": task.uuid,
            "name": task.name,
            "description": task.description or None,
            "priority": task.priority,
            "unanimous": task.unanimous,
            "workflow": {"uuid": state.workflow.uuid},
        },
        "item": item_reference(state.item.uuid, state.item.version, context),
        "assignedTo": user_reference(state.assigned_to),
        "acceptedUsers": [user_reference(each.user_id) for each in state.acceptances.all()],
        "startDate": context.date(state.started),
        "dueDate": context.date(state.due),
        "overdue": state.overdue,
    }


def represent_progress(step: Step, states: Mapping[str, StepState], context: Context) -> JsonObject:
    """Represent a step that the item has reached, and the steps below it that it has reached."""
    state = states[step.uuid]
    return {
        "uuid": step.uuid,
        "name": step.name,
        "type": step.type,
        "status": "complete" if state.complete else "incomplete",
        "comments": [_comment(each, context) for each in state.comments],
        "children": [
            represent_progress(child, states, context)
            for child in step.children
            if child.uuid in states
        ],
        **(_task_progress(state, context) if state.is_task else {}),
    }


def _task_progress(state: StepState, context: Context) -> JsonObject:
    return {
        "started": context.date(state.started),
        "due": context.date(state.due),
        "overdue": state.overdue,
        "priority": state.priority,
        "assignedTo": state.assigned_to or None,
        "acceptedUsers": [each.user_id for each in state.acceptances.all()],
    }


def _comment(stored: Mapping[str, str], context: Context) -> JsonObject:
    return {
        "type": stored["type"],
        "user": user_reference(stored["user"]),
        "message": stored["message"],
        "date": context.date(datetime.fromisoformat(stored["date"])),
    }


def represent_notification(notification: Notification, context: Context) -> JsonObject:
    return {
        "id": notification.pk,
        "uuid": str(notification.pk),
        "reason": notification.reason,
        "userTo": notification.user_id,
        "date": context.date(notification.date),
        "item": item_reference(notification.item.uuid, notification.item.version, context),
    }
