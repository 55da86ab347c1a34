"""Lists one user's open tasks and notifications."""

from django.db.models import QuerySet
from django.utils import timezone

from repository.access.actors import Actor
from repository.errors import NotFound
from repository.models.workflow import OPEN_TASK, Notification, StepState
from repository.transactions import writing


def tasks_of(actor: Actor) -> QuerySet[StepState]:
    """Return the open tasks that the actor may moderate and has not accepted."""
    tasks = StepState.objects.filter(OPEN_TASK, workflow__institution=actor.institution)
    if not actor.is_authenticated:
        return tasks.none()
    policy = actor.policy
    expressions = tasks.values_list("moderators", flat=True).distinct()
    mine = tasks.filter(
        moderators__in=[expression for expression in expressions if policy.matches(expression)]
    )
    return mine.exclude(acceptances__user_id=actor.user_id)


def notifications_of(actor: Actor) -> QuerySet[Notification]:
    """Return the actor's notifications, newest first."""
    _announce_overdue(actor)
    return _addressed_to(actor).order_by("-date", "-id")


@writing()
def dismiss(actor: Actor, notification_id: int) -> None:
    if not _addressed_to(actor).filter(pk=notification_id).update(dismissed=True):
        raise NotFound("There is no such notification.")


def _addressed_to(actor: Actor) -> QuerySet[Notification]:
    return Notification.objects.filter(
        item__institution=actor.institution, user_id=actor.user_id, dismissed=False
    )


def _announce_overdue(actor: Actor) -> None:
    """Create the actor's overdue notifications.

    This is done when they are read, because the holders of a role cannot be listed in advance.
    """
    late = tasks_of(actor).filter(due__lte=timezone.now())
    unannounced = late.exclude(notifications__user_id=actor.user_id)
    if unannounced.exists():
        with writing():
            Notification.objects.bulk_create(
                Notification(
                    item_id=task.item_id,
                    task=task,
                    date=task.due or task.started,
                    user_id=actor.user_id,
                    reason=Notification.Reason.OVERDUE,
                )
                for task in unannounced
            )
