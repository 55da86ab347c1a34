"""Defines workflows, an item's progress through one, and notifications."""

from django.db import models
from django.db.models import Q
from django.utils import timezone

from repository.models.base import Entity, RepositoryQuerySet

OPEN_TASK = Q(is_task=True, complete=False)


class Workflow(Entity):
    kind = "WORKFLOW"

    move_live = models.BooleanField(default=False, help_text="Items are live while moderated.")
    root = models.JSONField(default=dict, blank=True, help_text="A tree, as `Step.stored()`.")


class StepState(models.Model):
    """A step that an item in moderation has reached. An incomplete task is an open one."""

    item = models.ForeignKey(
        "repository.Item", models.CASCADE, related_name="steps", db_index=False
    )
    workflow = models.ForeignKey(Workflow, models.CASCADE, related_name="states")
    step = models.CharField(max_length=255, help_text="The uuid of a step of the workflow.")
    is_task = models.BooleanField(default=False)
    complete = models.BooleanField(default=False)
    started = models.DateTimeField(default=timezone.now)
    comments = models.JSONField(default=list, help_text="Each a type, user, message and date.")

    # Task lists filter and sort by these, which are derived from the step and the item.
    moderators = models.TextField(blank=True, help_text="A `who`.")
    assigned_to = models.CharField(max_length=255, blank=True)
    indispensable = models.BooleanField(
        default=False, help_text="It is unanimous, by role, or has a single moderator."
    )
    priority = models.IntegerField(default=0)
    due = models.DateTimeField(null=True)

    objects = RepositoryQuerySet.as_manager()

    class Meta:
        verbose_name = "moderation task"
        constraints = [models.UniqueConstraint(fields=["item", "step"], name="step_state")]

    def __str__(self) -> str:
        return self.step

    @property
    def overdue(self) -> bool:
        return not self.complete and self.due is not None and self.due <= timezone.now()


class Acceptance(models.Model):
    task = models.ForeignKey(StepState, models.CASCADE, related_name="acceptances", db_index=False)
    user_id = models.CharField(max_length=255)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["task", "user_id"], name="acceptance")]

    def __str__(self) -> str:
        return self.user_id


class Notification(models.Model):
    """Tells one user that something has happened to an item."""

    class Reason(models.TextChoices):
        WENT_LIVE = "wentlive"
        WATCHED_WENT_LIVE = "wentlive2"
        MINE_WENT_LIVE = "mylive"
        REJECTED = "rejected"
        BAD_URL = "badurl"
        OVERDUE = "overdue"
        SCRIPT_ERROR = "scripterror"
        SCRIPT_EXECUTED = "scriptexecuted"

    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="notifications")
    user_id = models.CharField(max_length=255, db_index=True)
    reason = models.CharField(max_length=32, choices=Reason)
    date = models.DateTimeField(default=timezone.now)
    task = models.ForeignKey(StepState, models.CASCADE, null=True, related_name="notifications")
    dismissed = models.BooleanField(
        default=False, help_text="Kept out of sight, so that its task is not announced again."
    )

    objects = RepositoryQuerySet.as_manager()

    def __str__(self) -> str:
        return self.reason
