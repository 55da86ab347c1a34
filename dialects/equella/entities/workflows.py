"""This module describes workflows to the shared entity routes. EQUELLA calls their steps nodes."""

from dialects.common.reference.shapes import BOOLEAN
from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.entities.types import EntityType, represent_strings
from dialects.equella.serializers.workflows import NODE, WorkflowInput
from repository.models import Workflow
from repository.services.containers.workflows import workflows
from repository.workflow.steps import Step, StepType


class WorkflowType(EntityType[Workflow]):
    path, service, input = "workflow", workflows, WorkflowInput
    shapes = {"moveLive": BOOLEAN, "root": NODE}

    def details(self, entity: Workflow, context: Context) -> JsonObject:
        return {"moveLive": entity.move_live, "root": _node(Step.from_stored(entity.root), context)}


def _node(step: Step, context: Context) -> JsonObject:
    return {
        "type": step.type[0],
        "uuid": step.uuid,
        **represent_strings("name", step.names, context),
        "rejectPoint": step.reject_point,
        "script": step.script or None,
        **(_task_fields(step, context) if step.type == StepType.TASK else {}),
        "nodes": [_node(child, context) for child in step.children],
    }


def _task_fields(task: Step, context: Context) -> JsonObject:
    return {
        **represent_strings("description", task.descriptions, context),
        "users": task.users,
        "groups": task.groups,
        "roles": task.roles,
        "userPath": task.user_path or None,
        "unanimousacceptance": task.unanimous,
        "priority": task.priority,
        "allowEditing": task.allow_editing,
        "moveLive": task.go_live,
        "escalate": task.escalate,
        "escalationdays": task.escalation_days,
        "dueDatePath": task.due_date_path or None,
        "autoAction": task.auto_action,
        "actionDays": task.action_days,
    }
