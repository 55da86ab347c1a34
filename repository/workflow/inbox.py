"""What awaits one person: their open tasks and their notifications."""

from django.db.models import QuerySet
from django.utils import timezone

from repository.access.actors import Actor
from repository.errors import NotFound
from repository.models.workflow import OPEN_TASK, Notification, StepState
from repository.transactions import writing


def tasks_of(actor: Actor) -> QuerySet[StepState]:
    """The open tasks that the actor may moderate and has not accepted."""
    tasks = StepState.objects.filter(OPEN_TASK, workflow__institution=actor.institution)
    if not actor.is_authenticated:
        return tasks.none()
    policy = actor.policy
    panels = tasks.values_list("moderators", flat=True).distinct()
    mine = tasks.filter(moderators__in=[panel for panel in panels if policy.matches(panel)])
    return mine.exclude(acceptances__user_id=actor.user_id)


def notifications_of(actor: Actor) -> QuerySet[Notification]:
    """The actor's notifications, newest first."""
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
    """Make the notices when their reader looks: nobody can list all who hold a role."""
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
