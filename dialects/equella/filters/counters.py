"""This module counts a user's tasks and notifications of each kind."""

from django.db.models import Count

from dialects.common.renderers import JsonObject
from dialects.equella.filters.tasks import task_conditions
from repository.access.actors import Actor
from repository.models.workflow import Notification
from repository.workflow import inbox

#: Each counter of tasks has a name, and a value of `filter` that lists its tasks.
_TASK_COUNTERS = {
    "taskme": ("Assigned to me", "assignedme"),
    "taskothers": ("Assigned to others", "assignedothers"),
    "tasknoone": ("Unassigned", "assignednone"),
    "taskmust": ("Must be moderated by me", "mustmoderate"),
}
_NOTE_COUNTERS = {
    "notewentlive": ("Resources that became live", Notification.Reason.WENT_LIVE),
    "notewentlive2": ("Watched resources that became live", Notification.Reason.WATCHED_WENT_LIVE),
    "notemylive": ("My resources that became live", Notification.Reason.MINE_WENT_LIVE),
    "noterejected": ("Rejected resources", Notification.Reason.REJECTED),
    "notebadurl": ("Resources with bad URLs", Notification.Reason.BAD_URL),
    "noteoverdue": ("Overdue tasks", Notification.Reason.OVERDUE),
    "noteerror": ("Script errors", Notification.Reason.SCRIPT_ERROR),
    "noteexecuted": ("Scripts executed", Notification.Reason.SCRIPT_EXECUTED),
}
COUNTER_IDS = ("taskall", *_TASK_COUNTERS, "noteall", *_NOTE_COUNTERS)


def count_by_filter(actor: Actor, *, ignore_zero: bool) -> list[JsonObject]:
    counters = [*_tasks(actor), *_notifications(actor)]
    return [each for each in counters if each["count"] or not ignore_zero]


def _tasks(actor: Actor) -> list[JsonObject]:
    conditions = task_conditions(actor)
    counts = inbox.tasks_of(actor).aggregate(
        all=Count("pk"), **{kind: Count("pk", filter=q) for kind, q in conditions.items()}
    )
    return [
        {"id": "taskall", "name": "All tasks", "count": counts["all"]},
        *(
            {"id": key, "name": name, "parent": "taskall", "count": counts[kind]}
            for key, (name, kind) in _TASK_COUNTERS.items()
        ),
    ]


def _notifications(actor: Actor) -> list[JsonObject]:
    reasons = inbox.notifications_of(actor).order_by().values_list("reason")
    counts = dict(reasons.annotate(Count("pk")))
    return [
        {"id": "noteall", "name": "All notifications", "count": sum(counts.values())},
        *(
            {"id": key, "name": name, "parent": "noteall", "count": counts.get(reason, 0)}
            for key, (name, reason) in _NOTE_COUNTERS.items()
        ),
    ]
