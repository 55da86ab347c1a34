"""These serializers read a workflow and its tree of steps."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from dialects.common.reference.shapes import STRING, list_of, one_of, record
from dialects.equella.serializers.entities import (
    MAX_INTEGER,
    MIN_INTEGER,
    EntityInput,
    LanguageStrings,
    pop_strings,
)
from dialects.equella.serializers.fields import Input, Text
from repository.models.base import new_uuid
from repository.validators import LONGEST_ID
from repository.workflow.steps import NORMAL_PRIORITY, GoLive, Step, StepType

_TYPES = {step_type[0]: step_type for step_type in StepType}


_MAX_DAYS = 36_500


NODE = {
    **record({"type": one_of(*_TYPES)}, uuid=STRING, name=STRING, nodes=list_of(record())),
    "description": "A serial, parallel, decision or task node, with its own `nodes`.",
}


def _ids() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(max_length=LONGEST_ID), required=False)


@extend_schema_field(NODE)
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
        default=NORMAL_PRIORITY, min_value=MIN_INTEGER, max_value=MAX_INTEGER
    )
    allowEditing = serializers.BooleanField(source="allow_editing", required=False)
    moveLive = serializers.ChoiceField(list(map(str, GoLive)), source="go_live", required=False)
    escalate = serializers.BooleanField(required=False)
    escalationdays = serializers.IntegerField(
        source="escalation_days", required=False, min_value=-_MAX_DAYS, max_value=_MAX_DAYS
    )
    dueDatePath = Text(source="due_date_path", required=False)
    autoAction = serializers.ChoiceField(
        ["none", "accept", "reject"], source="auto_action", required=False
    )
    actionDays = serializers.IntegerField(
        source="action_days", required=False, min_value=-_MAX_DAYS, max_value=_MAX_DAYS
    )

    def validate(self, attrs: dict[str, Any]) -> Step:
        attrs |= {"type": _TYPES[attrs["type"]], "uuid": attrs["uuid"] or new_uuid()}
        names, descriptions = pop_strings(attrs, "name"), pop_strings(attrs, "description")
        return Step(names=names, descriptions=descriptions, **attrs)


class WorkflowInput(EntityInput):
    moveLive = serializers.BooleanField(source="move_live", default=False)
    root = StepInput(default=Step)

    def validate_root(self, root: Step) -> dict[str, Any]:
        return root.stored()
