"""Reads workflows, and the progress of items in them."""

from repository.errors import Invalid
from repository.transfer.readers.equella.records import Progress
from repository.transfer.readers.equella.xstream import Bean
from repository.workflow.steps import NORMAL_PRIORITY, GoLive, Step, StepType

TYPES = {
    "SerialNode": StepType.SERIAL,
    "ParallelNode": StepType.PARALLEL,
    "DecisionNode": StepType.DECISION,
    "WorkflowItem": StepType.TASK,
}
_MESSAGES = {"a": "accept", "r": "reject", "s": "submit", "c": "comment"}
_AUTO_ACTIONS = {"true": "accept", "false": "reject"}
_MAX_DAYS = 36_500


def root_of(workflow: Bean) -> Step:
    """Build the tree of steps. The archive lists the nodes flat, each with its parent."""
    nodes = sorted(workflow["nodes"], key=lambda node: node.number("childIndex"))
    steps = {node.required("uuid"): _step(node) for node in nodes}
    roots: list[Step] = []
    for node in nodes:
        parent = steps.get(node["parent"].uuid)
        (parent.children if parent else roots).append(steps[node.uuid])
    # A step that was left out could be a review that items would then skip.
    if len(roots) != 1 or len(steps) < len(nodes) or len(list(roots[0].walk())) < len(nodes):
        raise Invalid("Its steps do not form one tree.")
    return roots[0]


def _step(node: Bean) -> Step:
    kind = TYPES.get(node.kind, StepType.SERIAL)
    return Step(
        type=kind.value,
        uuid=node.uuid,
        names=node.strings("name"),
        reject_point=node.flag("rejectPoint"),
        script=node.text("script") if kind == StepType.DECISION else "",
        descriptions=node.strings("description"),
        users=sorted(node.texts("users")),
        groups=sorted(node.texts("groups")),
        roles=sorted(node.texts("roles")),
        user_path=node.text("userPath"),
        unanimous=node.flag("unanimousacceptance"),
        priority=node.number("priority", NORMAL_PRIORITY),
        allow_editing=node.flag("allowEditing"),
        go_live=_go_live(node).value,
        escalate=node.flag("escalate"),
        escalation_days=min(max(node.number("escalationdays"), 0), _MAX_DAYS),
        due_date_path=node.text("dueDatePath"),
        auto_action=_AUTO_ACTIONS.get(node.text("autoAction").strip(), "none"),
        action_days=node.number("actionDays"),
    )


def _go_live(task: Bean) -> GoLive:
    if task.flag("movelive"):
        return GoLive.ARRIVAL
    return GoLive.ACCEPTED if task.flag("moveliveAccept") else GoLive.NO


def progress_of(moderation: Bean) -> list[Progress]:
    """Return the open and complete steps. Other statuses are from rounds that were rejected."""
    current = (each for each in moderation["statuses"] if each.text("status") in ("i", "c"))
    return [
        Progress(
            step=status.required("node"),
            complete=status.text("status") == "c",
            started=status.moment("started") or moderation.moment("start"),
            due=status.moment("dateDue"),
            assigned_to=status.text("assignedTo"),
            accepted=sorted(set(status.texts("acceptedUsers"))),
            comments=sorted(map(_comment, status["comments"]), key=lambda each: each["date"]),
        )
        for status in current
    ]


def _comment(message: Bean) -> dict[str, str]:
    if not (date := message.moment("date")):
        raise Invalid("A moderator's message has no date.")
    return {
        "type": _MESSAGES.get(message.text("type"), "comment"),
        "user": message.text("user"),
        "message": message.text("message"),
        "date": date.isoformat(),
    }
