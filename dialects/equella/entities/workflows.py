"""Workflows, whose steps EQUELLA calls nodes."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from dialects.common.reference.shapes import BOOLEAN, STRING, list_of, one_of, record
from dialects.common.renderers import JsonObject
from dialects.equella.entities import Context, EntityInput, EntityType
from dialects.equella.entities.types import represent_strings
from dialects.equella.serializers.entities import LARGEST, SMALLEST, LanguageStrings, take_strings
from dialects.equella.serializers.fields import Input, Text
from repository.models import Workflow
from repository.models.base import new_uuid
from repository.services.containers.workflows import workflows
from repository.validators import LONGEST_ID
from repository.workflow.steps import NORMAL_PRIORITY, GoLive, Step, StepType

_TYPES = {step_type[0]: step_type for step_type in StepType}
_MOST_DAYS = 36_500
_NODE = {
    **record({"type": one_of(*_TYPES)}, uuid=STRING, name=STRING, nodes=list_of(record())),
    "description": "A serial, parallel, decision or task node, with its own `nodes`.",
}


def _ids() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(max_length=LONGEST_ID), required=False)


@extend_schema_field(_NODE)
class Child(serializers.Field[Step, Any, Any, Any]):
    def to_internal_value(self, data: Any) -> Step:
        step: Step = StepInput().run_validation(data)
        return step


class StepInput(Input):
    type = serializers.ChoiceField(list(_TYPES))
    uuid = Text(max_length=LONGEST_ID, default="")
    name = Text(required=False)
    nameStrings = LanguageStrings(required=False)
    rejectPoint = serializers.BooleanField(source="reject_point", required=False)
    nodes = serializers.ListField(child=Child(), source="children", required=False)
    script = Text(required=False)
    description = Text(required=False)
    descriptionStrings = LanguageStrings(required=False)
    users = _ids()
    groups = _ids()
    roles = _ids()
    userPath = Text(source="user_path", required=False)
    unanimousacceptance = serializers.BooleanField(source="unanimous", required=False)
    priority = serializers.IntegerField(
        default=NORMAL_PRIORITY, min_value=SMALLEST, max_value=LARGEST
    )
    allowEditing = serializers.BooleanField(source="allow_editing", required=False)
    moveLive = serializers.ChoiceField(list(map(str, GoLive)), source="go_live", required=False)
    escalate = serializers.BooleanField(required=False)
    escalationdays = serializers.IntegerField(
        source="escalation_days", required=False, min_value=-_MOST_DAYS, max_value=_MOST_DAYS
    )
    dueDatePath = Text(source="due_date_path", required=False)
    autoAction = serializers.ChoiceField(
        ["none", "accept", "reject"], source="auto_action", required=False
    )
    actionDays = serializers.IntegerField(
        source="action_days", required=False, min_value=-_MOST_DAYS, max_value=_MOST_DAYS
    )

    def validate(self, attrs: dict[str, Any]) -> Step:
        attrs |= {"type": _TYPES[attrs["type"]], "uuid": attrs["uuid"] or new_uuid()}
        names, descriptions = take_strings(attrs, "name"), take_strings(attrs, "description")
        return Step(names=names, descriptions=descriptions, **attrs)


class WorkflowInput(EntityInput):
    moveLive = serializers.BooleanField(source="move_live", default=False)
    root = StepInput(default=Step)

    def validate_root(self, root: Step) -> dict[str, Any]:
        return root.stored()


class WorkflowType(EntityType[Workflow]):
    path, service, input = "workflow", workflows, WorkflowInput
    shapes = {"moveLive": BOOLEAN, "root": _NODE}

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
